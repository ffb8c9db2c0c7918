! The reduction formula against a product rule in four dimensions, for forms of every rank on both regions.
program test_reduction
  use, intrinsic :: iso_fortran_env, only: dp => real64, int64
  use adaptive_quadrature, only: quadrature
  use gauss_kronrod, only: gauss_weights, rule_size, unit_nodes
  use reduction_edges, only: integrate_over_u
  use reduction_faces, only: new_polytope, polytope
  implicit none (type, external)

  real(dp), parameter :: eps = 0.6_dp
  integer, parameter :: key = 4  ! whose Gauss rule has 20 points
  type(polytope) :: regions(2)
  type(quadrature) :: q
  real(dp) :: form(0:4, 0:4), direction(4), error
  complex(dp) :: reduced
  integer(int64) :: evaluations
  integer :: rank, region, i

  regions(1) = new_polytope([1, 1, 1, 3, 2, 2, 2], [1, 2, 0, 0, 3, 4, 0])
  regions(2) = new_polytope([3, 3, 3, 1, 1, 2, 2], [1, 2, 0, 3, 0, 4, 0])
  call q%setup(1, 40, components=2, steering=2)
  evaluations = 0
  form = 0
  form(0, :) = [-0.2_dp, 0.1_dp, 0.3_dp, -0.15_dp, 0.05_dp]
  form(:, 0) = form(0, :)
  do rank = 0, 4
    do region = 1, 2
      call integrate_over_u(regions(region), form, eps, 1e-10_dp, q, reduced, error, evaluations)
      if (.not. (error < 1e-9_dp .and. abs(reduced - direct(triangular=region == 1)) < 1e-9_dp)) then
        error stop "the reduction differs from the direct integral"
      end if
    end do
    direction = [(sin(real(i*i*(rank + 1) + rank, dp)), i=1, 4)]/2
    form(1:, 1:) = form(1:, 1:) + (-1)**rank*spread(direction, 1, 4)*spread(direction, 2, 4)
  end do

contains

  complex(dp) function direct(triangular) result(total)
    logical, intent(in) :: triangular  ! whether u3 + u4 < 1
    real(dp) :: s(20), w(20), u(0:4), top
    integer :: a, b, c, d

    s = (1 + unit_nodes(2:rule_size(key):2, key))/2
    w = gauss_weights(2:rule_size(key):2, key)/2
    total = 0
    do a = 1, size(s)
      do b = 1, size(s)
        do c = 1, size(s)
          top = merge(1 - s(c), 1.0_dp, triangular)
          do d = 1, size(s)
            u = [1.0_dp, s(a), (1 - s(a))*s(b), s(c), top*s(d)]
            total = total + w(a)*w(b)*w(c)*w(d)*(1 - s(a))*top/cmplx(dot_product(u, matmul(form, u)), -eps, dp)**3
          end do
        end do
      end do
    end do
  end function direct
end program test_reduction
