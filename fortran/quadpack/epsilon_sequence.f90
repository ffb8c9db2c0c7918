! A whole sequence through whichever DQELG is linked.
module epsilon_sequence
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use quadpack_interfaces, only: dqelg
  implicit none (type, external)
  private
  public :: limits_of

contains

  ! The limit and its error as they stand after each term. The first two terms are only stored.
  subroutine limits_of(terms, limits, errors)
    real(dp), intent(in) :: terms(:)
    real(dp), intent(out) :: limits(:), errors(:)
    real(dp) :: table(52), history(3)
    integer :: i, n, calls

    limits = terms
    errors = huge(errors)
    history = huge(history)
    n = 0
    calls = 0
    do i = 1, size(terms)
      n = n + 1
      table(n) = terms(i)
      if (i >= 3) call dqelg(n, table, limits(i), errors(i), history, calls)
    end do
  end subroutine limits_of
end module epsilon_sequence
