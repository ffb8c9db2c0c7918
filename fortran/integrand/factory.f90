!> From the arrays that Python packs to an integrand.
module factory
   use integrand, only: dp, integrand_t
   use matrix_integrand, only: new_matrix_integrand
   use sector_integrand, only: new_sector_integrand
   implicit none(type, external)
   private
   public :: make_integrand

   integer, parameter :: matrix_kind = 1, sector_kind = 2

contains

   subroutine make_integrand(header, integers, reals, f)
      integer, intent(in) :: header(4) !< the kind of integrand, the index of the cell, its dimensions and its outputs
      integer, intent(in) :: integers(:)
      real(dp), intent(in) :: reals(:)
      class(integrand_t), allocatable, intent(out) :: f

      if (header(1) == matrix_kind) allocate (f, source=new_matrix_integrand(header(4), integers, reals))
      if (header(1) == sector_kind) allocate (f, source=new_sector_integrand(header(2), integers, reals))
      f%dimensions = header(3)
      f%outputs = header(4)
   end subroutine make_integrand
end module factory
