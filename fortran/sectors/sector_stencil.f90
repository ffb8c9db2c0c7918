!> The nodes and weights that stand for int dt t^(r - 1) f(t) on one axis, continued to any r = rate + slope eps.
!>
!> plain:      t^r f(t) dlog t, if the rate is safely positive.
!> end_value:  t^r (f(t) - f(0)) dlog t + f(0)/r, for a logarithmic divergence or a small rate.
!> dilations:  for a power divergence. Dilating t/(1 - t) changes the integrand but not the integral, so any mean of
!>             dilated integrands will do, and one such mean has no divergent terms.
module sector_stencil
   use integrand, only: dp, lanes
   use sector_data, only: axis_t, end_value, dilations
   use vector_math, only: block_exp, block_log
   implicit none(type, external)
   private
   public :: log_of_t, floor_lowering, stencil_node, multiply_series

contains

   pure subroutine log_of_t(axis, y, y_bar, log_y, log_t)
      type(axis_t), intent(in) :: axis
      real(dp), intent(in) :: y(lanes), y_bar(lanes)
      real(dp), intent(out) :: log_y(lanes), log_t(lanes)

      call block_log(y, log_y)
      log_t = axis%power*log_y - axis%span*y_bar*(1 + axis%tilt*y)
   end subroutine log_of_t

   !> Rounding grows as the product of t^rate over the dilated axes, so those above their floors leave room to the rest.
   pure subroutine floor_lowering(axes, y, y_bar, lowering)
      type(axis_t), intent(in) :: axes(:)
      real(dp), dimension(lanes, size(axes)), intent(in) :: y, y_bar
      real(dp), intent(out) :: lowering(lanes) !< of log_floor
      real(dp), dimension(lanes) :: log_y, log_t, demand
      integer :: k

      lowering = 0
      if (count(axes%stencil == dilations) < 2) return
      demand = 0
      do k = 1, size(axes)
         if (axes(k)%stencil /= dilations) cycle
         call log_of_t(axes(k), y(:, k), y_bar(:, k), log_y, log_t)
         lowering = lowering - axes(k)%rate(1)*max(log_t - axes(k)%log_floor, 0.0_dp)
         demand = demand - merge(axes(k)%rate(1), 0.0_dp, log_t < axes(k)%log_floor)
      end do
      lowering = lowering/max(demand, 1.0_dp)
   end subroutine floor_lowering

   !> One node of a stencil other than `plain`. The first node of `end_value` is t, and the second is 0.
   pure subroutine stencil_node(axis, node, log_t, log_y, lowering, t, weights)
      type(axis_t), intent(in) :: axis
      integer, intent(in) :: node
      real(dp), intent(in) :: log_t(lanes), log_y(lanes), lowering(lanes)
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
         floored = max(log_t, axis%log_floor - lowering)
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
