! How an integrand of DQAGE finds its data. An internal procedure would need an executable stack.
module thread_context
  use, intrinsic :: iso_c_binding, only: c_ptr
  implicit none (type, external)
  private
  public :: context, set_context

  interface
    type(c_ptr) function context() bind(c, name="dcm_thread_slot")
      import :: c_ptr
      implicit none (type, external)
    end function context

    subroutine set_context(address) bind(c, name="dcm_set_thread_slot")
      import :: c_ptr
      implicit none (type, external)
      type(c_ptr), value, intent(in) :: address
    end subroutine set_context
  end interface
end module thread_context
