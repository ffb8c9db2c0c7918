! The body of a routine in which `lines`, `loops` and `rank` are constants.
      type(matrix_graph_t), intent(in) :: graph
      logical, intent(in) :: deformed
      real(dp), intent(in) :: x(lanes, max_lines)
      type(matrix_values_t), intent(inout) :: values
      integer, parameter :: width = 1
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
