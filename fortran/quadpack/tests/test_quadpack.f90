! What only Fortran callers see: the entry points' lists, recursion, and restarts. Values are tested from Python.
module quadpack_checks
  use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use adaptive_quadrature, only: ier_invalid, ier_limit, max_batch, quadrature
  use quadpack_interfaces, only: dqage, dqelg
  implicit none (type, external)
  private
  public :: check_lists, check_recursion, check_restart, check_table_bounds

  integer, parameter :: limit = 30

contains

  subroutine require(condition, what)
    logical, intent(in) :: condition
    character(*), intent(in) :: what

    if (.not. condition) error stop "failed: "//what
  end subroutine require

  real(dp) function two_cusps(x)
    real(dp), intent(in) :: x

    two_cusps = sqrt(abs(x - 0.3_dp)) + sqrt(abs(x - 0.8_dp))
  end function two_cusps

  ! x^2, as an integral
  real(dp) function square(x)
    real(dp), intent(in) :: x
    real(dp) :: abserr, alist(limit), blist(limit), rlist(limit), elist(limit)
    integer :: neval, ier, iord(limit), last

    call dqage(twice, 0.0_dp, x, 0.0_dp, 1e-10_dp, 2, limit, square, abserr, neval, ier, &
      alist, blist, rlist, elist, iord, last)
  end function square

  real(dp) function twice(x)
    real(dp), intent(in) :: x

    twice = 2*x
  end function twice

  subroutine check_lists()
    real(dp) :: total, abserr, alist(limit), blist(limit), rlist(limit), elist(limit)
    integer :: neval, ier, iord(limit), last, i

    call dqage(two_cusps, 0.0_dp, 1.0_dp, 0.0_dp, 1e-13_dp, 1, limit, total, abserr, neval, ier, &
      alist, blist, rlist, elist, iord, last)
    call require(ier == ier_limit .and. last == limit .and. neval == 15*(2*limit - 1), "the limit ends the run")
    call require(abs(sum(blist - alist) - 1) < 1e-15_dp, "the intervals fill the range")
    call require(abs(sum(rlist) - total) < 1e-15_dp .and. abs(sum(elist) - abserr) < 1e-15_dp, "the lists add up")
    call require(all([(count(iord == i) == 1, i=1, limit)]), "iord is a permutation")
    call require(all(elist(iord(2:)) <= elist(iord(:limit - 1))), "iord sorts the errors")

    call dqage(two_cusps, 0.0_dp, 1.0_dp, 0.0_dp, 1e-3_dp, 1, 0, total, abserr, neval, ier, &
      alist, blist, rlist, elist, iord, last)
    call require(ier == ier_invalid .and. neval == 0, "limit 0 is refused")
  end subroutine check_lists

  subroutine check_recursion()
    real(dp) :: total, abserr, alist(limit), blist(limit), rlist(limit), elist(limit)
    integer :: neval, ier, iord(limit), last

    call dqage(square, 0.0_dp, 3.0_dp, 0.0_dp, 1e-10_dp, 1, limit, total, abserr, neval, ier, &
      alist, blist, rlist, elist, iord, last)
    call require(abs(total - 9) < 1e-13_dp, "a nested integral")
  end subroutine check_recursion

  subroutine check_restart()
    type(quadrature) :: q
    real(dp) :: values(3, max_batch), results(3, 2)
    integer :: run, i

    call q%setup(1, limit, components=3, steering=2)
    do run = 1, 2
      call q%start(0.0_dp, 1.0_dp, 0.0_dp, 1e-9_dp)
      do while (q%wanted > 0)
        do i = 1, q%wanted
          values(:, i) = [1.0_dp, sqrt(q%nodes(i)), q%nodes(i)]
        end do
        call q%supply(values)
      end do
      results(:, run) = q%result
    end do
    call require(all(abs(results(:, 1) - [1.0_dp, 2/3.0_dp, 0.5_dp]) < 1e-9_dp), "a vector integral")
    call require(all(results(:, 1) == results(:, 2)), "a restart repeats the run")
  end subroutine check_restart

  subroutine check_table_bounds()
    real(dp) :: table(52), history(3), estimate, abserr
    integer :: n, calls, i

    n = 0
    calls = 0
    do i = 1, 300
      n = n + 1
      table(n) = merge(sin(real(i, dp)**2), ieee_value(1.0_dp, ieee_quiet_nan), i <= 200)
      call dqelg(n, table, estimate, abserr, history, calls)
      call require(n < 50, "the table stays in its bounds")
      if (i <= 5 .or. i > 200) call require(abserr == huge(abserr), "no error is claimed without grounds")
    end do
  end subroutine check_table_bounds
end module quadpack_checks

program test_quadpack
  use quadpack_checks, only: check_lists, check_recursion, check_restart, check_table_bounds
  implicit none (type, external)

  call check_lists()
  call check_recursion()
  call check_restart()
  call check_table_bounds()
end program test_quadpack
