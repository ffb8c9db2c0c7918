! The argument lists of QUADPACK's DQAGE and DQELG, for callers that may be linked to ours or to the originals.
module quadpack_interfaces
  use, intrinsic :: iso_fortran_env, only: dp => real64
  implicit none (type, external)
  private
  public :: scalar_function, dqage, dqelg

  abstract interface
    function scalar_function(x) result(y)
      import :: dp
      implicit none (type, external)
      real(dp), intent(in) :: x
      real(dp) :: y
    end function scalar_function
  end interface

  interface
    subroutine dqage(f, a, b, epsabs, epsrel, key, limit, result, abserr, neval, ier, &
      alist, blist, rlist, elist, iord, last)
      import :: dp, scalar_function
      implicit none (type, external)
      procedure(scalar_function) :: f
      real(dp), intent(in) :: a, b, epsabs, epsrel
      integer, intent(in) :: key, limit
      real(dp), intent(out) :: result, abserr, alist(limit), blist(limit), rlist(limit), elist(limit)
      integer, intent(out) :: neval, ier, iord(limit), last
    end subroutine dqage

    subroutine dqelg(n, epstab, result, abserr, res3la, nres)
      import :: dp
      implicit none (type, external)
      integer, intent(inout) :: n, nres
      real(dp), intent(inout) :: epstab(52), res3la(3)
      real(dp), intent(out) :: result, abserr
    end subroutine dqelg
  end interface
end module quadpack_interfaces
