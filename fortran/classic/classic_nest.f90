! The iterated integration of the paper (section 3): scalar DQAGE within DQAGE on the real axis, for Re or Im.
!
! C and D are polynomials in each level's variable y and its rest r = top - y. A level puts its y and r into the terms
! that it is handed and gathers them for the next, so the innermost has only a few left.
module classic_nest
  use, intrinsic :: iso_c_binding, only: c_f_pointer, c_loc
  use, intrinsic :: iso_fortran_env, only: dp => real64
  use quadpack_interfaces, only: dqage, scalar_function
  use thread_context, only: context, set_context
  implicit none (type, external)
  private
  public :: nest, level, term, integrate_nest, ier_limit, least_epsrel

  integer, parameter :: ier_limit = 1
  real(dp), parameter :: least_epsrel = 1e-13_dp

  type :: term
    integer :: y_power, r_power  ! together at most 3
    integer :: gathered_in  ! a term of the next level
    real(dp) :: coefficients(3)  ! in C, and in Re and Im of D - i eps C
  end type term

  type :: level
    integer :: first, last  ! its terms
    integer :: key, limit
    integer :: y_power, r_power  ! in the weight
    logical :: nested  ! its top is the rest of the level before, rather than 1
    real(dp) :: warp(2)  ! y/top = s + s (1 - s) (warp(1) + warp(2) (1 - 2 s)); zero for the paper's nodes
    real(dp) :: top = 1, weight = 1  ! as the outer levels have left them
  end type level

  ! The integrand weight C^c_power/(D - i eps C)^omega.
  type :: nest
    type(level), allocatable :: levels(:)
    type(term), allocatable :: terms(:)
    real(dp) :: c_power, omega
    logical :: imaginary
    real(dp) :: epsabs
    integer, pointer :: stop => null()  ! another thread sets it to end the work
    integer :: depth = 1
    type(level) :: innermost
    logical :: plain  ! it has neither warp nor weight
    real(dp) :: inverse_top, cubic(3, 0:3)  ! its terms, as the coefficients of y^k r^(3 - k)
    real(dp) :: evaluations = 0
    logical :: limited = .false.
    real(dp), allocatable :: lists(:, :, :)
    integer, allocatable :: orders(:, :)
  end type nest

contains

  ! The integral over the levels that follow those which are fixed, at these fractions of their tops.
  real(dp) function integrate_nest(work, fixed) result(integral)
    type(nest), intent(inout), target :: work
    real(dp), intent(in) :: fixed(:)
    integer :: i

    allocate (work%lists(maxval(work%levels%limit), 4, size(work%levels)))
    allocate (work%orders(maxval(work%levels%limit), size(work%levels)))
    call set_context(c_loc(work))
    do i = 1, size(fixed)
      call descend(work, fixed(i))
    end do
    integral = over_level(work)
  end function integrate_nest

  recursive real(dp) function over_level(work) result(integral)
    type(nest), intent(inout), target :: work
    procedure(scalar_function), pointer :: f
    real(dp) :: abserr
    integer :: k, neval, ier, last

    integral = 0
    if (is_set(work%stop)) return
    k = work%depth
    f => at_outer_node
    if (k == size(work%levels)) then
      f => at_innermost_node
      call prepare_innermost(work)
    end if
    call dqage(f, 0.0_dp, work%levels(k)%top, work%epsabs, least_epsrel, work%levels(k)%key, work%levels(k)%limit, &
      integral, abserr, neval, ier, &
      work%lists(:, 1, k), work%lists(:, 2, k), work%lists(:, 3, k), work%lists(:, 4, k), work%orders(:, k), last)
    if (ier == ier_limit) work%limited = .true.
    if (k == size(work%levels)) work%evaluations = work%evaluations + neval
  end function over_level

  logical function is_set(flag)
    integer, volatile, intent(inout) :: flag

    is_set = flag /= 0
  end function is_set

  recursive real(dp) function at_outer_node(x) result(f)
    real(dp), intent(in) :: x
    type(nest), pointer :: work

    call c_f_pointer(context(), work)
    call descend(work, x/max(work%levels(work%depth)%top, tiny(x)))
    f = over_level(work)
    work%depth = work%depth - 1
  end function at_outer_node

  real(dp) function at_innermost_node(x) result(f)
    real(dp), intent(in) :: x
    type(nest), pointer :: work
    real(dp) :: y, r, weight, sums(3)

    call c_f_pointer(context(), work)
    if (work%plain) then
      y = x
      r = work%innermost%top - x
      weight = work%innermost%weight
    else
      call place(work%innermost, x*work%inverse_top, y, r, weight)
    end if
    sums = r**2*(r*work%cubic(:, 0) + y*work%cubic(:, 1)) + y**2*(r*work%cubic(:, 2) + y*work%cubic(:, 3))
    f = weight*integrand(work, sums(1), sums(2), sums(3))
  end function at_innermost_node

  ! Nearly all the time goes into the innermost level, so its terms are brought to one degree, by factors (y + r)/top.
  pure subroutine prepare_innermost(work)
    type(nest), intent(inout) :: work
    integer, parameter :: binomial(0:3, 0:3) = reshape([1, 0, 0, 0, 1, 1, 0, 0, 1, 2, 1, 0, 1, 3, 3, 1], [4, 4])
    real(dp) :: scales(0:3)
    integer :: i, j, missing

    work%innermost = work%levels(work%depth)
    work%plain = all(work%innermost%warp == 0) .and. work%innermost%y_power + work%innermost%r_power == 0
    work%inverse_top = 1/max(work%innermost%top, 1e-100_dp)
    scales = [1.0_dp, work%inverse_top, work%inverse_top**2, work%inverse_top**3]
    work%cubic = 0
    do i = work%innermost%first, work%innermost%last
      associate (y_power => work%terms(i)%y_power)
        missing = 3 - y_power - work%terms(i)%r_power
        do j = 0, missing
          work%cubic(:, y_power + j) = work%cubic(:, y_power + j) + &
            binomial(j, missing)*scales(missing)*work%terms(i)%coefficients
        end do
      end associate
    end do
  end subroutine prepare_innermost

  ! Fix the present level's variable at the fraction s of its top, and go on to the next.
  pure subroutine descend(work, s)
    type(nest), intent(inout) :: work
    real(dp), intent(in) :: s
    real(dp) :: y(0:3), r(0:3)
    integer :: i

    associate (here => work%levels(work%depth), next => work%levels(work%depth + 1), terms => work%terms)
      call place(here, s, y(1), r(1), next%weight)
      y = [1.0_dp, y(1), y(1)**2, y(1)**3]
      r = [1.0_dp, r(1), r(1)**2, r(1)**3]
      if (next%nested) next%top = r(1)
      do i = next%first, next%last
        terms(i)%coefficients = 0
      end do
      do i = here%first, here%last
        terms(terms(i)%gathered_in)%coefficients = terms(terms(i)%gathered_in)%coefficients + &
          y(terms(i)%y_power)*r(terms(i)%r_power)*terms(i)%coefficients
      end do
    end associate
    work%depth = work%depth + 1
  end subroutine descend

  pure subroutine place(here, s, y, r, weight)
    type(level), intent(in) :: here
    real(dp), intent(in) :: s
    real(dp), intent(out) :: y, r
    real(dp), intent(out) :: weight  ! with that of the outer levels, so that one epsabs serves all
    real(dp) :: shift

    shift = here%warp(1) + here%warp(2)*(1 - 2*s)
    y = here%top*s*(1 + (1 - s)*shift)
    r = here%top*(1 - s)*(1 - s*shift)
    weight = here%weight*(1 + (1 - 2*s)*shift - 2*here%warp(2)*s*(1 - s))
    if (here%y_power + here%r_power > 0) weight = weight*y**here%y_power*r**here%r_power
  end subroutine place

  pure real(dp) function integrand(work, c, re, im)
    type(nest), intent(in) :: work
    real(dp), intent(in) :: c, re, im  ! C, and D - i eps C
    complex(dp) :: f

    if (work%c_power == 1 .and. work%omega == 3) then  ! the paper's boxes
      integrand = merge(im*(im**2 - 3*re**2), re*(re**2 - 3*im**2), work%imaginary)*c/(re**2 + im**2)**3
      return
    else if (c == 0 .or. (re == 0 .and. im == 0)) then  ! a node that has been rounded onto a singular end
      f = 0
    else if (work%c_power == aint(work%c_power) .and. work%omega == aint(work%omega)) then
      f = c**int(work%c_power)/cmplx(re, im, dp)**int(work%omega)
    else
      f = exp(work%c_power*log(c) - work%omega*log(cmplx(re, im, dp)))
    end if
    integrand = merge(f%im, f%re, work%imaginary)
  end function integrand
end module classic_nest
