! The paper's reduction formula (its section 5.1), applied to every face of the region of u.
!
! At fixed rho and xi, V = D/C is quadratic in u. If V_k is its stationary value on a face of dimension k, and h the
! height of the stationary point over a sub-face, the divergence theorem gives
!   int_face f(V) = sum_subfaces h int_subface int_0^1 t^(k-1) f(V_k + t^2 (V - V_k)) dt.
! The region is a product of simplices, one for each chain of lines. So a face is a set of lines with at least one from
! each chain, held as bits, and a height is the share that the stationary point gives to a line within its chain.
module reduction_faces
  use, intrinsic :: iso_fortran_env, only: dp => real64
  implicit none (type, external)
  private
  public :: polytope, stationary_point, lines, variables, whole
  public :: new_polytope, dimension_of, restrict, stationary_on

  integer, parameter :: lines = 7, variables = 4
  integer, parameter :: whole = 2**lines - 1

  type :: polytope
    integer :: chain(lines)  ! the set of lines in series with each
    integer :: axis(lines)  ! which u is the line's share; 0 if it takes the rest of its chain
  end type polytope

  type :: stationary_point
    real(dp) :: v
    real(dp) :: share(lines)
  end type stationary_point

contains

  pure type(polytope) function new_polytope(chain_number, axis) result(region)
    integer, intent(in) :: chain_number(lines), axis(lines)
    integer :: line, other

    region%axis = axis
    do line = 1, lines
      region%chain(line) = sum([(2**(other - 1), other=1, lines)], mask=chain_number == chain_number(line))
    end do
  end function new_polytope

  ! Negative if these lines are not a face.
  pure integer function dimension_of(region, face)
    type(polytope), intent(in) :: region
    integer, intent(in) :: face

    dimension_of = merge(popcnt(face) - (lines - variables), -1, all(iand(region%chain, face) /= 0))
  end function dimension_of

  ! The first of the face's lines in the chain of this line. The face's origin gives each chain wholly to its first.
  pure integer function first_in_chain(region, face, line)
    type(polytope), intent(in) :: region
    integer, intent(in) :: face, line

    first_in_chain = trailz(iand(region%chain(line), face)) + 1
  end function first_in_chain

  ! V on a face, as the form in (1, y) where y(i) is the share of the line free(i).
  pure subroutine restrict(region, form, face, restricted, free, k)
    type(polytope), intent(in) :: region
    real(dp), intent(in) :: form(0:variables, 0:variables)  ! V = (1, u) form (1, u)
    integer, intent(in) :: face
    real(dp), intent(out) :: restricted(0:variables, 0:variables)
    integer, intent(out) :: free(variables)
    integer, intent(out) :: k  ! the face's dimension
    real(dp) :: basis(0:variables, 0:variables), image(0:variables)
    integer :: line, first, i, j

    basis = 0
    k = 0
    do line = 1, lines
      if (.not. btest(face, line - 1)) cycle
      first = first_in_chain(region, face, line)
      if (line == first) then
        basis(region%axis(line), 0) = 1
      else
        k = k + 1
        free(k) = line
        basis(region%axis(line), k) = 1
        basis(region%axis(first), k) = -1
      end if
    end do
    basis(0, :) = 0
    basis(0, 0) = 1
    do j = 0, k
      image = matmul(form, basis(:, j))
      do i = 0, j
        restricted(i, j) = dot_product(basis(:, i), image)
        restricted(j, i) = restricted(i, j)
      end do
    end do
  end subroutine restrict

  pure type(stationary_point) function stationary_on(region, form, face) result(point)
    type(polytope), intent(in) :: region
    real(dp), intent(in) :: form(0:variables, 0:variables)
    integer, intent(in) :: face
    real(dp) :: restricted(0:variables, 0:variables), y(variables)
    integer :: free(variables), k, i, first

    call restrict(region, form, face, restricted, free, k)
    call solve(k, restricted(1:, 1:), -restricted(1:k, 0), y)
    point%v = restricted(0, 0) + dot_product(restricted(1:k, 0), y(:k))
    point%share = 1
    do i = 1, k
      first = first_in_chain(region, face, free(i))
      point%share(free(i)) = y(i)
      point%share(first) = point%share(first) - y(i)
    end do
  end function stationary_on

  ! Elimination with complete pivoting. A pivot below the rounding error is raised to it: where A is singular, that
  ! puts the stationary point very far away, and the reduction formula has a smooth limit there.
  pure subroutine solve(k, matrix, right, y)
    integer, intent(in) :: k
    real(dp), intent(in) :: matrix(:, :), right(:)
    real(dp), intent(out) :: y(variables)
    real(dp) :: a(variables, variables), b(variables), least, ratio
    logical :: open_row(variables), open_column(variables)
    integer :: pivots(2, variables), step, row, column, i, j

    a(:k, :k) = matrix(:k, :k)
    b(:k) = right
    least = max(epsilon(least)*max(maxval(abs(a(:k, :k))), maxval(abs(right))), tiny(least))
    open_row = .true.
    open_column = .true.
    do step = 1, k
      row = findloc(open_row, .true., dim=1)
      column = findloc(open_column, .true., dim=1)
      do j = 1, k
        do i = 1, k
          if (.not. (open_row(i) .and. open_column(j) .and. abs(a(i, j)) > abs(a(row, column)))) cycle
          row = i
          column = j
        end do
      end do
      pivots(:, step) = [row, column]
      open_row(row) = .false.
      open_column(column) = .false.
      if (abs(a(row, column)) < least) a(row, column) = least
      do i = 1, k
        if (.not. open_row(i)) cycle
        ratio = a(i, column)/a(row, column)
        a(i, :k) = a(i, :k) - ratio*a(row, :k)
        b(i) = b(i) - ratio*b(row)
      end do
    end do
    y = 0
    do step = k, 1, -1
      row = pivots(1, step)
      column = pivots(2, step)
      y(column) = (b(row) - dot_product(a(row, :k), y(:k)))/a(row, column)
    end do
  end subroutine solve
end module reduction_faces
