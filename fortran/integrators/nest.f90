!> DQAGE nested over the axes of the cube (the paper's section 4), with all outputs on the same nodes.
module nest
   use, intrinsic :: iso_fortran_env, only: int32
   use adaptive_quadrature, only: quadrature, max_batch, ier_limit
   use gauss_kronrod, only: apply_rule, kronrod_weights, modulus, rule_estimate, rule_nodes, rule_size
   use integrand, only: dp, lanes, integrand_t, completed, invalid_contour, stopped
   implicit none(type, external)
   private
   public :: integrate_nest

   type :: nest_t
      class(integrand_t), allocatable :: f
      !> A value holds Re and Im of each output, then |Re| + |Im| of the first. The first output steers.
      integer :: width
      type(quadrature), allocatable :: levels(:)
      real(dp) :: epsabs, epsrel
      real(dp), allocatable :: skew(:) !< scales the odds y / (1 - y) of each axis, and so moves all nodes
      real(dp), allocatable :: crowding(:) !< 1 crowds the nodes of an axis at its ends, as the square; 0 does not
      real(dp), allocatable :: y(:, :), y_bar(:, :) !< a block, with the outer axes at their present nodes
      real(dp), allocatable :: re(:, :), im(:, :) !< (point, output) of the latest grid
      real(dp), allocatable :: rough_values(:, :, :) !< (:, inner node, outer node) of a grid; too large for a stack
      real(dp), allocatable :: held_back(:) !< on each axis, the integrals that its limit cut short
      real(dp) :: evaluations = 0
      integer :: status = completed
   end type nest_t

contains

   !> Integrate over the axes after the first size(outer), which stand at the nodes `outer`.
   subroutine integrate_nest(f, keys, limits, skew, crowding, epsabs, epsrel, outer, stop_flag, report, status)
      class(integrand_t), allocatable, intent(inout) :: f !< is used up
      integer, intent(in) :: keys(:), limits(:)
      real(dp), intent(in) :: skew(:), crowding(:), epsabs, epsrel, outer(:)
      integer(int32), volatile, intent(inout) :: stop_flag !< set by another thread
      real(dp), intent(out) :: report(:) !< the value, the evaluations, and held_back
      integer, intent(out) :: status
      type(nest_t) :: self
      real(dp) :: weight
      integer :: axis, room

      call move_alloc(f, self%f)
      self%width = 2*self%f%outputs + 1
      self%epsabs = epsabs
      self%epsrel = epsrel
      self%skew = skew
      self%crowding = crowding
      room = max_batch*maxval(rule_size(keys)) + lanes
      allocate (self%levels(size(keys)), self%re(room, self%f%outputs), self%im(room, self%f%outputs))
      allocate (self%y(lanes, size(keys)), self%y_bar(lanes, size(keys)), self%held_back(size(keys)), source=0.0_dp)
      allocate (self%rough_values(self%width, rule_size(keys(size(keys))), max_batch))
      weight = 1
      do axis = 1, size(keys)
         call self%levels(axis)%setup(keys(axis), limits(axis), self%width, 2)
         if (axis <= size(outer)) weight = weight*settle(self, axis, outer(axis))
      end do
      call integrate_level(self, size(outer) + 1, weight, stop_flag)
      report = [self%levels(size(outer) + 1)%result, self%evaluations, self%held_back]
      status = self%status
   end subroutine integrate_nest

   elemental subroutine map_nodes(skew, crowding, node, y, y_bar, stretch)
      real(dp), intent(in) :: skew, crowding, node
      real(dp), intent(out) :: y, y_bar, stretch
      real(dp) :: rest, norm

      rest = max(1 - node, epsilon(node)/4)
      y = skew*node*(1 - crowding + crowding*node*(1 + 2*rest))
      y_bar = rest*(1 - crowding + crowding*rest*(1 + 2*node))
      norm = 1/(y + y_bar)
      y = y*norm
      y_bar = y_bar*norm
      stretch = skew*norm*norm*(1 - crowding + 6*crowding*node*rest)
   end subroutine map_nodes

   !> Put an axis at a node, and give the derivative of its map.
   real(dp) function settle(self, axis, node) result(stretch)
      type(nest_t), intent(inout) :: self
      integer, intent(in) :: axis
      real(dp), intent(in) :: node
      real(dp) :: y, y_bar

      call map_nodes(self%skew(axis), self%crowding(axis), node, y, y_bar, stretch)
      self%y(:, axis) = y
      self%y_bar(:, axis) = y_bar
   end function settle

   !> Leaves the integral in the level's `result`. The values carry the weight of the outer maps, so that the absolute
   !> tolerance spares regions that count for little.
   recursive subroutine integrate_level(self, axis, weight, stop_flag)
      type(nest_t), intent(inout) :: self
      integer, intent(in) :: axis
      real(dp), intent(in) :: weight
      integer(int32), volatile, intent(inout) :: stop_flag
      real(dp) :: values(self%width, max_batch)
      integer :: node

      associate (level => self%levels(axis), inner_axes => size(self%levels) - axis)
         call level%start(0.0_dp, 1.0_dp, self%epsabs, self%epsrel)
         if (inner_axes == 0) then
            call finish_innermost(self, weight)
            return
         end if
         do
            if (inner_axes == 1) then
               call integrate_innermost_together(self, level%nodes(:level%wanted), weight, values)
            else
               do node = 1, level%wanted
                  call integrate_level(self, axis + 1, weight*settle(self, axis, level%nodes(node)), stop_flag)
                  values(:, node) = self%levels(axis + 1)%result
               end do
            end if
            call level%supply(values)
            if (stop_flag /= 0) self%status = stopped
            if (has_ended(self, axis)) exit
         end do
      end associate
   end subroutine integrate_level

   logical function has_ended(self, axis)
      type(nest_t), intent(inout) :: self
      integer, intent(in) :: axis

      associate (level => self%levels(axis))
         has_ended = self%status /= completed .or. is_accurate(self, level%abserr, level%result)
         if (has_ended .or. level%wanted > 0) return
         has_ended = .true.
         if (level%ier == ier_limit) self%held_back(axis) = self%held_back(axis) + 1
      end associate
   end function has_ended

   pure logical function is_accurate(self, error, integral)
      type(nest_t), intent(in) :: self
      real(dp), intent(in) :: error, integral(2)

      is_accurate = error <= max(self%epsabs, self%epsrel*modulus(integral, 2))
   end function is_accurate

   !> Carry on with the innermost integral, a batch at a time.
   subroutine finish_innermost(self, weight)
      type(nest_t), intent(inout) :: self
      real(dp), intent(in) :: weight
      real(dp) :: values(self%width, max_batch)
      real(dp), dimension(max_batch) :: y, y_bar, stretch
      integer :: last, n

      last = size(self%levels)
      do
         n = self%levels(last)%wanted
         call map_nodes(self%skew(last), self%crowding(last), self%levels(last)%nodes(:n), &
                        y(:n), y_bar(:n), stretch(:n))
         call evaluate_points(self, reshape(y(:n), [n, 1]), reshape(y_bar(:n), [n, 1]))
         call gather(self%re(:n, :), self%im(:n, :), weight*stretch(:n), values(:, :n))
         call self%levels(last)%supply(values)
         if (has_ended(self, last)) exit
      end do
   end subroutine finish_innermost

   !> The innermost integral at each of these nodes of the axis before it. One rule would leave half a block empty, so
   !> the first rule of them all is evaluated as one grid; most need no more.
   subroutine integrate_innermost_together(self, nodes, weight, integrals)
      type(nest_t), intent(inout) :: self
      real(dp), intent(in) :: nodes(:), weight
      real(dp), intent(out) :: integrals(self%width, size(nodes))
      real(dp), dimension(size(nodes)) :: y, y_bar, stretch
      real(dp), dimension(rule_size(self%levels(size(self%levels))%key)) :: inner, inner_y, inner_y_bar, inner_stretch
      real(dp), dimension(size(nodes)*size(inner), 2) :: grid, grid_bar
      real(dp), dimension(size(nodes), self%f%outputs) :: sum_re, sum_im
      real(dp) :: steering(2, size(inner)), unused(2), part
      type(rule_estimate) :: estimate
      logical :: rough(size(nodes))
      integer :: last, key, n, i, j

      last = size(self%levels)
      key = self%levels(last)%key
      n = size(nodes)
      call rule_nodes(key, 0.0_dp, 1.0_dp, inner)
      call map_nodes(self%skew(last - 1), self%crowding(last - 1), nodes, y, y_bar, stretch)
      call map_nodes(self%skew(last), self%crowding(last), inner, inner_y, inner_y_bar, inner_stretch)
      stretch = weight*stretch
      do j = 1, size(inner)
         grid(n*j - n + 1:n*j, 1) = y
         grid_bar(n*j - n + 1:n*j, 1) = y_bar
         grid(n*j - n + 1:n*j, 2) = inner_y(j)
         grid_bar(n*j - n + 1:n*j, 2) = inner_y_bar(j)
      end do
      call evaluate_points(self, grid, grid_bar)

      sum_re = 0
      sum_im = 0
      do j = 1, size(inner)
         part = kronrod_weights(j, key)/2*inner_stretch(j)
         sum_re = sum_re + part*self%re(n*j - n + 1:n*j, :)
         sum_im = sum_im + part*self%im(n*j - n + 1:n*j, :)
      end do
      call gather(sum_re, sum_im, stretch, integrals)
      if (self%epsrel >= 1) return

      do i = 1, n
         associate (re => self%re(i:size(grid, 1):n, :), im => self%im(i:size(grid, 1):n, :))
            steering(1, :) = stretch(i)*inner_stretch*re(:, 1)
            steering(2, :) = stretch(i)*inner_stretch*im(:, 1)
            call apply_rule(key, 1.0_dp, 2, 2, steering, unused, estimate)
            integrals(self%width, i) = estimate%magnitude
            rough(i) = .not. is_accurate(self, estimate%error, integrals(:2, i))
            if (rough(i)) call gather(re, im, stretch(i)*inner_stretch, self%rough_values(:, :, i))
         end associate
      end do
      do i = 1, n
         if (.not. rough(i)) cycle
         call self%levels(last)%start(0.0_dp, 1.0_dp, self%epsabs, self%epsrel)
         call self%levels(last)%supply(self%rough_values(:, :, i))
         if (has_ended(self, last)) cycle
         call finish_innermost(self, weight*settle(self, last - 1, nodes(i)))
         integrals(:, i) = self%levels(last)%result
      end do
   end subroutine integrate_innermost_together

   !> Fill self%re and self%im, for points given by their last one or two axes.
   subroutine evaluate_points(self, y, y_bar)
      type(nest_t), intent(inout) :: self
      real(dp), contiguous, intent(in) :: y(:, :), y_bar(:, :)
      real(dp), dimension(lanes, self%f%outputs) :: re, im
      integer :: first, filled, column, axis
      logical :: valid

      do first = 1, size(y, 1), lanes
         filled = min(lanes, size(y, 1) - first + 1)
         do column = 1, size(y, 2)
            axis = size(self%levels) - size(y, 2) + column
            if (filled < lanes) self%y(:, axis) = y(first, column)
            if (filled < lanes) self%y_bar(:, axis) = y_bar(first, column)
            self%y(:filled, axis) = y(first:first + filled - 1, column)
            self%y_bar(:filled, axis) = y_bar(first:first + filled - 1, column)
         end do
         call self%f%evaluate(self%y, self%y_bar, re, im, valid)
         if (.not. valid) self%status = invalid_contour
         self%re(first:first + lanes - 1, :) = re
         self%im(first:first + lanes - 1, :) = im
      end do
      self%evaluations = self%evaluations + size(y, 1)
   end subroutine evaluate_points

   !> From (point, output) to the values that a quadrature takes.
   pure subroutine gather(re, im, weights, values)
      real(dp), intent(in) :: re(:, :), im(:, :), weights(:)
      real(dp), intent(out) :: values(2*size(re, 2) + 1, size(weights))
      integer :: point, output

      do point = 1, size(weights)
         do output = 1, size(re, 2)
            values(2*output - 1, point) = weights(point)*re(point, output)
            values(2*output, point) = weights(point)*im(point, output)
         end do
         values(size(values, 1), point) = abs(values(1, point)) + abs(values(2, point))
      end do
   end subroutine gather
end module nest
