!> The integrand of one sector: for each variant, the first orders of its series in eps, the highest first.
module sector_integrand
   use integrand, only: dp, lanes, integrand_t
   use sector_contour, only: polynomials_t, evaluate_polynomials, log_of_d
   use sector_corners, only: map_corners
   use sector_data, only: sector_t, axis_t, plain, end_value, read_sector
   use sector_stencil, only: log_of_t, floor_lowering, stencil_node, multiply_series
   use vector_math, only: block_exp, complex_exp, multiply
   implicit none(type, external)
   private
   public :: new_sector_integrand

   type, extends(integrand_t), public :: sector_integrand_t
      type(sector_t) :: sector
   contains
      procedure :: evaluate
   end type sector_integrand_t

contains

   pure function new_sector_integrand(cell, integers, reals) result(f)
      integer, intent(in) :: cell, integers(:)
      real(dp), intent(in) :: reals(:)
      type(sector_integrand_t) :: f

      f%sector = read_sector(cell, integers, reals)
   end function new_sector_integrand

   pure subroutine evaluate(self, y, y_bar, re, im, valid)
      class(sector_integrand_t), intent(in) :: self
      real(dp), intent(in) :: y(lanes, self%dimensions), y_bar(lanes, self%dimensions)
      real(dp), intent(out) :: re(lanes, self%outputs), im(lanes, self%outputs)
      logical, intent(out) :: valid

      re = 0
      im = 0
      valid = .true.
      associate (sector => self%sector)
         if (sector%delay >= sector%orders) return
         call sum_nodes(sector, sector%orders - sector%delay, size(sector%variants), sum(sector%axes%nodes), &
                        y, y_bar, re, im, valid)
      end associate
   end subroutine evaluate

   !> Sum over the product of the stencils of all axes.
   pure subroutine sum_nodes(sector, orders, variants, all_nodes, y, y_bar, re, im, valid)
      type(sector_t), intent(in) :: sector
      integer, intent(in) :: orders, variants, all_nodes
      real(dp), dimension(lanes, sector%variables - 1), intent(in) :: y, y_bar
      real(dp), dimension(lanes, sector%orders, variants), intent(inout) :: re, im
      logical, intent(inout) :: valid
      real(dp) :: table(lanes, 0:sector%table_size)
      real(dp) :: t(lanes, all_nodes), weights(lanes, orders, variants, all_nodes)
      real(dp) :: exponent(lanes, variants), eps_exponent(lanes), stretch(lanes) ! of the plain axes together
      real(dp) :: series_re(lanes, orders), series_im(lanes, orders), lowering(lanes)
      integer, dimension(size(sector%axes)) :: first, node
      type(polynomials_t) :: at
      integer :: k, variant

      first = [(1 + sum(sector%axes(:k - 1)%nodes), k=1, size(first))]
      node = first
      exponent = sector%log_weight
      eps_exponent = 0
      stretch = 1
      table(:, 0) = 1
      call map_corners(sector, y(:, size(first) + 1:), y_bar(:, size(first) + 1:), table, exponent, eps_exponent)
      call floor_lowering(sector%axes, y, y_bar, lowering)
      do k = 1, size(first)
         call map_axis(sector%axes(k), y(:, k), y_bar(:, k), lowering, t(:, first(k):), weights(:, :, :, first(k):), &
                       exponent, eps_exponent, stretch)
         call tabulate(sector%axes(k), t(:, first(k)), table)
      end do
      do
         call evaluate_polynomials(sector, table, at, valid)
         do variant = 1, variants
            call expand(sector, at, variant, exponent(:, variant), eps_exponent, stretch, series_re, series_im, valid)
            do k = 1, size(first)
               if (sector%axes(k)%stencil == plain) cycle
               call multiply_series(orders, series_re, weights(:, :, variant, node(k)))
               call multiply_series(orders, series_im, weights(:, :, variant, node(k)))
            end do
            re(:, :orders, variant) = re(:, :orders, variant) + series_re(:, orders:1:-1)
            im(:, :orders, variant) = im(:, :orders, variant) + series_im(:, orders:1:-1)
         end do
         ! Step to the next choice of nodes, as an odometer does.
         do k = 1, size(first)
            if (sector%axes(k)%stencil == plain) cycle
            node(k) = first(k) + mod(node(k) + 1 - first(k), sector%axes(k)%nodes)
            call tabulate(sector%axes(k), t(:, node(k)), table)
            if (node(k) /= first(k)) exit
         end do
         if (k > size(first)) exit
      end do
   end subroutine sum_nodes

   !> From y to the nodes in t. A plain axis adds its weight to the common exponents, where it cannot overflow.
   pure subroutine map_axis(axis, y, y_bar, lowering, t, weights, exponent, eps_exponent, stretch)
      type(axis_t), intent(in) :: axis
      real(dp), intent(in) :: y(lanes), y_bar(lanes), lowering(lanes)
      real(dp), intent(inout) :: t(lanes, axis%nodes)
      real(dp), intent(inout), contiguous :: weights(:, :, :, :) !< (lane, order, variant, node)
      real(dp), intent(inout) :: exponent(lanes, size(weights, 3)), eps_exponent(lanes), stretch(lanes)
      real(dp) :: log_y(lanes), log_t(lanes), own_stretch(lanes)
      integer :: node, variant, order

      call log_of_t(axis, y, y_bar, log_y, log_t)
      own_stretch = axis%power + axis%span*y*(1 + axis%tilt*(y - y_bar)) ! y dlog t/dy
      stretch = stretch*own_stretch
      if (axis%stencil == plain) then
         call block_exp(log_t, t(:, 1))
         do variant = 1, size(weights, 3)
            exponent(:, variant) = exponent(:, variant) + (axis%rate(variant)*log_t - log_y)
         end do
         eps_exponent = eps_exponent + axis%slope*log_t
         return
      end if
      do node = 1, axis%nodes
         call stencil_node(axis, node, log_t, log_y, lowering, t(:, node), weights(:, :, :, node))
      end do
      if (axis%stencil /= end_value) return
      ! The term f(0)/r, spread evenly over y
      do variant = 1, size(weights, 3)
         do order = 1, size(weights, 2)
            weights(:, order, variant, 2) = weights(:, order, variant, 2) &
                                            + axis%constants(order, 3, variant)/own_stretch
         end do
      end do
   end subroutine map_axis

   pure subroutine tabulate(axis, t, table)
      type(axis_t), intent(in) :: axis
      real(dp), intent(in) :: t(lanes)
      real(dp), intent(inout) :: table(lanes, 0:axis%first_power + axis%top_power - 1)
      real(dp) :: power(lanes)
      integer :: k

      power = t
      do k = axis%first_power, axis%first_power + axis%top_power - 1
         table(:, k) = power
         power = power*t
      end do
   end subroutine tabulate

   !> The series of C^(c_power + (loops + 1) eps) D^(-omega - loops eps), times the weights that are not stencils.
   pure subroutine expand(sector, at, variant, exponent, eps_exponent, stretch, re, im, valid)
      type(sector_t), intent(in) :: sector
      type(polynomials_t), intent(in) :: at
      integer, intent(in) :: variant
      real(dp), intent(in) :: exponent(lanes), eps_exponent(lanes), stretch(lanes)
      real(dp), intent(out), contiguous :: re(:, :), im(:, :) !< (lane, order)
      logical, intent(inout) :: valid
      real(dp), dimension(lanes) :: log_d, arg_d, resolved, step_re, step_im, term_re, term_im
      integer :: order

      associate (c_power => sector%variants(variant)%c_power, omega => sector%variants(variant)%omega)
         call log_of_d(sector, at, sector%variants(variant)%shift, log_d, arg_d, resolved, valid)
         call complex_exp(exponent + c_power*at%log_c - omega*log_d, c_power*at%arg_c - omega*arg_d, term_re, term_im)
      end associate
      call multiply(term_re, term_im, resolved*stretch*at%measure_re, resolved*stretch*at%measure_im)
      step_re = eps_exponent + (sector%loops + 1)*at%log_c - sector%loops*log_d
      step_im = (sector%loops + 1)*at%arg_c - sector%loops*arg_d
      do order = 1, size(re, 2)
         re(:, order) = term_re
         im(:, order) = term_im
         call multiply(term_re, term_im, step_re*(1.0_dp/order), step_im*(1.0_dp/order))
      end do
   end subroutine expand
end module sector_integrand
