!> A graph with its momenta, masses and contour, and what the matrix form makes of it at a block of points.
module matrix_data
   use integrand, only: dp, lanes
   implicit none(type, external)
   private

   integer, parameter, public :: max_lines = 12, max_loops = 4, max_rank = 7

   !> Line i carries sum_a sigma(a, i) l_a + p(:, i). Line a <= loops carries l_a alone.
   type, public :: matrix_graph_t
      integer :: lines, loops
      integer :: rank !< components of p
      real(dp) :: sigma(max_loops, max_lines), p(max_rank, max_lines)
      real(dp) :: metric(max_rank) !< a sign for each component
      real(dp) :: mass_re(max_lines), mass_im(max_lines) !< squared
      real(dp) :: lambda(max_lines), mu !< the contour's strength and its saturation
      real(dp) :: fade !< 1 / (the V beyond which the deformation dies away); 0 if it does not
      real(dp) :: sigma_sigma(max_loops, max_loops, max_lines), sigma_p(max_rank, max_loops, max_lines)
      real(dp) :: mass_less_p(max_lines) !< Re m^2 - p^2
   end type matrix_graph_t

   !> On the contour z = x (1 - i theta)
   type, public :: matrix_values_t
      real(dp) :: theta(lanes, max_lines)
      real(dp) :: jacobian_re(lanes), jacobian_im(lanes) !< zero where rounding has spoilt the point
      real(dp) :: pivot_re(lanes, max_loops), pivot_im(lanes, max_loops) !< C is their product; all have Re > 0
      real(dp) :: v_re(lanes), v_im(lanes) !< D / C
      real(dp) :: margin(lanes) !< positive unless a pivot is lost in rounding
   end type matrix_values_t
end module matrix_data
