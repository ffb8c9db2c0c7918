!> Korobov's maps of the unit interval, which flatten an integrand at both ends and so make it periodic.
module smoothing
   use integrand, only: dp, lanes
   implicit none(type, external)
   private
   public :: smooth

   !> In place of an order: fold the interval in two, which makes an integrand periodic at no cost in variance.
   integer, parameter, public :: tent = -1

contains

   !> Map u to y, and multiply `weight` by dy/du, which goes as (u (1 - u))^order. Order 0 changes nothing.
   pure subroutine smooth(order, u, y, y_bar, weight)
      integer, intent(in) :: order
      real(dp), intent(in) :: u(lanes)
      real(dp), intent(out) :: y(lanes), y_bar(lanes)
      real(dp), intent(inout) :: weight(lanes)
      real(dp) :: near(lanes), power(lanes), series(lanes), coefficient
      integer :: k

      near = merge(u, 1 - u, u < 0.5_dp)
      near = merge(near, epsilon(0.0_dp)/4, near > 0)
      select case (order)
      case (tent)
         y = 2*near
         y_bar = (1 - y) + epsilon(0.0_dp)/4
         return
      case (0)
         series = near
      case (1)
         series = near*near*(3 - 2*near)
         weight = weight*6*near*(1 - near)
      case (2)
         series = near**3*(10 - near*(15 - 6*near))
         weight = weight*30*(near*(1 - near))**2
      case default
         ! y = u^(order+1) sum_k binomial(order + k, k) (1 - u)^k, in which no term cancels
         coefficient = 1
         power = 1
         series = 1
         do k = 1, order
            coefficient = coefficient*(order + k)/k
            power = power*(1 - near)
            series = series + coefficient*power
         end do
         do k = 1, order
            series = series*near
            power = power*near
         end do
         series = series*near
         weight = weight*((2*order + 1)*coefficient)*power
      end select
      y = merge(series, 1 - series, u < 0.5_dp)
      y_bar = merge(1 - series, series, u < 0.5_dp)
   end subroutine smooth
end module smoothing
