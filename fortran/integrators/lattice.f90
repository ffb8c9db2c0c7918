!> The shifted rank-1 lattice rule: the mean of an integrand over the points frac(k vector / n + shift).
module lattice
   use, intrinsic :: iso_fortran_env, only: int32, int64
   use integrand, only: dp, lanes, integrand_t, completed, invalid_contour, stopped
   use smoothing, only: smooth
   implicit none(type, external)
   private
   public :: sum_lattice

contains

   !> Sum over the points k = first, ..., last - 1.
   subroutine sum_lattice(f, n, vector, shift, order, first, last, stop_flag, sums, status)
      class(integrand_t), intent(in) :: f
      integer, intent(in) :: n, vector(f%dimensions)
      real(dp), intent(in) :: shift(f%dimensions)
      integer, intent(in) :: order !< of the smoothing
      integer, intent(in) :: first, last
      integer(int32), volatile, intent(inout) :: stop_flag !< set by another thread
      real(dp), intent(out) :: sums(2*f%outputs + 1) !< Re and Im of each output, then |Re| + |Im| of the first
      integer, intent(out) :: status
      real(dp), dimension(lanes, f%dimensions) :: residue, y, y_bar
      real(dp), dimension(lanes, f%outputs) :: re, im, sum_re, sum_im
      real(dp) :: stride(f%dimensions), u(lanes), weight(lanes), magnitude(lanes), spacing
      integer :: start, axis, lane, output
      logical :: valid

      ! k vector mod n is held in reals, where it is exact and vectorises with any instruction set.
      do axis = 1, f%dimensions
         residue(:, axis) = [(real(mod(int(first + lane, int64)*vector(axis), int(n, int64)), dp), lane=0, lanes - 1)]
         stride(axis) = real(mod(int(lanes, int64)*vector(axis), int(n, int64)), dp)
      end do
      spacing = 1/real(n, dp)
      sum_re = 0
      sum_im = 0
      magnitude = 0
      status = completed
      do start = first, last - 1, lanes
         weight = 1
         if (last - start < lanes) weight(last - start + 1:) = 0
         do axis = 1, f%dimensions
            u = residue(:, axis)*spacing + shift(axis)
            u = u - merge(1.0_dp, 0.0_dp, u >= 1)
            call smooth(order, u, y(:, axis), y_bar(:, axis), weight)
            u = residue(:, axis) + stride(axis)
            residue(:, axis) = u - merge(real(n, dp), 0.0_dp, u >= n)
         end do
         call f%evaluate(y, y_bar, re, im, valid)
         if (.not. valid) status = invalid_contour
         if (stop_flag /= 0) status = stopped
         if (status /= completed) exit
         do output = 1, f%outputs
            sum_re(:, output) = sum_re(:, output) + weight*re(:, output)
            sum_im(:, output) = sum_im(:, output) + weight*im(:, output)
         end do
         magnitude = magnitude + weight*(abs(re(:, 1)) + abs(im(:, 1)))
      end do
      sums(1:2*f%outputs:2) = sum(sum_re, dim=1)
      sums(2:2*f%outputs:2) = sum(sum_im, dim=1)
      sums(2*f%outputs + 1) = sum(magnitude)
   end subroutine sum_lattice
end module lattice
