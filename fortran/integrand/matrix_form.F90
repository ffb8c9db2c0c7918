!> C, V = D / C and the contour of any graph, from the matrices of the paper's appendix A.
!>
!> The steps are written once, in the included files, for the points first:last of a block. With sizes known only at
!> run time they take a whole block at once. With the constant sizes of a common graph they take one point: the compiler
!> unrolls them into straight code and vectorises the loop around it, which halves the time.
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
      select case (100*graph%lines + 10*graph%loops + graph%rank)
      case (413)
         call one_loop_four_legs(graph, deformed, x, values)
      case (514)
         call one_loop_five_legs(graph, deformed, x, values)
      case (521)
         call two_loops_two_legs(graph, deformed, x, values)
      case (622)
         call two_loops_three_legs(graph, deformed, x, values)
      case (723)
         call two_loops_four_legs(graph, deformed, x, values)
      case default
         call any_size(graph, graph%lines, graph%loops, graph%rank, deformed, x, values)
      end select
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
   pure subroutine one_loop_four_legs(graph, deformed, x, values)
      integer, parameter :: lines = 4, loops = 1, rank = 3
#include "matrix_unrolled.inc"
   end subroutine one_loop_four_legs

   pure subroutine one_loop_five_legs(graph, deformed, x, values)
      integer, parameter :: lines = 5, loops = 1, rank = 4
#include "matrix_unrolled.inc"
   end subroutine one_loop_five_legs

   pure subroutine two_loops_two_legs(graph, deformed, x, values)
      integer, parameter :: lines = 5, loops = 2, rank = 1
#include "matrix_unrolled.inc"
   end subroutine two_loops_two_legs

   pure subroutine two_loops_three_legs(graph, deformed, x, values)
      integer, parameter :: lines = 6, loops = 2, rank = 2
#include "matrix_unrolled.inc"
   end subroutine two_loops_three_legs

   pure subroutine two_loops_four_legs(graph, deformed, x, values)
      integer, parameter :: lines = 7, loops = 2, rank = 3
#include "matrix_unrolled.inc"
   end subroutine two_loops_four_legs
end module matrix_form
