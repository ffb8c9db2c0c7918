!> Elementary functions of a block of values, good to about two units in the last place.
!> The intrinsics vectorise only under fast-math, and only with one C library.
module vector_math
   use, intrinsic :: iso_fortran_env, only: int64
   use integrand, only: dp, lanes
   implicit none(type, external)
   private
   public :: block_exp, block_log, block_sincos, block_atan2, complex_exp, complex_log, multiply

   real(dp), parameter, public :: pi = 4*atan(1.0_dp)

   !> Adding this rounds to an integer, which then stands in the low bits of the sum.
   real(dp), parameter :: rounder = 1.5_dp*2.0_dp**52
   !> The leading parts end in zeros, so their products with small integers are exact.
   real(dp), parameter :: ln2_high = 0.693147180369123816490_dp, ln2_low = 1.90821492927058770002e-10_dp
   real(dp), parameter :: half_pi_high = 1.57079632673412561417_dp, half_pi_low = 6.07710050650619224932e-11_dp

   integer, parameter :: orders(0:17) = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17]
   real(dp), parameter :: inverse_factorial(0:17) = 1/gamma(orders + 1.0_dp)
   real(dp), parameter :: inverse_odd(0:17) = 1/(2*orders + 1.0_dp)

contains

   !> exp(x); zero below -708, and no larger than exp(709).
   pure subroutine block_exp(x, power)
      real(dp), intent(in) :: x(lanes)
      real(dp), intent(out) :: power(lanes)
      real(dp) :: bounded(lanes), shifted, octaves, rest, series
      integer :: i, k

      bounded = merge(709.0_dp, x, x > 709.0_dp)
      bounded = merge(-709.0_dp, bounded, bounded < -709.0_dp)
      do i = 1, lanes
         shifted = bounded(i)*(1/log(2.0_dp)) + rounder
         octaves = shifted - rounder
         rest = (bounded(i) - octaves*ln2_high) - octaves*ln2_low
         series = inverse_factorial(13)
         do k = 12, 0, -1
            series = series*rest + inverse_factorial(k)
         end do
         power(i) = series*transfer(shiftl(transfer(shifted, 0_int64) + 1023, 52), 0.0_dp)
      end do
   end subroutine block_exp

   !> log(x) of positive normal numbers; about -709 for zero.
   pure subroutine block_log(x, logarithm)
      real(dp), intent(in) :: x(lanes)
      real(dp), intent(out) :: logarithm(lanes)
      integer(int64), parameter :: root_half = transfer(sqrt(0.5_dp), 0_int64), one = transfer(1.0_dp, 0_int64)
      integer(int64) :: bits
      real(dp) :: octaves, mantissa, ratio, series
      integer :: i, k

      do i = 1, lanes
         bits = transfer(x(i), 0_int64) + (one - root_half)
         octaves = transfer(ior(shiftr(bits, 52), transfer(2.0_dp**52, 0_int64)), 0.0_dp) - (2.0_dp**52 + 1023)
         mantissa = transfer(iand(bits, maskr(52, int64)) + root_half, 0.0_dp)
         ratio = (mantissa - 1)/(mantissa + 1)
         series = inverse_odd(10)
         do k = 9, 0, -1
            series = series*(ratio*ratio) + inverse_odd(k)
         end do
         ! The last term hands on a NaN or an infinity, which the bit operations would hide.
         logarithm(i) = octaves*ln2_high + (octaves*ln2_low + 2*ratio*series) + 0*x(i)
      end do
   end subroutine block_log

   !> sin(x) and cos(x) for |x| up to 1e6.
   pure subroutine block_sincos(x, sine, cosine)
      real(dp), intent(in) :: x(lanes)
      real(dp), intent(out) :: sine(lanes), cosine(lanes)
      real(dp) :: quarters, quadrant, rest, odd, even
      integer :: i, k

      do i = 1, lanes
         quarters = (x(i)*(2/pi) + rounder) - rounder
         rest = (x(i) - quarters*half_pi_high) - quarters*half_pi_low
         odd = inverse_factorial(17)
         even = inverse_factorial(16)
         do k = 14, 0, -2
            odd = inverse_factorial(k + 1) - odd*(rest*rest)
            even = inverse_factorial(k) - even*(rest*rest)
         end do
         odd = odd*rest
         quadrant = quarters - 4*((quarters/4 + rounder) - rounder) ! from -2 to 2
         sine(i) = odd*(1 - abs(quadrant)) + even*quadrant*(2 - abs(quadrant))
         cosine(i) = even*(1 - abs(quadrant)) - odd*quadrant*(2 - abs(quadrant))
      end do
   end subroutine block_sincos

   !> The angle of (x, y) in [-pi, pi], with the sign of y; zero at the origin.
   pure subroutine block_atan2(y, x, angle)
      real(dp), intent(in) :: y(lanes), x(lanes)
      real(dp), intent(out) :: angle(lanes)
      real(dp), dimension(lanes) :: small, large, base, slope
      real(dp) :: ratio, series
      integer :: i, k

      ! Each choice is a statement of its own: within one loop, gfortran makes branches of them.
      small = merge(abs(x), abs(y), abs(y) > abs(x))
      large = merge(abs(y), abs(x), abs(y) > abs(x)) + tiny(0.0_dp)
      base = merge(pi/8, 0.0_dp, small > tan(pi/16)*large)
      slope = merge(tan(pi/8), 0.0_dp, small > tan(pi/16)*large)
      base = merge(pi/4, base, small > tan(3*pi/16)*large)
      slope = merge(1.0_dp, slope, small > tan(3*pi/16)*large)
      do i = 1, lanes
         ratio = (small(i) - slope(i)*large(i))/(large(i) + slope(i)*small(i))
         series = inverse_odd(11)
         do k = 10, 0, -1
            series = inverse_odd(k) - series*(ratio*ratio)
         end do
         base(i) = base(i) + ratio*series
      end do
      base = merge(pi/2 - base, base, abs(y) > abs(x))
      angle = sign(merge(pi - base, base, x < 0), y)
   end subroutine block_atan2

   !> The principal logarithm, for moduli between 1e-150 and 1e150.
   pure subroutine complex_log(re, im, log_modulus, angle)
      real(dp), intent(in) :: re(lanes), im(lanes)
      real(dp), intent(out) :: log_modulus(lanes), angle(lanes)

      call block_log(re*re + im*im, log_modulus)
      log_modulus = log_modulus/2
      call block_atan2(im, re, angle)
   end subroutine complex_log

   pure subroutine complex_exp(log_modulus, angle, re, im)
      real(dp), intent(in) :: log_modulus(lanes), angle(lanes)
      real(dp), intent(out) :: re(lanes), im(lanes)
      real(dp) :: modulus(lanes)

      call block_exp(log_modulus, modulus)
      call block_sincos(angle, im, re)
      re = modulus*re
      im = modulus*im
   end subroutine complex_exp

   !> Multiply (re, im) by a complex factor.
   pure subroutine multiply(re, im, factor_re, factor_im)
      real(dp), intent(inout) :: re(lanes), im(lanes)
      real(dp), intent(in) :: factor_re(lanes), factor_im(lanes)
      real(dp) :: product_re(lanes)

      product_re = re*factor_re - im*factor_im
      im = re*factor_im + im*factor_re
      re = product_re
   end subroutine multiply
end module vector_math
