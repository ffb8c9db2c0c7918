! What dcmcli/quadpack.py sees. f2py knows no derived types, so Python holds a quadrature by its address.
module quadpack
  use, intrinsic :: iso_c_binding, only: c_double, c_f_pointer, c_int64_t, c_loc, c_null_ptr
  implicit none (type, external)
  private
  public :: rule, create, destroy, supply, state

contains

  subroutine rule(key, count, nodes, kronrod, gauss)
    use gauss_kronrod, only: gauss_weights, kronrod_weights, rule_size, unit_nodes
    integer, intent(in) :: key
    integer, intent(out) :: count
    real(c_double), intent(out) :: nodes(61), kronrod(61), gauss(61)

    count = rule_size(key)
    nodes = unit_nodes(:, key)
    kronrod = kronrod_weights(:, key)
    gauss = gauss_weights(:, key)
  end subroutine rule

  subroutine create(a, b, epsabs, epsrel, key, limit, components, steering, lean, handle)
    use adaptive_quadrature, only: quadrature
    real(c_double), intent(in) :: a, b, epsabs, epsrel
    integer, intent(in) :: key, limit, components, steering
    logical, intent(in) :: lean
    integer(c_int64_t), intent(out) :: handle
    type(quadrature), pointer :: q

    allocate (q)
    call q%setup(key, limit, components, steering, lean)
    call q%start(a, b, epsabs, epsrel)
    handle = transfer(c_loc(q), handle)
  end subroutine create

  subroutine destroy(handle)
    use adaptive_quadrature, only: quadrature
    integer(c_int64_t), intent(in) :: handle
    type(quadrature), pointer :: q

    call c_f_pointer(transfer(handle, c_null_ptr), q)
    deallocate (q)
  end subroutine destroy

  subroutine supply(handle, count, values)
    use adaptive_quadrature, only: quadrature
    integer(c_int64_t), intent(in) :: handle
    integer, intent(in) :: count
    real(c_double), intent(in) :: values(count)
    type(quadrature), pointer :: q

    call c_f_pointer(transfer(handle, c_null_ptr), q)
    call q%supply(values)
  end subroutine supply

  subroutine state(handle, components, wanted, nodes, integral, abserr, neval, ier, last)
    use adaptive_quadrature, only: quadrature
    integer(c_int64_t), intent(in) :: handle
    integer, intent(in) :: components
    integer, intent(out) :: wanted, ier, last
    real(c_double), intent(out) :: nodes(122), integral(components), abserr
    integer(c_int64_t), intent(out) :: neval
    type(quadrature), pointer :: q

    call c_f_pointer(transfer(handle, c_null_ptr), q)
    wanted = q%wanted
    nodes(:wanted) = q%nodes(:wanted)
    integral = q%result
    abserr = q%abserr
    neval = q%neval
    ier = q%ier
    last = q%last
  end subroutine state
end module quadpack
