! The integral of 1/(V - i eps)^3 over u, as a sum of integrals of logarithms along the edges of the region.
!
! Three steps of the formula in reduction_faces, with T(V) = int_0^1 dt/(V_3 + t^2 (V - V_3)), turn
!   1/V^3   into   1/(4 V_4 V^2),   then   -T'(V)/(4 V_4),   then   -(T(V) - T(V_2))/(8 V_4 (V - V_2)).
! Every V here includes -i eps, so each lies in the lower half plane, and no logarithm meets its cut.
module reduction_edges
  use, intrinsic :: iso_fortran_env, only: dp => real64, int64
  use adaptive_quadrature, only: max_batch, quadrature
  use reduction_faces, only: dimension_of, lines, polytope, restrict, stationary_on, stationary_point, variables, whole
  implicit none (type, external)
  private
  public :: integrate_over_u

  integer, parameter :: most_edges = 24
  real(dp), parameter :: edge_epsrel = 2e-14_dp  ! edges cancel each other, so only an absolute tolerance will do

  ! One of the three faces of dimension 3 around an edge, with its two faces of dimension 2 that hold the edge.
  type :: facet
    complex(dp) :: v3, inverse_v3
    complex(dp) :: v2(2), t_at_v2(2)
    real(dp) :: heights(2)  ! the product of the three on the way down to the edge
  end type facet

contains

  subroutine integrate_over_u(region, form, eps, epsabs, q, integral, error, evaluations)
    type(polytope), intent(in) :: region
    real(dp), intent(in) :: form(0:variables, 0:variables)  ! V = (1, u) form (1, u)
    real(dp), intent(in) :: eps, epsabs
    type(quadrature), intent(inout) :: q  ! set up for Re and Im
    complex(dp), intent(out) :: integral
    real(dp), intent(out) :: error
    integer(int64), intent(inout) :: evaluations
    type(stationary_point) :: points(whole)
    real(dp) :: along(0:variables, 0:variables)
    complex(dp) :: factor
    integer :: face, free(variables), k

    do face = 1, whole
      if (dimension_of(region, face) >= 2) points(face) = stationary_on(region, form, face)
    end do
    factor = -1/(8*cmplx(points(whole)%v, -eps, dp))

    integral = 0
    error = 0
    do face = 1, whole
      if (dimension_of(region, face) /= 1) cycle
      call restrict(region, form, face, along, free, k)
      call integrate_edge(facets_around(face, points, eps), along(1, 1), 2*along(0, 1), cmplx(along(0, 0), -eps, dp), &
        epsabs/(most_edges*abs(factor)), q)
      integral = integral + factor*cmplx(q%result(1), q%result(2), dp)
      error = error + abs(factor)*q%abserr
      evaluations = evaluations + q%neval
    end do
  end subroutine integrate_over_u

  pure function facets_around(edge, points, eps) result(facets)
    integer, intent(in) :: edge
    type(stationary_point), intent(in) :: points(whole)
    real(dp), intent(in) :: eps
    type(facet) :: facets(3)
    complex(dp) :: t(2)
    integer :: absent(3), line, i, j, second, third, face3, face2

    i = 0
    do line = 1, lines
      if (btest(edge, line - 1)) cycle
      i = i + 1
      absent(i) = line
    end do
    do i = 1, 3
      face3 = ibclr(whole, absent(i) - 1)
      facets(i)%v3 = cmplx(points(face3)%v, -eps, dp)
      facets(i)%inverse_v3 = 1/facets(i)%v3
      do j = 1, 2
        second = absent(mod(i + j - 1, 3) + 1)
        third = absent(mod(i - j + 2, 3) + 1)
        face2 = ibclr(face3, second - 1)
        facets(i)%v2(j) = cmplx(points(face2)%v, -eps, dp)
        facets(i)%heights(j) = points(whole)%share(absent(i))*points(face3)%share(second)*points(face2)%share(third)
      end do
      call evaluate_t(facets(i), 2, facets(i)%v2, t)
      facets(i)%t_at_v2 = t
    end do
  end function facets_around

  ! Along an edge on which V = a y^2 + b y + c. Where V changes sign, the path bows round the logarithm's branch point;
  ! since V is quadratic, that lowers Im V by exactly bow s (1 - s) V'(s)^2, and so can cross no singularity.
  subroutine integrate_edge(facets, a, b, c, epsabs, q)
    type(facet), intent(in) :: facets(3)
    real(dp), intent(in) :: a, b, epsabs
    complex(dp), intent(in) :: c
    type(quadrature), intent(inout) :: q
    real(dp) :: values(2, max_batch), extremes(3), bow, s, slope, offset
    complex(dp) :: v(max_batch), dy(max_batch), total(max_batch)
    integer :: i, n

    extremes = [c%re, a + b + c%re, c%re]
    if (b*(2*a + b) < 0) extremes(3) = c%re - b**2/(4*a)
    bow = 0
    if (minval(extremes) < 0 .and. maxval(extremes) > 0) bow = 2/max(abs(b), abs(2*a + b))

    call q%start(0.0_dp, 1.0_dp, epsabs, edge_epsrel)
    do while (q%wanted > 0)
      n = q%wanted
      do i = 1, n
        s = q%nodes(i)
        slope = 2*a*s + b
        offset = bow*s*(1 - s)*slope  ! y = s - i offset
        v(i) = c + cmplx((a*s + b)*s - a*offset**2, -offset*slope, dp)
        dy(i) = cmplx(1, -bow*((1 - 2*s)*slope + 2*a*s*(1 - s)), dp)
      end do
      total(:n) = 0
      do i = 1, size(facets)
        call add_quotients(facets(i), n, v, total)
      end do
      total(:n) = total(:n)*dy(:n)
      values(1, :n) = real(total(:n))
      values(2, :n) = aimag(total(:n))
      call q%supply(values)
    end do
  end subroutine integrate_edge

  ! Add the heights times (T(V) - T(V_2))/(V - V_2).
  pure subroutine add_quotients(around, n, v, total)
    type(facet), intent(in) :: around
    integer, intent(in) :: n
    complex(dp), intent(in) :: v(n)
    complex(dp), intent(inout) :: total(n)
    real(dp), parameter :: gauss_nodes(2) = [3 - sqrt(3.0_dp), 3 + sqrt(3.0_dp)]/6
    complex(dp) :: t(max_batch), step, quotient
    integer :: i, j

    call evaluate_t(around, n, v, t)
    do j = 1, 2
      do i = 1, n
        step = v(i) - around%v2(j)
        if (squared(step) > 1e-7_dp*squared(v(i))) then
          quotient = scaled((t(i) - around%t_at_v2(j))*conjg(step), 1/squared(step))
        else
          ! The difference would lose its digits, so average T' instead.
          quotient = (t_slope(around, v(i) - step*gauss_nodes(1)) + t_slope(around, v(i) - step*gauss_nodes(2)))/2
        end if
        total(i) = total(i) + scaled(quotient, around%heights(j))
      end do
    end do
  end subroutine add_quotients

  ! T = atanh(z)/(z V_3) with z^2 = 1 - V/V_3. As V_3 may be huge, 1 - z is taken from V/V_3 and not by subtraction.
  ! Each step has its own loop, so that the processor overlaps the slow operations of different points.
  pure subroutine evaluate_t(around, n, v, t)
    type(facet), intent(in) :: around
    integer, intent(in) :: n
    complex(dp), intent(in) :: v(n)
    complex(dp), intent(out) :: t(n)
    complex(dp) :: ratio(max_batch), z(max_batch), direction(max_batch)
    real(dp) :: square(max_batch)
    integer :: i

    ratio(:n) = v*around%inverse_v3
    z(:n) = root(1 - ratio(:n))
    ! The direction and the squared modulus of (1 + z)/(1 - z)
    direction(:n) = (1 + z(:n))**2*conjg(ratio(:n))
    square(:n) = squared(1 + z(:n))**2/squared(ratio(:n))
    t = cmplx(log(square(:n))/2, atan2(aimag(direction(:n)), real(direction(:n))), dp)
    t = scaled(t*conjg(z(:n))*around%inverse_v3, 0.5_dp/(squared(z(:n)) + tiny(1.0_dp)))
    do i = 1, n
      if (near_one(ratio(i))) t(i) = (1 + (1 - ratio(i))*atanh_tail(1 - ratio(i)))*around%inverse_v3
    end do
  end subroutine evaluate_t

  ! From T + 2 (V - V_3) T' = 1/V.
  pure complex(dp) function t_slope(around, v)
    type(facet), intent(in) :: around
    complex(dp), intent(in) :: v
    complex(dp) :: ratio, t(1)

    ratio = v*around%inverse_v3
    if (near_one(ratio)) then
      t_slope = (atanh_tail(1 - ratio) - 1/ratio)*around%inverse_v3**2/2
    else
      call evaluate_t(around, 1, [v], t)
      t_slope = (1/v - t(1))/(2*(v - around%v3))
    end if
  end function t_slope

  pure logical function near_one(ratio)
    complex(dp), intent(in) :: ratio

    near_one = squared(1 - ratio) < 1e-4_dp
  end function near_one

  ! (atanh(z)/z - 1)/z^2, to rounding where |z^2| < 0.01.
  pure complex(dp) function atanh_tail(z2) result(tail)
    complex(dp), intent(in) :: z2
    integer :: n
    real(dp), parameter :: coefficients(8) = [(1.0_dp/(2*n + 1), n=1, 8)]

    tail = 0
    do n = size(coefficients), 1, -1
      tail = tail*z2 + coefficients(n)
    end do
  end function atanh_tail

  ! The principal square root. The library's guards against overflow would double the cost of T.
  elemental complex(dp) function root(z)
    complex(dp), intent(in) :: z
    real(dp) :: larger, smaller

    larger = sqrt((sqrt(squared(z)) + abs(z%re))/2) + tiny(1.0_dp)
    smaller = abs(z%im)/(2*larger)
    root = cmplx(merge(larger, smaller, z%re >= 0), sign(merge(smaller, larger, z%re >= 0), z%im), dp)
  end function root

  ! Fortran would first make the factor complex.
  elemental complex(dp) function scaled(z, factor)
    complex(dp), intent(in) :: z
    real(dp), intent(in) :: factor

    scaled = cmplx(z%re*factor, z%im*factor, dp)
  end function scaled

  elemental real(dp) function squared(z)
    complex(dp), intent(in) :: z

    squared = z%re**2 + z%im**2
  end function squared
end module reduction_edges
