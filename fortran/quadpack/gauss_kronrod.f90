! The six Gauss-Kronrod pairs of DQAGE and their error estimate (Piessens et al., QUADPACK, Springer 1983).
module gauss_kronrod
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use kronrod_tables, only: &
    nodes_15, nodes_21, nodes_31, nodes_41, nodes_51, nodes_61, &
    kronrod_15, kronrod_21, kronrod_31, kronrod_41, kronrod_51, kronrod_61, &
    gauss_15, gauss_21, gauss_31, gauss_41, gauss_51, gauss_61
  implicit none (type, external)
  private
  public :: max_key, max_rule_size, rule_size, unit_nodes, kronrod_weights, gauss_weights
  public :: rule_estimate, rule_nodes, apply_rule, modulus, rounding_floor

  integer, parameter :: max_key = 6, max_rule_size = 61
  integer, parameter :: rule_size(max_key) = [15, 21, 31, 41, 51, 61]
  real(dp), parameter :: rounding_floor = 50*epsilon(1.0_dp)  ! no relative error is claimed below this
  real(dp), parameter :: zeros(max_rule_size) = 0

  ! Column `key` holds that pair on [-1, 1], with its rule_size(key) nodes in ascending order.
  real(dp), parameter :: unit_nodes(max_rule_size, max_key) = reshape([ &
    -nodes_15(7:1:-1), nodes_15, zeros(:46), &
    -nodes_21(10:1:-1), nodes_21, zeros(:40), &
    -nodes_31(15:1:-1), nodes_31, zeros(:30), &
    -nodes_41(20:1:-1), nodes_41, zeros(:20), &
    -nodes_51(25:1:-1), nodes_51, zeros(:10), &
    -nodes_61(30:1:-1), nodes_61], [max_rule_size, max_key])
  real(dp), parameter :: kronrod_weights(max_rule_size, max_key) = reshape([ &
    kronrod_15(7:1:-1), kronrod_15, zeros(:46), &
    kronrod_21(10:1:-1), kronrod_21, zeros(:40), &
    kronrod_31(15:1:-1), kronrod_31, zeros(:30), &
    kronrod_41(20:1:-1), kronrod_41, zeros(:20), &
    kronrod_51(25:1:-1), kronrod_51, zeros(:10), &
    kronrod_61(30:1:-1), kronrod_61], [max_rule_size, max_key])
  real(dp), parameter :: gauss_weights(max_rule_size, max_key) = reshape([ &
    gauss_15(7:1:-1), gauss_15, zeros(:46), &
    gauss_21(10:1:-1), gauss_21, zeros(:40), &
    gauss_31(15:1:-1), gauss_31, zeros(:30), &
    gauss_41(20:1:-1), gauss_41, zeros(:20), &
    gauss_51(25:1:-1), gauss_51, zeros(:10), &
    gauss_61(30:1:-1), gauss_61], [max_rule_size, max_key])

  ! What one pair tells of the steering components on one interval.
  type :: rule_estimate
    real(dp) :: error  ! QUADPACK's estimate
    real(dp) :: difference  ! between the two rules
    real(dp) :: magnitude  ! the integral of |f|
    logical :: saturated  ! the rules differ so much that `error` is merely the integral of |f - mean|
  end type rule_estimate

contains

  pure subroutine rule_nodes(key, a, b, nodes)
    integer, intent(in) :: key
    real(dp), intent(in) :: a, b
    real(dp), intent(out) :: nodes(rule_size(key))

    nodes = (a + b)/2 + (b - a)/2*unit_nodes(:rule_size(key), key)
  end subroutine rule_nodes

  ! The size of a vector, as far as it steers the subdivision.
  pure real(dp) function modulus(vector, steering)
    integer, intent(in) :: steering  ! 1: the first component; 2: the first two, as Re and Im
    real(dp), intent(in) :: vector(steering)

    if (steering == 1) then
      modulus = abs(vector(1))
    else
      modulus = sqrt(vector(1)**2 + vector(2)**2)  ! hypot would cost as much as a cheap integrand
    end if
  end function modulus

  ! Integrate every component over an interval, from the values at its rule_nodes.
  pure subroutine apply_rule(key, length, components, steering, values, integral, estimate)
    integer, intent(in) :: key, components, steering
    real(dp), intent(in) :: length  ! b - a
    real(dp), intent(in) :: values(components, rule_size(key))
    real(dp), intent(out) :: integral(components)
    type(rule_estimate), intent(out) :: estimate
    real(dp) :: difference(2), sizes(max_rule_size), deviations(max_rule_size), magnitude, variation
    integer :: i, n, component

    n = rule_size(key)
    do component = 1, steering
      call sum_pair(key, values(component, :), integral(component), difference(component))
    end do
    integral(steering + 1:) = 0
    if (components > steering) then
      do i = 1, n
        integral(steering + 1:) = integral(steering + 1:) + kronrod_weights(i, key)*values(steering + 1:, i)
      end do
    end if

    if (steering == 1) then
      sizes(:n) = abs(values(1, :))
      deviations(:n) = abs(values(1, :) - integral(1)/2)
    else
      sizes(:n) = sqrt(values(1, :)**2 + values(2, :)**2)
      deviations(:n) = sqrt((values(1, :) - integral(1)/2)**2 + (values(2, :) - integral(2)/2)**2)
    end if
    magnitude = kronrod_weights(n/2 + 1, key)*sizes(n/2 + 1)
    variation = kronrod_weights(n/2 + 1, key)*deviations(n/2 + 1)
    do i = 1, n/2
      magnitude = magnitude + kronrod_weights(i, key)*(sizes(i) + sizes(n + 1 - i))
      variation = variation + kronrod_weights(i, key)*(deviations(i) + deviations(n + 1 - i))
    end do
    integral = integral*(length/2)

    ! The difference is the error of the Gauss rule. The power 3/2 credits Kronrod's higher degree.
    estimate%magnitude = magnitude*abs(length/2)
    estimate%difference = modulus(difference, steering)*abs(length/2)
    estimate%error = estimate%difference
    variation = variation*abs(length/2)
    if (variation > 0 .and. estimate%error > 0) then
      estimate%error = variation*min(1.0_dp, 200*estimate%error/variation)**1.5_dp
    end if
    if (estimate%magnitude > tiny(1.0_dp)/rounding_floor) then
      estimate%error = max(estimate%error, rounding_floor*estimate%magnitude)
    end if
    estimate%saturated = estimate%error == variation
  end subroutine apply_rule

  ! Kronrod's sum on [-1, 1], and its excess over Gauss's. Mirror nodes share a weight; every second one is Gauss's.
  pure subroutine sum_pair(key, values, kronrod, difference)
    integer, intent(in) :: key
    real(dp), intent(in) :: values(:)
    real(dp), intent(out) :: kronrod, difference
    real(dp) :: gauss
    integer :: i, n

    n = rule_size(key)
    kronrod = kronrod_weights(n/2 + 1, key)*values(n/2 + 1)
    gauss = gauss_weights(n/2 + 1, key)*values(n/2 + 1)
    do i = 2, n/2, 2
      kronrod = kronrod + kronrod_weights(i, key)*(values(i) + values(n + 1 - i))
      gauss = gauss + gauss_weights(i, key)*(values(i) + values(n + 1 - i))
    end do
    do i = 1, n/2, 2
      kronrod = kronrod + kronrod_weights(i, key)*(values(i) + values(n + 1 - i))
    end do
    difference = kronrod - gauss
  end subroutine sum_pair
end module gauss_kronrod
