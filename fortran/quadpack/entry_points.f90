! DQAGE and DQELG under QUADPACK's own names, outside any module, so that a library can stand in for them.

! allow(procedure-not-in-module)
recursive subroutine dqage(f, a, b, epsabs, epsrel, key, limit, result, abserr, neval, ier, &
  alist, blist, rlist, elist, iord, last)
  use, intrinsic :: iso_fortran_env, only: dp => real64, int64
  use adaptive_quadrature, only: max_batch, quadrature
  use quadpack_interfaces, only: scalar_function
  implicit none (type, external)
  procedure(scalar_function) :: f  ! may itself call dqage
  real(dp), intent(in) :: a, b
  real(dp), intent(in) :: epsabs, epsrel  ! the aim is abserr <= max(epsabs, epsrel |result|)
  integer, intent(in) :: key  ! 1 to 6, for 15, 21, 31, 41, 51 or 61 points
  integer, intent(in) :: limit  ! the most intervals
  real(dp), intent(out) :: result, abserr
  integer, intent(out) :: neval  ! stays at huge(neval) rather than overflow
  integer, intent(out) :: ier  ! see adaptive_quadrature
  real(dp), intent(out) :: alist(limit), blist(limit), rlist(limit), elist(limit)  ! ends, integral and error of each
  integer, intent(out) :: iord(limit)  ! the intervals by falling error
  integer, intent(out) :: last  ! the number of intervals
  type(quadrature) :: q
  real(dp) :: values(max_batch)
  integer :: i

  call q%setup(key, limit, components=1, steering=1)
  call q%start(a, b, epsabs, epsrel)
  do while (q%wanted > 0)
    do i = 1, q%wanted
      values(i) = f(q%nodes(i))
    end do
    call q%supply(values)
  end do

  result = q%result(1)
  abserr = q%abserr
  neval = int(min(q%neval, int(huge(neval), int64)))
  ier = q%ier
  last = q%last
  alist(:last) = q%lower(:last)
  blist(:last) = q%upper(:last)
  rlist(:last) = q%integrals(1, :last)
  elist(:last) = q%errors(:last)
  iord(:last) = q%order(:last)
end subroutine dqage

! allow(procedure-not-in-module)
subroutine dqelg(n, epstab, result, abserr, res3la, nres)
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use epsilon_algorithm, only: extrapolate, table_size
  implicit none (type, external)
  integer, intent(inout) :: n, nres
  real(dp), intent(inout) :: epstab(table_size), res3la(3)
  real(dp), intent(out) :: result, abserr

  call extrapolate(n, epstab, result, abserr, res3la, nres)
end subroutine dqelg
