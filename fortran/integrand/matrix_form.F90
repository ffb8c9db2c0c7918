!> C, V = D / C and the contour of any graph, from the matrices of the paper's appendix A.
!>
!> The steps are written once, in the included files, for the points first:last of a block. With the sizes known at
!> run time they take a whole block at once. With constant sizes they take one point: the compiler then unrolls them
!> into straight code, vectorises the loop around it, and saves most of the traffic to memory.
module matrix_form
   use integrand, only: dp, lanes
   use matrix_data, only: matrix_graph_t, matrix_values_t, max_lines
   implicit none(type, external)
   private
   public :: evaluate_form

   !> A pivot this far below its diagonal element is mostly rounding. Such points fill as small a part of the integral.
   real(dp), parameter :: least_pivot = 1e-13_dp

contains

   pure subroutine evaluate_form(graph, deformed, x, values)
      type(matrix_graph_t), intent(in) :: graph
      logical, intent(in) :: deformed
      real(dp), intent(in) :: x(lanes, max_lines)
      type(matrix_values_t), intent(out) :: values

      if (.not. deformed) then
         values%theta(:, :graph%lines) = 0
         values%jacobian_re = 1
         values%jacobian_im = 0
      end if
      if (graph%lines == 7 .and. graph%loops == 2 .and. graph%rank == 3) then
         call two_loop_four_point(graph, deformed, x, values)
      else
         call any_size(graph, graph%lines, graph%loops, graph%rank, deformed, x, values)
      end if
      if (count(values%margin <= 0) > 0) then
         where (values%margin <= 0)
            values%jacobian_re = 0
            values%jacobian_im = 0
            values%v_re = 1
         end where
      end if
   end subroutine evaluate_form

#define UNROLLED
   pure subroutine any_size(graph, lines, loops, rank, deformed, x, values)
      type(matrix_graph_t), intent(in) :: graph
      integer, intent(in) :: lines, loops, rank
      logical, intent(in) :: deformed
      real(dp), intent(in) :: x(lanes, max_lines)
      type(matrix_values_t), intent(inout) :: values
      integer, parameter :: width = lanes, first = 1, last = lanes
      logical :: fading

      fading = graph%fade > 0
      if (deformed) then
#include "matrix_contour.inc"
      end if
#include "matrix_potential.inc"
   end subroutine any_size

#undef UNROLLED
#define UNROLLED !GCC$ unroll 12
   pure subroutine two_loop_four_point(graph, deformed, x, values)
      type(matrix_graph_t), intent(in) :: graph
      logical, intent(in) :: deformed
      real(dp), intent(in) :: x(lanes, max_lines)
      type(matrix_values_t), intent(inout) :: values
      integer, parameter :: width = 1, lines = 7, loops = 2, rank = 3
      integer :: first, last

      if (deformed .and. graph%fade > 0) then
         block
            logical, parameter :: fading = .true.
            do first = 1, lanes
               last = first
#include "matrix_contour.inc"
            end do
         end block
      else if (deformed) then
         block
            logical, parameter :: fading = .false.
            do first = 1, lanes
               last = first
#include "matrix_contour.inc"
            end do
         end block
      end if
      do first = 1, lanes
         last = first
#include "matrix_potential.inc"
      end do
   end subroutine two_loop_four_point
end module matrix_form
