! The reduction method's integral along one line in the plane of rho and xi.
!
! The three chains carry rho xi, rho (1 - xi) and 1 - rho. Where two of these vanish so does C, and the integrand
! depends on the direction of approach. It is smooth in each of the six sectors where they are in the ratios
! 1 : r : r t, with r and t below 1.
module reduction_slice
  use, intrinsic :: iso_fortran_env, only: dp => real64, int64
  use adaptive_quadrature, only: max_batch, quadrature
  use reduction_edges, only: integrate_over_u
  use reduction_faces, only: polytope, variables
  implicit none (type, external)
  private
  public :: box_form, integrate_over_r

  integer, parameter :: key = 1, r_limit = 200, edge_limit = 40
  real(dp), parameter :: edge_share = 0.25_dp  ! of the tolerance

  ! The integrand weight C/(D - i eps C)^3, in monomials of rho, 1 - rho, xi and 1 - xi.
  type :: box_form
    type(polytope) :: region
    integer, allocatable :: powers(:, :)
    real(dp), allocatable :: c(:), d(:, :, :)  ! each monomial's coefficient in C, and its form in (1, u) in D
    integer :: weight(4)
  end type box_form

contains

  subroutine integrate_over_r(box, sector, t, eps, epsabs, stop, re, im, error, evaluations)
    type(box_form), intent(in) :: box
    integer, intent(in) :: sector(3)  ! the chains, from the largest down
    real(dp), intent(in) :: t, eps, epsabs
    integer, volatile, intent(inout) :: stop  ! another thread sets it to end the work
    real(dp), intent(out) :: re, im
    real(dp), intent(out) :: error  ! the edges' included
    integer(int64), intent(out) :: evaluations  ! of points on edges
    type(quadrature) :: q, edge
    real(dp) :: values(3, max_batch), form(0:variables, 0:variables), weight, edge_error
    complex(dp) :: over_u
    integer :: i

    call edge%setup(key, edge_limit, components=2, steering=2, lean=.true.)
    call q%setup(key, r_limit, components=3, steering=2, lean=.true.)
    call q%start(0.0_dp, 1.0_dp, (1 - edge_share)*epsabs, 0.0_dp)
    evaluations = 0
    do while (q%wanted > 0 .and. stop == 0)
      do i = 1, q%wanted
        call form_at(box, sector, q%nodes(i), t, form, weight)
        call integrate_over_u(box%region, form, eps, edge_share*epsabs/weight, edge, over_u, edge_error, evaluations)
        values(:, i) = weight*[over_u%re, over_u%im, edge_error]
      end do
      call q%supply(values)
      if (q%result(3) > max(q%abserr, epsabs)) exit  ! rounding on the edges, which no bisection here can cure
    end do
    re = q%result(1)
    im = q%result(2)
    error = q%abserr + q%result(3)
  end subroutine integrate_over_r

  ! The integrand in r, t and u is weight/(V - i eps)^3, with V = (1, u) form (1, u).
  pure subroutine form_at(box, sector, r, t, form, weight)
    type(box_form), intent(in) :: box
    integer, intent(in) :: sector(3)
    real(dp), intent(in) :: r, t
    real(dp), intent(out) :: form(0:variables, 0:variables), weight
    real(dp) :: totals(3), rho, factors(4), monomial, c
    integer :: term

    totals(sector) = [1.0_dp, r, r*t]/(1 + r + r*t)
    rho = totals(1) + totals(2)
    factors = [rho, totals(3), totals(1)/rho, totals(2)/rho]
    c = 0
    form = 0
    do term = 1, size(box%c)
      monomial = product(factors**box%powers(:, term))
      c = c + monomial*box%c(term)
      form = form + monomial*box%d(:, :, term)
    end do
    form = form/c
    weight = product(factors**box%weight)/c**2*r/(rho*(1 + r + r*t)**3)
  end subroutine form_at
end module reduction_slice
