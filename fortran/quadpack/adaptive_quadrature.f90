! DQAGE's algorithm, which bisects the interval of largest error until the tolerance is met, by reverse communication:
!
!   call q%setup(key, limit, components, steering)  ! once; the only step that allocates
!   call q%start(a, b, epsabs, epsrel)
!   do while (q%wanted > 0)
!     ! values(:, i) = f(q%nodes(i)) for i = 1 ... q%wanted
!     call q%supply(values)
!   end do
!
! The first batch is rule_nodes(key, a, b). Each later one holds both halves of an interval, that nearer to a first.
module adaptive_quadrature
  use, intrinsic :: iso_fortran_env, only: dp => real64, int64
  use gauss_kronrod, only: apply_rule, max_key, max_rule_size, modulus, rounding_floor, rule_estimate, rule_nodes, &
    rule_size
  implicit none (type, external)
  private
  public :: quadrature, max_batch
  public :: ier_converged, ier_limit, ier_roundoff, ier_bad_integrand, ier_invalid

  integer, parameter :: max_batch = 2*max_rule_size

  integer, parameter :: ier_converged = 0
  integer, parameter :: ier_limit = 1  ! also whenever limit = 1, as in QUADPACK
  integer, parameter :: ier_roundoff = 2
  integer, parameter :: ier_bad_integrand = 3  ! an interval cannot be halved, or a value is not finite
  integer, parameter :: ier_invalid = 6

  ! Callers read the public components, and change none.
  type :: quadrature
    integer :: wanted = 0  ! the size of the batch; 0 once the integration has ended
    real(dp) :: nodes(max_batch)
    real(dp), allocatable :: result(:)  ! this and the next four are up to date after each batch
    real(dp) :: abserr
    integer(int64) :: neval
    integer :: ier
    integer :: last  ! the number of intervals
    real(dp), allocatable :: lower(:), upper(:), integrals(:, :), errors(:)  ! for each interval
    integer, allocatable :: order(:)  ! the intervals by falling error
    integer :: key, limit, components, steering
    logical, private :: lean = .false.
    real(dp), private :: epsabs, epsrel
    integer, private :: stalls, setbacks  ! bisections that changed nothing, and those that raised the error
  contains
    procedure, non_overridable :: setup, start, supply
  end type quadrature

contains

  subroutine setup(self, key, limit, components, steering, lean)
    class(quadrature), intent(out) :: self
    integer, intent(in) :: key  ! 1 to 6; any other is taken as the nearest of these
    integer, intent(in) :: limit  ! the most intervals
    integer, intent(in) :: components  ! real numbers in a value
    integer, intent(in) :: steering  ! the error is that of the first component (1), or the modulus of two (2)
    logical, intent(in), optional :: lean  ! cap QUADPACK's error estimate at the difference between the two rules
    integer :: room

    if (present(lean)) self%lean = lean
    self%key = min(max(key, 1), max_key)
    self%limit = limit
    self%components = components
    self%steering = steering
    room = max(limit, 1)
    allocate (self%result(components), self%integrals(components, room))
    allocate (self%lower(room), self%upper(room), self%errors(room), self%order(room))
  end subroutine setup

  pure subroutine start(self, a, b, epsabs, epsrel)
    class(quadrature), intent(inout) :: self
    real(dp), intent(in) :: a, b
    real(dp), intent(in) :: epsabs, epsrel  ! the aim is abserr <= max(epsabs, epsrel |result|)

    self%epsabs = epsabs
    self%epsrel = epsrel
    self%lower(1) = a
    self%upper(1) = b
    self%result = 0
    self%abserr = 0
    self%neval = 0
    self%last = 0
    self%stalls = 0
    self%setbacks = 0
    if (self%limit >= 1 .and. (epsabs > 0 .or. epsrel >= rounding_floor)) then
      self%ier = ier_converged
      self%wanted = rule_size(self%key)
      call rule_nodes(self%key, a, b, self%nodes)
    else
      self%ier = ier_invalid
      self%wanted = 0
    end if
  end subroutine start

  ! Take the values at the nodes of the batch, and choose the next batch.
  pure subroutine supply(self, values)
    class(quadrature), intent(inout) :: self
    real(dp), intent(in) :: values(self%components, self%wanted)
    real(dp) :: a, b
    logical :: accurate
    integer :: i, n

    if (self%wanted == 0) return
    self%neval = self%neval + self%wanted
    if (self%last == 0) then
      call take_whole(self, values, accurate)
    else
      call take_halves(self, values, accurate)
    end if
    if (.not. (self%abserr <= huge(1.0_dp) .and. modulus(self%result, self%steering) <= huge(1.0_dp))) then
      self%ier = ier_bad_integrand
      self%abserr = huge(1.0_dp)
    end if

    if (accurate .or. self%ier /= ier_converged) then
      self%wanted = 0
      if (self%last == 1) return
      ! A fresh sum is free of the rounding that the running one has gathered.
      self%result = 0
      do i = 1, self%last
        self%result = self%result + self%integrals(:, i)
      end do
    else
      n = rule_size(self%key)
      a = self%lower(self%order(1))
      b = self%upper(self%order(1))
      self%wanted = 2*n
      call rule_nodes(self%key, a, (a + b)/2, self%nodes(:n))
      call rule_nodes(self%key, (a + b)/2, b, self%nodes(n + 1:2*n))
    end if
  end subroutine supply

  pure real(dp) function tolerance(self)
    type(quadrature), intent(in) :: self

    tolerance = max(self%epsabs, self%epsrel*modulus(self%result, self%steering))
  end function tolerance

  pure subroutine cap(estimate)
    type(rule_estimate), intent(inout) :: estimate

    estimate%error = min(estimate%error, max(estimate%difference, rounding_floor*estimate%magnitude))
  end subroutine cap

  pure subroutine take_whole(self, values, accurate)
    type(quadrature), intent(inout) :: self
    real(dp), intent(in) :: values(self%components, rule_size(self%key))
    logical, intent(out) :: accurate
    type(rule_estimate) :: whole

    call apply_rule(self%key, self%upper(1) - self%lower(1), self%components, self%steering, values, self%result, whole)
    if (self%lean) call cap(whole)
    self%last = 1
    self%order(1) = 1
    self%integrals(:, 1) = self%result
    self%errors(1) = whole%error
    self%abserr = whole%error

    accurate = whole%error <= tolerance(self)
    if (.not. accurate .and. whole%error <= rounding_floor*whole%magnitude) self%ier = ier_roundoff
    if (self%limit == 1) self%ier = ier_limit
    if (whole%saturated .and. whole%error > 0) accurate = .false.
  end subroutine take_whole

  pure subroutine take_halves(self, values, accurate)
    type(quadrature), intent(inout) :: self
    real(dp), intent(in) :: values(self%components, rule_size(self%key), 2)
    logical, intent(out) :: accurate
    type(rule_estimate) :: halves(2)
    real(dp) :: ends(3), before(2), after(2), old_error, new_error
    integer :: slots(2), half, steering

    steering = self%steering
    self%last = self%last + 1
    slots = [self%order(1), self%last]
    ends = [self%lower(slots(1)), (self%lower(slots(1)) + self%upper(slots(1)))/2, self%upper(slots(1))]
    old_error = self%errors(slots(1))
    before = 0
    before(:steering) = self%integrals(:steering, slots(1))

    self%result = self%result - self%integrals(:, slots(1))
    after = 0
    do half = 1, 2
      call apply_rule(self%key, ends(half + 1) - ends(half), self%components, steering, values(:, :, half), &
        self%integrals(:, slots(half)), halves(half))
      if (self%lean) call cap(halves(half))
      self%lower(slots(half)) = ends(half)
      self%upper(slots(half)) = ends(half + 1)
      self%errors(slots(half)) = halves(half)%error
      self%result = self%result + self%integrals(:, slots(half))
      after(:steering) = after(:steering) + self%integrals(:steering, slots(half))
    end do
    new_error = halves(1)%error + halves(2)%error
    self%abserr = self%abserr + new_error - old_error
    if (halves(2)%error > halves(1)%error) call exchange(self, slots(1), slots(2))
    call reorder(self)

    if (.not. any(halves%saturated)) then
      if (modulus(after - before, steering) <= 1e-5_dp*modulus(after, steering)) then
        if (new_error >= 0.99_dp*old_error) self%stalls = self%stalls + 1
      end if
      if (self%last > 10 .and. new_error > old_error) self%setbacks = self%setbacks + 1
    end if

    accurate = self%abserr <= tolerance(self)
    if (accurate) return
    if (max(abs(ends(1)), abs(ends(3))) <= (1 + 100*epsilon(1.0_dp))*(abs(ends(2)) + 1000*tiny(1.0_dp))) then
      self%ier = ier_bad_integrand
    else if (self%last == self%limit) then
      self%ier = ier_limit
    else if (self%stalls >= 6 .or. self%setbacks >= 20) then
      self%ier = ier_roundoff
    end if
  end subroutine take_halves

  pure subroutine exchange(self, i, j)
    type(quadrature), intent(inout) :: self
    integer, intent(in) :: i, j
    integer :: component

    call swap(self%lower(i), self%lower(j))
    call swap(self%upper(i), self%upper(j))
    call swap(self%errors(i), self%errors(j))
    do component = 1, self%components
      call swap(self%integrals(component, i), self%integrals(component, j))
    end do
  end subroutine exchange

  pure subroutine swap(x, y)
    real(dp), intent(inout) :: x, y
    real(dp) :: held

    held = x
    x = y
    y = held
  end subroutine swap

  ! Restore `order` after a bisection, which left the worse half at its head and the better in the last slot.
  pure subroutine reorder(self)
    type(quadrature), intent(inout) :: self
    integer :: worse, place, better_place

    worse = self%order(1)
    do place = 1, self%last - 2
      if (self%errors(self%order(place + 1)) <= self%errors(worse)) exit
      self%order(place) = self%order(place + 1)
    end do
    self%order(place) = worse
    do better_place = self%last, place + 2, -1
      if (self%errors(self%order(better_place - 1)) > self%errors(self%last)) exit
      self%order(better_place) = self%order(better_place - 1)
    end do
    self%order(better_place) = self%last
  end subroutine reorder
end module adaptive_quadrature
