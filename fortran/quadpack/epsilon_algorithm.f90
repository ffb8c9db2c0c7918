! The limit of a sequence by Wynn's epsilon algorithm, with the safeguards and the error estimate of QUADPACK's DQELG.
!
! Only the even columns of the table are needed, through Wynn's cross rule for five neighbouring entries:
!   1/(east - centre) = 1/(centre - west) + 1/(south - centre) - 1/(centre - north)
! The last two diagonals are stored interleaved: the newer in table(n), table(n - 2), ..., the older between them.
module epsilon_algorithm
  use, intrinsic :: iso_fortran_env, only: dp => real64
  implicit none (type, external)
  private
  public :: extrapolate, table_size

  integer, parameter :: table_size = 52, longest = 50
  real(dp), parameter :: no_estimate = huge(1.0_dp)

contains

  ! Take in one more term. Unlike DQELG, this leaves a valid table after convergence, a NaN or too few terms.
  pure subroutine extrapolate(n, table, result, abserr, history, calls)
    integer, intent(inout) :: n  ! the new term is table(n); on return, the next belongs in table(n + 1)
    real(dp), intent(inout) :: table(table_size)
    real(dp), intent(out) :: result
    real(dp), intent(out) :: abserr  ! huge until there are three earlier results to compare with
    real(dp), intent(inout) :: history(3)  ! the last results
    integer, intent(inout) :: calls  ! that have given a result; 0 at first
    logical :: converged
    integer :: kept

    result = table(n)
    abserr = no_estimate
    if (.not. abs(result) <= huge(result)) then
      n = 0
      calls = 0
    end if
    if (n < 3) return

    call add_diagonal(table(:n), result, abserr, kept, converged)
    kept = min(kept, longest - 1)
    table(:kept) = table(n - kept + 1:n)
    n = kept

    calls = calls + 1
    if (calls <= size(history)) then
      if (.not. converged) abserr = no_estimate
      history(calls) = result
    else
      if (.not. converged) abserr = sum(abs(result - history))
      history = [history(2:), result]
    end if
    abserr = max(abserr, 5*epsilon(result)*abs(result))
  end subroutine extrapolate

  ! Overwrite the older diagonal with that of the new term, and pick the entry that differs least from its neighbours.
  pure subroutine add_diagonal(table, best, least_change, kept, converged)
    real(dp), intent(inout) :: table(:)
    real(dp), intent(inout) :: best, least_change
    integer, intent(out) :: kept  ! so many entries at the table's end remain of use
    logical, intent(out) :: converged  ! a column is constant to rounding
    real(dp) :: north, south, west, east, centre, reciprocal, change
    integer :: slot

    converged = .false.
    west = huge(west)
    do slot = size(table), 3, -2
      south = table(slot)
      centre = table(slot - 1)
      north = table(slot - 2)
      kept = size(table) - slot + 1
      change = abs(south - centre) + abs(centre - north)
      if (coincide(south, centre) .and. coincide(centre, north)) then
        converged = .true.
        best = south
        least_change = change
        kept = kept + 1  ! with the centre, so that the next term tests this column again
        return
      end if
      if (coincide(south, centre) .or. coincide(centre, north) .or. coincide(centre, west)) return
      reciprocal = 1/(centre - west) + 1/(south - centre) - 1/(centre - north)
      if (.not. abs(reciprocal*centre) > 1e-4_dp) return  ! a leap so large marks an irregular table

      east = centre + 1/reciprocal
      table(slot - 2) = east
      west = north
      change = change + abs(east - south)
      if (change <= least_change) then
        least_change = change
        best = east
      end if
    end do
    kept = size(table)
  end subroutine add_diagonal

  pure logical function coincide(x, y)
    real(dp), intent(in) :: x, y

    coincide = abs(x - y) <= epsilon(x)*max(abs(x), abs(y))
  end function coincide
end module epsilon_algorithm
