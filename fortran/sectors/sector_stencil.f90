!> The nodes and weights that stand for int dt t^(r - 1) f(t) on one axis, continued to any r = rate + slope eps.
!>
!> plain:      t^r f(t) dlog t, if the rate is safely positive.
!> end_value:  t^r (f(t) - f(0)) dlog t + f(0)/r, for a logarithmic divergence or a small rate.
!> dilations:  for a power divergence. Dilating t/(1 - t) changes the integrand but not the integral, so any mean of
!>             dilated integrands will do, and one such mean has no divergent terms.
module sector_stencil
   use integrand, only: dp, lanes
   use sector_data, only: axis_t, end_value
   use vector_math, only: block_exp, block_log
   implicit none(type, external)
   private
   public :: stencil_node, multiply_series, scale_series

contains

   !> One node of a stencil other than `plain`. The first node of `end_value` is t, and the second is 0.
   pure subroutine stencil_node(axis, node, log_t, log_y, t, weights)
      type(axis_t), intent(in) :: axis
      integer, intent(in) :: node
      real(dp), intent(in) :: log_t(lanes), log_y(lanes)
      real(dp), intent(out) :: t(lanes)
      real(dp), intent(out), contiguous :: weights(:, :, :) !< (lane, order, variant), without y dlog t/dy
      real(dp), dimension(lanes) :: log_node, log_measure, floored, log_stretch
      real(dp) :: dilation
      integer :: variant, order

      if (axis%stencil == end_value) then
         t = 0
         if (node == 1) call block_exp(log_t, t)
         log_node = log_t
         log_measure = -log_y
      else
         ! Below the floor, follow the leading power of what the stencil leaves.
         floored = merge(log_t, axis%log_floor, log_t > axis%log_floor)
         dilation = 2**(0.5_dp*(axis%nodes + 1) - node)
         call block_exp(floored, t)
         call block_log(1 - (1 - dilation)*t, log_stretch)
         t = dilation*t/(1 - (1 - dilation)*t)
         log_node = log_t + log(dilation) - log_stretch
         log_measure = (axis%nodes - 1)*(log_t - floored) - log_stretch - log_y
      end if
      do variant = 1, size(weights, 3)
         call block_exp(axis%rate(variant)*log_node + log_measure, weights(:, 1, variant))
         do order = 2, size(weights, 2)
            weights(:, order, variant) = weights(:, order - 1, variant)*log_node*(axis%slope/(order - 1))
         end do
         call scale_series(size(weights, 2), weights(:, :, variant), axis%constants(:, node, variant))
      end do
   end subroutine stencil_node

   pure subroutine multiply_series(orders, series, factor)
      integer, intent(in) :: orders
      real(dp), intent(inout) :: series(lanes, orders)
      real(dp), intent(in) :: factor(lanes, orders)
      real(dp) :: total(lanes)
      integer :: order, k

      do order = orders, 1, -1
         total = series(:, order)*factor(:, 1)
         do k = 2, order
            total = total + series(:, order + 1 - k)*factor(:, k)
         end do
         series(:, order) = total
      end do
   end subroutine multiply_series

   !> Multiply by a series that is the same at all points.
   pure subroutine scale_series(orders, series, factor)
      integer, intent(in) :: orders
      real(dp), intent(inout) :: series(lanes, orders)
      real(dp), intent(in) :: factor(orders)

      call multiply_series(orders, series, spread(factor, 1, lanes))
   end subroutine scale_series
end module sector_stencil
