!> prod z^(nu - 1) C^(-n/2) (V - i epsilon sum z)^(-omega) over one unit cube, for a graph of any shape.
module matrix_integrand
   use integrand, only: dp, lanes, integrand_t
   use matrix_data, only: matrix_graph_t, matrix_values_t, max_lines
   use matrix_form, only: evaluate_form
   use vector_math, only: complex_exp, complex_log, multiply, pi
   implicit none(type, external)
   private
   public :: new_matrix_integrand

   type, extends(integrand_t), public :: matrix_integrand_t
      private
      type(matrix_graph_t) :: graph
      logical :: deformed
      integer :: powers(max_lines)
      !> Each axis moves a part y of the share that line `giver` holds to line `taker`.
      integer :: giver(max_lines), taker(max_lines)
      real(dp) :: focus(max_lines), odds(max_lines) !< the map of each axis
      real(dp) :: half_dimension, omega
      logical :: whole_exponents
      real(dp), allocatable :: shift(:) !< epsilon, for each output
      complex(dp), allocatable :: eps(:) !< each output is in dimension n - 2 eps
   contains
      procedure :: evaluate
   end type matrix_integrand_t

contains

   !> The counterpart of `MatrixScheme.cells` in Python.
   pure function new_matrix_integrand(outputs, integers, reals) result(f)
      integer, intent(in) :: outputs, integers(:)
      real(dp), intent(in) :: reals(:)
      type(matrix_integrand_t) :: f
      integer :: i, k, at

      associate (g => f%graph, lines => integers(1), loops => integers(2), rank => integers(3))
         g%lines = lines
         g%loops = loops
         g%rank = rank
         f%powers(:lines) = integers(4:3 + lines)
         f%giver(:lines - 1) = integers(4 + lines::2)
         f%taker(:lines - 1) = integers(5 + lines::2)
         f%half_dimension = reals(1)
         f%omega = reals(2)
         g%mu = reals(3)
         g%fade = reals(4)
         g%metric(:rank) = reals(5:4 + rank)
         at = 4 + rank
         do i = 1, lines
            g%mass_re(i) = reals(at + 1)
            g%mass_im(i) = reals(at + 2)
            g%lambda(i) = reals(at + 3)
            g%sigma(:loops, i) = reals(at + 4:at + 3 + loops)
            g%p(:rank, i) = reals(at + 4 + loops:at + 3 + loops + rank)
            at = at + 3 + loops + rank
            g%mass_less_p(i) = g%mass_re(i) - sum(g%metric(:rank)*g%p(:rank, i)**2)
            do k = 1, loops
               g%sigma_sigma(:loops, k, i) = g%sigma(:loops, i)*g%sigma(k, i)
               g%sigma_p(:rank, k, i) = g%p(:rank, i)*g%sigma(k, i)
            end do
         end do
         f%focus(:lines - 1) = reals(at + 1:at + lines - 1)
         f%odds(:lines - 1) = reals(at + lines:at + 2*lines - 2)
         at = at + 2*lines - 2
         f%deformed = any(g%lambda(:lines) > 0)
      end associate
      f%shift = reals(at + 1:at + 3*outputs:3)
      f%eps = cmplx(reals(at + 2::3), reals(at + 3::3), dp)
      f%whole_exponents = .not. (abs(f%half_dimension - nint(f%half_dimension)) > 0 .or. any(abs(f%eps) > 0) &
                                 .or. f%half_dimension < 1 .or. f%omega < 1)
   end function new_matrix_integrand

   pure subroutine evaluate(self, y, y_bar, re, im, valid)
      class(matrix_integrand_t), intent(in) :: self
      real(dp), intent(in) :: y(lanes, self%dimensions), y_bar(lanes, self%dimensions)
      real(dp), intent(out) :: re(lanes, self%outputs), im(lanes, self%outputs)
      logical, intent(out) :: valid
      type(matrix_values_t) :: at
      real(dp) :: x(lanes, max_lines)
      real(dp), dimension(lanes) :: weight, tilt, violations
      integer :: i, k

      call divide_among_lines(self, y, y_bar, x, weight)
      call evaluate_form(self%graph, self%deformed, x, at)
      at%jacobian_re = weight*at%jacobian_re
      at%jacobian_im = weight*at%jacobian_im
      tilt = 0
      do i = 1, self%graph%lines
         tilt = tilt + x(:, i)*at%theta(:, i)
         do k = 2, self%powers(i)
            call multiply(at%jacobian_re, at%jacobian_im, x(:, i), -x(:, i)*at%theta(:, i))
         end do
      end do

      ! sum z = 1 - i tilt. On its way from the real contour V cannot pass zero without entering the second quadrant.
      violations = 0
      do k = 1, self%outputs
         re(:, k) = at%v_re - self%shift(k)*tilt
         im(:, k) = at%v_im - self%shift(k)
         violations = violations + merge(merge(1.0_dp, 0.0_dp, im(:, k) >= 0), 0.0_dp, re(:, k) < 0)
      end do
      valid = count(violations > 0) == 0

      if (self%whole_exponents) then
         call raise_by_products(self, at, re, im)
      else
         call raise_by_logarithms(self, at, re, im)
      end if
   end subroutine evaluate

   !> From the cube to the simplex. On each axis a cubic gathers points in the middle (focus > 0) or at the ends,
   !> and the odds y / (1 - y) are then scaled.
   pure subroutine divide_among_lines(self, y, y_bar, x, weight)
      type(matrix_integrand_t), intent(in) :: self
      real(dp), intent(in) :: y(lanes, self%dimensions), y_bar(lanes, self%dimensions)
      real(dp), intent(out) :: x(lanes, max_lines), weight(lanes)
      real(dp), dimension(lanes) :: given, left
      real(dp) :: bend, norm, share
      integer :: axis, i

      x(:, 1) = 1
      weight = 1
      do axis = 1, self%dimensions
         associate (focus => self%focus(axis), odds => self%odds(axis))
            do i = 1, lanes
               bend = focus*(y_bar(i, axis) - y(i, axis))
               given(i) = odds*y(i, axis)*(1 + bend*y_bar(i, axis))
               left(i) = y_bar(i, axis)*(1 - bend*y(i, axis))
               norm = 1/(given(i) + left(i))
               share = x(i, self%giver(axis))*norm
               weight(i) = weight(i)*share*norm*odds*(1 + focus - 6*focus*y(i, axis)*y_bar(i, axis))
               given(i) = given(i)*share
               left(i) = left(i)*share
            end do
         end associate
         x(:, self%taker(axis)) = given
         x(:, self%giver(axis)) = left
      end do
   end subroutine divide_among_lines

   !> Replace each V by the integrand, where both exponents are positive integers.
   pure subroutine raise_by_products(self, at, re, im)
      type(matrix_integrand_t), intent(in) :: self
      type(matrix_values_t), intent(inout) :: at
      real(dp), intent(inout) :: re(lanes, self%outputs), im(lanes, self%outputs)
      real(dp), dimension(lanes) :: c_re, c_im, inverse_re, inverse_im
      real(dp) :: norm
      integer :: output, k, i

      c_re = at%pivot_re(:, 1)
      c_im = at%pivot_im(:, 1)
      do k = 2, self%graph%loops
         call multiply(c_re, c_im, at%pivot_re(:, k), at%pivot_im(:, k))
      end do
      do i = 1, lanes
         norm = 1/(c_re(i)**2 + c_im(i)**2)
         inverse_re(i) = norm*c_re(i)
         inverse_im(i) = -norm*c_im(i)
      end do
      do k = 1, int(self%half_dimension)
         call multiply(at%jacobian_re, at%jacobian_im, inverse_re, inverse_im)
      end do
      do output = 1, self%outputs
         do i = 1, lanes
            norm = 1/(re(i, output)**2 + im(i, output)**2)
            inverse_re(i) = norm*re(i, output)
            inverse_im(i) = -norm*im(i, output)
            re(i, output) = at%jacobian_re(i)*inverse_re(i) - at%jacobian_im(i)*inverse_im(i)
            im(i, output) = at%jacobian_re(i)*inverse_im(i) + at%jacobian_im(i)*inverse_re(i)
         end do
         do k = 2, int(self%omega)
            call multiply(re(:, output), im(:, output), inverse_re, inverse_im)
         end do
      end do
   end subroutine raise_by_products

   !> The same for any exponents. log C is followed through the pivots, and arg V lies in (-3 pi/2, pi/2).
   pure subroutine raise_by_logarithms(self, at, re, im)
      type(matrix_integrand_t), intent(in) :: self
      type(matrix_values_t), intent(in) :: at
      real(dp), intent(inout) :: re(lanes, self%outputs), im(lanes, self%outputs)
      real(dp), dimension(lanes) :: log_c, arg_c, log_v, arg_v
      complex(dp) :: of_c, of_v
      integer :: output, k

      log_c = 0
      arg_c = 0
      do k = 1, self%graph%loops
         call complex_log(at%pivot_re(:, k), at%pivot_im(:, k), log_v, arg_v)
         log_c = log_c + log_v
         arg_c = arg_c + arg_v
      end do
      do output = 1, self%outputs
         if (output == 1 .or. any(self%shift > 0)) then
            call complex_log(re(:, output), im(:, output), log_v, arg_v)
            arg_v = arg_v - merge(2*pi, 0.0_dp, arg_v > pi/2)
         end if
         of_c = self%eps(output) - self%half_dimension
         of_v = -self%omega - self%graph%loops*self%eps(output)
         call complex_exp(of_c%re*log_c - of_c%im*arg_c + of_v%re*log_v - of_v%im*arg_v, &
                          of_c%re*arg_c + of_c%im*log_c + of_v%re*arg_v + of_v%im*log_v, re(:, output), im(:, output))
         call multiply(re(:, output), im(:, output), at%jacobian_re, at%jacobian_im)
      end do
   end subroutine raise_by_logarithms
end module matrix_integrand
