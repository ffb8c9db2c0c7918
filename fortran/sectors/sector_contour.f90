!> C and D on the contour z_i = x_i (1 - i theta_i), which is the same in all sectors, so that their walls cancel.
!>
!> With S the sum of the moduli of D's terms, phi = Re D / S, and a prime for x_i d/dx_i:
!>     theta_i = saturated( lambda_i phi' / (S'/S + eta_i) )
!> This is unchanged by a rescaling of x and smooth up to t = 0, and at D = 0 it makes Im D negative.
module sector_contour
   use integrand, only: dp, lanes
   use sector_data, only: sector_t, max_degree, factor_group, c_part, positive, negative, width, epsilon_part
   use vector_math, only: pi, block_log, complex_log, multiply
   implicit none(type, external)
   private
   public :: evaluate_polynomials, log_of_d

   !> D below this share of its terms is rounding noise, and the point is dropped.
   real(dp), parameter :: log_noise = log(1e-14_dp)
   !> The contour counts as invalid where the phase of C or D comes this near to its branch cut.
   real(dp), parameter :: margin = pi/4

   !> The polynomials without their leading monomials
   type, public :: polynomials_t
      real(dp), dimension(lanes) :: log_c, arg_c
      real(dp), dimension(lanes) :: log_size !< of S
      real(dp), dimension(lanes, positive:epsilon_part) :: re, im !< the parts of D, over S
      real(dp), dimension(lanes) :: mean_phase !< of D's terms, which fixes the branch of log D
      real(dp), dimension(lanes) :: measure_re, measure_im !< the Jacobian, times prod (z/x)^(power - 1)
   end type polynomials_t

contains

   pure subroutine evaluate_polynomials(sector, table, at, valid)
      type(sector_t), intent(in) :: sector
      real(dp), intent(in) :: table(lanes, 0:sector%table_size) !< 1, and the powers of each t
      type(polynomials_t), intent(out) :: at
      logical, intent(inout) :: valid
      real(dp) :: terms(lanes, size(sector%coefficient)), sums(lanes, c_part:epsilon_part), inverse_size(lanes)
      real(dp) :: theta(lanes, 0:sector%variables), share(lanes, sector%variables), value(lanes)
      integer :: part, term, k

      sums = 0
      do part = c_part, sector%last_part
         do term = sector%first_term(part), sector%first_term(part + 1) - 1
            value = sector%coefficient(term)
            do k = 1, sector%t_count(term), factor_group
               associate (t => sector%t_factors(k:k + factor_group - 1, term))
                  value = value*(table(:, t(1))*table(:, t(2)))*(table(:, t(3))*table(:, t(4)))
               end associate
            end do
            terms(:, term) = value
            sums(:, part) = sums(:, part) + value
         end do
      end do
      value = sums(:, positive) + sums(:, negative) + sums(:, width) + sums(:, epsilon_part)
      inverse_size = 1/value
      call block_log(value, at%log_size)
      call block_log(sums(:, c_part), at%log_c)
      if (sector%deformed) then
         value = (sums(:, positive) - sums(:, negative))*inverse_size
         call deform(sector, terms, inverse_size, value, theta(:, 1:), share, at)
         theta(:, 0) = 0
         call rotate_polynomials(sector, terms, theta, share, 1/sums(:, c_part), inverse_size, at, valid)
         return
      end if
      do part = positive, epsilon_part
         at%re(:, part) = sums(:, part)*inverse_size
      end do
      at%im = 0
      at%arg_c = 0
      at%mean_phase = 0
      at%measure_re = 1
      at%measure_im = 0
   end subroutine evaluate_polynomials

   !> The second derivatives of Re D and of S by log x, over S. The first derivatives follow from Euler's theorem.
   pure subroutine derivatives(sector, terms, inverse_size, d_first, d_second, s_first, s_second)
      type(sector_t), intent(in) :: sector
      real(dp), intent(in) :: terms(lanes, size(sector%coefficient)), inverse_size(lanes)
      real(dp), dimension(lanes, sector%variables), intent(out) :: d_first, s_first
      real(dp), dimension(lanes, sector%variables, sector%variables), intent(out) :: d_second, s_second
      real(dp) :: total(lanes)
      integer :: i, j

      ! The triangles i <= j first hold the positive and the negative terms.
      do j = 1, sector%variables
         d_second(:, :j, j) = 0
         s_second(:, :j, j) = 0
      end do
      call add_pairs(sector, terms, positive, positive, d_second)
      call add_pairs(sector, terms, negative, negative, s_second)
      do j = 1, sector%variables
         do i = 1, j
            total = d_second(:, i, j) + s_second(:, i, j)
            d_second(:, i, j) = d_second(:, i, j) - s_second(:, i, j)
            s_second(:, i, j) = total
         end do
      end do
      call add_pairs(sector, terms, width, epsilon_part, s_second)
      call complete(sector, inverse_size, d_first, d_second)
      call complete(sector, inverse_size, s_first, s_second)
   end subroutine derivatives

   !> Add each term of these parts to the entry of each pair of its variables.
   pure subroutine add_pairs(sector, terms, first_part, last_part, pairs)
      type(sector_t), intent(in) :: sector
      real(dp), intent(in) :: terms(lanes, size(sector%coefficient))
      integer, intent(in) :: first_part, last_part
      real(dp), intent(inout) :: pairs(lanes, sector%variables, sector%variables)
      integer :: term, a, b, i, j

      do term = sector%first_term(first_part), sector%first_term(last_part + 1) - 1
         do b = 2, sector%loops + 1
            j = sector%x_factors(b, term)
            do a = 1, b - 1
               i = sector%x_factors(a, term)
               pairs(:, i, j) = pairs(:, i, j) + terms(:, term)
            end do
         end do
      end do
   end subroutine add_pairs

   !> From the sums over pairs, in the triangle i <= j, to the derivatives.
   pure subroutine complete(sector, factor, first, second)
      type(sector_t), intent(in) :: sector
      real(dp), intent(in) :: factor(lanes)
      real(dp), intent(out) :: first(lanes, sector%variables)
      real(dp), intent(inout) :: second(lanes, sector%variables, sector%variables)
      real(dp) :: entry(lanes)
      integer :: i, j

      do j = 1, sector%variables
         do i = 1, j
            entry = second(:, i, j)*factor
            second(:, i, j) = entry
            second(:, j, i) = entry
         end do
      end do
      do i = 1, sector%variables
         entry = second(:, i, i)
         do j = 1, sector%variables
            entry = entry + second(:, j, i)
         end do
         first(:, i) = entry*(1.0_dp/sector%loops)
         second(:, i, i) = 2*second(:, i, i) + first(:, i)
      end do
   end subroutine complete

   !> The angles of the contour, and its measure.
   pure subroutine deform(sector, terms, inverse_size, phi, theta, share, at)
      type(sector_t), intent(in) :: sector
      real(dp), intent(in) :: terms(lanes, size(sector%coefficient)), inverse_size(lanes), phi(lanes)
      real(dp), intent(out) :: theta(lanes, sector%variables)
      real(dp), intent(out) :: share(lanes, sector%variables) !< S'/S
      type(polynomials_t), intent(inout) :: at
      real(dp), dimension(lanes, sector%variables, sector%variables) :: re, im
      real(dp), dimension(lanes, sector%variables) :: phi_first
      real(dp), dimension(lanes) :: inverse, ratio, damping, gain
      integer :: i, j

      ! The matrix dz/dx, transposed, takes the place of the derivatives that it is made from.
      call derivatives(sector, terms, inverse_size, phi_first, im, share, re)
      do i = 1, sector%variables
         phi_first(:, i) = phi_first(:, i) - phi*share(:, i)
      end do
      do i = 1, sector%variables
         inverse = 1/(share(:, i) + sector%softness(i))
         ratio = phi_first(:, i)*inverse
         damping = 1/sqrt(1 + sector%saturation*(sector%strength(i)*ratio)**2)
         theta(:, i) = sector%strength(i)*ratio*damping
         gain = sector%strength(i)*inverse*damping**3
         do j = 1, sector%variables
            im(:, j, i) = gain*((phi + ratio)*re(:, j, i) - im(:, j, i) + phi_first(:, j)*share(:, i) &
                                + sector%softness(i)*ratio*share(:, j))
            re(:, j, i) = 0
         end do
         re(:, i, i) = 1
         im(:, i, i) = im(:, i, i) - theta(:, i)
      end do
      call determinant(sector%variables, re, im, at%measure_re, at%measure_im)
      do i = 1, sector%variables
         do j = 2, sector%powers(i)
            call turn(at%measure_re, at%measure_im, theta(:, i))
         end do
      end do
   end subroutine deform

   !> By elimination. The real part is the identity, so that a pivot is small only by a rare accident.
   pure subroutine determinant(n, re, im, det_re, det_im)
      integer, intent(in) :: n
      real(dp), intent(inout) :: re(lanes, n, n), im(lanes, n, n)
      real(dp), intent(out) :: det_re(lanes), det_im(lanes)
      real(dp), dimension(lanes) :: inverse_re, inverse_im, factor_re, factor_im, column_re, column_im
      integer :: i, j, k

      det_re = re(:, 1, 1)
      det_im = im(:, 1, 1)
      do k = 1, n - 1
         inverse_im = 1/(re(:, k, k)**2 + im(:, k, k)**2)
         inverse_re = re(:, k, k)*inverse_im
         inverse_im = -im(:, k, k)*inverse_im
         do j = k + 1, n
            factor_re = re(:, k, j)*inverse_re - im(:, k, j)*inverse_im
            factor_im = re(:, k, j)*inverse_im + im(:, k, j)*inverse_re
            do i = k + 1, n
               column_re = re(:, i, k)
               column_im = im(:, i, k)
               re(:, i, j) = re(:, i, j) - factor_re*column_re + factor_im*column_im
               im(:, i, j) = im(:, i, j) - factor_re*column_im - factor_im*column_re
            end do
         end do
         call multiply(det_re, det_im, re(:, k + 1, k + 1), im(:, k + 1, k + 1))
      end do
   end subroutine determinant

   !> Move C and the parts of D from the real point to the contour.
   pure subroutine rotate_polynomials(sector, terms, theta, share, inverse_c, inverse_size, at, valid)
      type(sector_t), intent(in) :: sector
      real(dp), intent(in) :: terms(lanes, size(sector%coefficient)), inverse_c(lanes), inverse_size(lanes)
      real(dp), intent(in) :: theta(lanes, 0:sector%variables), share(lanes, sector%variables)
      type(polynomials_t), intent(inout) :: at
      logical, intent(inout) :: valid
      real(dp) :: phase(lanes, sector%variables), re(lanes), im(lanes), log_modulus(lanes), leading(lanes)
      integer :: part, i

      at%mean_phase = 0
      do i = 1, sector%variables
         ! The arc tangent to within 0.02, which is enough to choose a branch
         re = abs(theta(:, i))
         phase(:, i) = -theta(:, i)*(1 + 1.2_dp*re)/(1 + re*(1.05_dp + (2.4_dp/pi)*re))
         at%mean_phase = at%mean_phase + share(:, i)*phase(:, i)
      end do
      do part = positive, epsilon_part
         call rotated_sum(sector, terms, theta, part, inverse_size, at%re(:, part), at%im(:, part))
      end do
      call rotated_sum(sector, terms, theta, c_part, inverse_c, re, im)
      call complex_log(re, im, log_modulus, at%arg_c)
      at%log_c = at%log_c + log_modulus
      ! C has no zero while all Re z > 0, and its phase is within loops * pi/2.
      if (sector%loops <= 2) return
      leading = 0
      do i = 1, sector%loops
         leading = leading + phase(:, sector%x_factors(i, sector%leading_c))
      end do
      at%arg_c = nearest_branch(at%arg_c, leading)
      if (count(abs(at%arg_c - leading) > pi - margin/2) > 0) valid = .false.
   end subroutine rotate_polynomials

   pure subroutine rotated_sum(sector, terms, theta, part, factor, sum_re, sum_im)
      type(sector_t), intent(in) :: sector
      real(dp), intent(in) :: terms(lanes, size(sector%coefficient)), theta(lanes, 0:sector%variables), factor(lanes)
      integer, intent(in) :: part
      real(dp), intent(out) :: sum_re(lanes), sum_im(lanes)
      real(dp) :: re, im
      integer :: term, lane, x(max_degree)
      logical :: long

      sum_re = 0
      sum_im = 0
      long = sector%loops + min(part, 1) > 3
      do term = sector%first_term(part), sector%first_term(part + 1) - 1
         x = sector%x_factors(:, term)
         ! Written out, so that the products stay in registers
         do lane = 1, lanes
            re = 1
            im = -theta(lane, x(1))
            call turn(re, im, theta(lane, x(2)))
            call turn(re, im, theta(lane, x(3)))
            if (long) call turn(re, im, theta(lane, x(4)))
            if (long) call turn(re, im, theta(lane, x(5)))
            sum_re(lane) = sum_re(lane) + terms(lane, term)*re
            sum_im(lane) = sum_im(lane) + terms(lane, term)*im
         end do
      end do
      sum_re = sum_re*factor
      sum_im = sum_im*factor
   end subroutine rotated_sum

   !> Multiply by 1 - i theta.
   elemental subroutine turn(re, im, theta)
      real(dp), intent(inout) :: re, im
      real(dp), intent(in) :: theta
      real(dp) :: turned

      turned = re + im*theta
      im = im - re*theta
      re = turned
   end subroutine turn

   !> log D at one epsilon, on the branch that -i0 picks: the cut lies a quarter turn ahead of the mean phase.
   pure subroutine log_of_d(sector, at, shift, log_modulus, angle, resolved, valid)
      type(sector_t), intent(in) :: sector
      type(polynomials_t), intent(in) :: at
      real(dp), intent(in) :: shift
      real(dp), intent(out) :: log_modulus(lanes), angle(lanes)
      real(dp), intent(out) :: resolved(lanes) !< 0 where D is lost in rounding, else 1
      logical, intent(inout) :: valid
      real(dp) :: centre(lanes)

      call complex_log(at%re(:, positive) - at%re(:, negative) + at%im(:, width) + shift*at%im(:, epsilon_part), &
                       at%im(:, positive) - at%im(:, negative) - at%re(:, width) - shift*at%re(:, epsilon_part), &
                       log_modulus, angle)
      resolved = merge(0.0_dp, 1.0_dp, log_modulus < log_noise)
      log_modulus = resolved*log_modulus + at%log_size
      centre = at%mean_phase - pi/2
      angle = nearest_branch(angle, centre)
      if (sector%deformed) then
         if (count(resolved*abs(angle - centre) > pi - margin) > 0) valid = .false.
      else if (sector%expects_positive) then
         if (count(resolved*angle < -pi/2) > 0) valid = .false.
      end if
   end subroutine log_of_d

   elemental real(dp) function nearest_branch(angle, centre)
      real(dp), intent(in) :: angle, centre

      nearest_branch = angle + merge(2*pi, 0.0_dp, angle < centre - pi) - merge(2*pi, 0.0_dp, angle > centre + pi)
   end function nearest_branch
end module sector_contour
