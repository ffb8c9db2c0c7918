! A whole sequence through the DQELG that an extension has linked.
module sequence
  use, intrinsic :: iso_c_binding, only: c_double
  implicit none (type, external)
  private
  public :: limits_of

contains

  ! The limit and its error as they stand after each term. The first two terms are only stored.
  subroutine limits_of(count, terms, limits, errors)
    use quadpack_interfaces, only: dqelg
    integer, intent(in) :: count
    real(c_double), intent(in) :: terms(count)
    real(c_double), intent(out) :: limits(count), errors(count)
    real(c_double) :: table(52), history(3)
    integer :: i, n, calls

    limits = terms
    errors = huge(errors)
    history = huge(history)
    n = 0
    calls = 0
    do i = 1, count
      n = n + 1
      table(n) = terms(i)
      if (i >= 3) call dqelg(n, table, limits(i), errors(i), history, calls)
    end do
  end subroutine limits_of
end module sequence
