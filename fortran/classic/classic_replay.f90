! Two uses of the linked DQAGE on an integrand that is a script rather than a function.
module classic_replay
  use, intrinsic :: iso_c_binding, only: c_f_pointer, c_loc
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use classic_nest, only: ier_limit, least_epsrel
  use quadpack_interfaces, only: dqage, scalar_function
  use thread_context, only: context, set_context
  implicit none (type, external)
  private
  public :: replay, is_reentrant

  type :: script
    real(dp), allocatable :: values(:), nodes(:)
    integer :: calls = 0
  end type script

contains

  ! The outermost level, whose values are computed elsewhere and in parallel. DQAGE is run afresh on those known so far,
  ! in the order in which it asked for them, and with room for one more batch, whose nodes are noted.
  subroutine replay(values, batches, key, limit, epsabs, nodes, wanted, integral, limited)
    real(dp), intent(in) :: values(:)
    integer, intent(in) :: batches, key, limit
    real(dp), intent(in) :: epsabs
    real(dp), intent(out) :: nodes(:)
    integer, intent(out) :: wanted  ! 0 once the integral is complete
    real(dp), intent(out) :: integral
    logical, intent(out) :: limited
    type(script), target :: known
    real(dp) :: abserr
    integer :: ier

    known%values = values
    allocate (known%nodes(size(nodes)), source=0.0_dp)
    call set_context(c_loc(known))
    call on_unit_interval(recorded, epsabs, key, min(limit, batches + 1), integral, abserr, ier)
    wanted = known%calls - size(values)
    nodes = known%nodes
    limited = ier == ier_limit
  end subroutine replay

  real(dp) function recorded(x)
    real(dp), intent(in) :: x
    type(script), pointer :: known

    call c_f_pointer(context(), known)
    known%calls = known%calls + 1
    if (known%calls <= size(known%values)) then
      recorded = known%values(known%calls)
    else
      recorded = 0
      known%nodes(known%calls - size(known%values)) = x
    end if
  end function recorded

  ! Whether an integral is unchanged, to the bit, by other integrals that run within its integrand.
  logical function is_reentrant()
    type(script), target :: counter
    real(dp) :: alone(2), disturbed(2)
    integer :: ier

    call set_context(c_loc(counter))
    call on_unit_interval(root, 1e-9_dp, 1, 8, alone(1), alone(2), ier)
    call on_unit_interval(meddling_root, 1e-9_dp, 1, 8, disturbed(1), disturbed(2), ier)
    is_reentrant = all(alone == disturbed)
  end function is_reentrant

  real(dp) function root(x)
    real(dp), intent(in) :: x

    root = sqrt(x)
  end function root

  real(dp) function mirrored_root(x)
    real(dp), intent(in) :: x

    mirrored_root = 3*sqrt(1 - x)
  end function mirrored_root

  real(dp) function meddling_root(x)
    real(dp), intent(in) :: x
    type(script), pointer :: counter
    real(dp) :: integral, abserr
    integer :: ier

    meddling_root = root(x)
    call c_f_pointer(context(), counter)
    counter%calls = counter%calls + 1
    ! Only a few times, or a library with static loop counters might never finish.
    if (counter%calls <= 60) call on_unit_interval(mirrored_root, 1e-9_dp, 1, 3, integral, abserr, ier)
  end function meddling_root

  recursive subroutine on_unit_interval(f, epsabs, key, limit, integral, abserr, ier)
    procedure(scalar_function) :: f
    real(dp), intent(in) :: epsabs
    integer, intent(in) :: key, limit
    real(dp), intent(out) :: integral, abserr
    integer, intent(out) :: ier
    real(dp), allocatable :: lists(:, :)
    integer, allocatable :: order(:)
    integer :: neval, last

    allocate (lists(limit, 4), order(limit))
    call dqage(f, 0.0_dp, 1.0_dp, epsabs, least_epsrel, key, limit, integral, abserr, neval, ier, &
      lists(:, 1), lists(:, 2), lists(:, 3), lists(:, 4), order, last)
  end subroutine on_unit_interval
end module classic_replay
