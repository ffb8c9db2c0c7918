!> One sector of one piece of an integral, read from the arrays that dcmcli.methods.sectors.packing lays out.
!> There -log x is a point of the simplex between the corners, less log t_r times each ray r. C and D are each a
!> monomial times a polynomial in t with a constant term.
module sector_data
   use integrand, only: dp
   implicit none(type, external)
   private
   public :: read_sector

   !> Every term has a positive coefficient, and D = positive - negative - i width - i shift * epsilon.
   integer, parameter, public :: c_part = 0, positive = 1, negative = 2, width = 3, epsilon_part = 4

   !> Lists of factors are filled up with zeros: those of x to max_degree, those of t to a multiple of factor_group.
   integer, parameter, public :: max_degree = 5, factor_group = 4

   !> What is done about the end t = 0 of an axis: see the module sector_stencil.
   integer, parameter, public :: plain = 0, end_value = 1, dilations = 2

   !> The integrand is C^c_power D^(-omega), as a series in eps. Its variants share the nodes.
   type, public :: variant_t
      real(dp) :: shift, c_power, omega
   end type variant_t

   !> The integrand goes as t^(rate + slope eps - 1), and t = y^power exp(-span (1 - y) (1 + tilt y)).
   type, public :: axis_t
      integer :: stencil, nodes
      integer :: first_power !< where t, t^2, ... t^top_power stand in a table of the powers of all axes
      integer :: top_power
      real(dp) :: slope, power, span, tilt
      real(dp) :: log_floor !< below this t, rounding would drown what the dilations leave
      real(dp), allocatable :: rate(:) !< (variant)
      real(dp), allocatable :: constants(:, :, :) !< (order, node, variant): the stencil's coefficients, as series
   end type axis_t

   !> At a corner the integrand is about exp(-rate - slope eps), and each term is damped by exp(-excess).
   type, public :: corner_t
      real(dp) :: slope
      real(dp), allocatable :: rate(:) !< (variant)
      real(dp), allocatable :: excess(:) !< (term)
   end type corner_t

   type, public :: sector_t
      integer :: variables, loops
      integer :: orders !< in each series
      integer :: delay !< the orders by which this sector's deepest pole falls short of the integral's
      integer :: last_part, table_size, first_damping
      logical :: deformed
      logical :: expects_positive !< D has negative terms, but is believed never to be negative
      real(dp) :: log_weight, saturation
      real(dp), allocatable :: strength(:), softness(:) !< (variable): lambda and eta of the contour
      integer, allocatable :: powers(:) !< (variable)
      integer :: first_term(c_part:epsilon_part + 1)
      real(dp), allocatable :: coefficient(:) !< (term)
      integer, allocatable :: x_factors(:, :) !< (factor, term): the variables of the term, in rising order
      integer, allocatable :: t_factors(:, :), t_count(:) !< (factor, term) and (term): places in the table of powers
      integer, allocatable :: damped(:) !< the terms whose dampings stand in the table, from first_damping on
      integer :: leading_c !< the term of C that dominates
      type(variant_t), allocatable :: variants(:)
      type(axis_t), allocatable :: axes(:) !< one for each ray
      type(corner_t), allocatable :: corners(:) !< by falling rate
   end type sector_t

contains

   pure function read_sector(cell, integers, reals) result(sector)
      integer, intent(in) :: cell !< counted from 0
      integer, intent(in) :: integers(:)
      real(dp), intent(in) :: reals(:)
      type(sector_t) :: sector
      integer :: n, variants, k, cell_integers, cell_reals

      n = integers(1)
      variants = integers(3)
      sector%variables = n
      sector%loops = integers(2)
      sector%orders = integers(4)
      sector%strength = reals(:n)
      sector%softness = reals(n + 1:2*n)
      sector%saturation = reals(2*n + 1)
      sector%variants = [(variant_t(reals(2*n + 3*k - 1), reals(2*n + 3*k), reals(2*n + 3*k + 1)), k=1, variants)]

      cell_integers = 4 + cell*(n + 3)
      cell_reals = 2*n + 1 + 3*variants + cell*(4*n - 3)
      sector%delay = integers(cell_integers + 3)
      sector%log_weight = reals(cell_reals + 1)
      call read_piece(sector, integers(cell_integers + 4:cell_integers + n + 3), &
                      integers(integers(cell_integers + 1) + 1:), reals(integers(cell_integers + 2) + 1:))
      k = size(sector%axes)
      sector%axes%power = reals(cell_reals + 2:cell_reals + k + 1)
      sector%axes%span = reals(cell_reals + n + 1:cell_reals + n + k)
      sector%axes%tilt = reals(cell_reals + 2*n:cell_reals + 2*n + k - 1)
      sector%axes%log_floor = reals(cell_reals + 3*n - 1:cell_reals + 3*n + k - 2)
   end function read_sector

   !> The polynomials, and the records of the sector's own generators.
   pure subroutine read_piece(sector, generators, integers, reals)
      type(sector_t), intent(inout) :: sector
      integer, intent(in) :: generators(:) !< counted from 0: the rays, then the corners
      integer, intent(in) :: integers(:)
      real(dp), intent(in) :: reals(:)
      integer :: records(4 + integers(8), size(generators)) ! stencil, nodes, slope, h, and each term's excess
      integer :: n, terms, variants, slots, rays, k, at

      n = sector%variables
      variants = size(sector%variants)
      sector%deformed = integers(1) == 1
      sector%expects_positive = integers(1) == 2
      slots = integers(2)
      sector%first_term = integers(3:8) + 1
      terms = integers(8)
      sector%last_part = count(sector%first_term(positive:epsilon_part) <= terms)
      sector%powers = integers(9:8 + n)
      sector%x_factors = reshape(integers(9 + n:8 + n + max_degree*terms), [max_degree, terms])
      sector%coefficient = reals(:terms)
      do k = 1, n
         at = 8 + n + max_degree*terms + generators(k)*(4 + terms)
         records(:, k) = integers(at + 1:at + 4 + terms)
      end do
      rays = count(records(4, :) == 0)
      allocate (sector%axes(rays), sector%corners(n - rays))
      do k = 1, n
         at = terms + generators(k)*variants*(1 + sector%orders*slots)
         if (k > rays) then
            associate (h => real(records(4, k), dp))
               sector%corners(k - rays) = corner_t(records(3, k)/h, reals(at + 1:at + variants)/h, records(5:, k)/h)
            end associate
            cycle
         end if
         sector%axes(k)%stencil = records(1, k)
         sector%axes(k)%nodes = records(2, k)
         sector%axes(k)%slope = records(3, k)
         sector%axes(k)%rate = reals(at + 1:at + variants)
         if (records(1, k) == plain) cycle
         sector%axes(k)%constants = reshape(reals(at + variants + 1:), [sector%orders, slots, variants])
      end do
      call list_factors(sector, records(5:, :))
   end subroutine read_piece

   !> Give each power of each t a place in the table, and each term that the corners damp a place for its damping.
   pure subroutine list_factors(sector, excess)
      type(sector_t), intent(inout) :: sector
      integer, intent(in) :: excess(:, :) !< (term, generator)
      integer :: rays, k, term, places(size(excess, 2))

      rays = size(sector%axes)
      sector%table_size = 0
      do k = 1, rays
         sector%axes(k)%first_power = sector%table_size + 1
         sector%axes(k)%top_power = maxval(excess(:, k))
         sector%table_size = sector%table_size + sector%axes(k)%top_power
      end do
      sector%first_damping = sector%table_size + 1
      sector%damped = pack([(term, term=1, size(excess, 1))], any(excess(:, rays + 1:) > 0, dim=2))
      allocate (sector%t_factors(size(places) + factor_group, size(excess, 1)), source=0)
      allocate (sector%t_count(size(excess, 1)), source=0)
      do term = 1, size(excess, 1)
         places = 0
         where (excess(term, :rays) > 0) places(:rays) = sector%axes%first_power + excess(term, :rays) - 1
         if (any(excess(term, rays + 1:) > 0)) then
            sector%table_size = sector%table_size + 1
            places(rays + 1) = sector%table_size
         end if
         do k = 1, rays + 1
            if (places(k) == 0) cycle
            sector%t_count(term) = sector%t_count(term) + 1
            sector%t_factors(sector%t_count(term), term) = places(k)
         end do
      end do
      sector%leading_c = minloc(sector%t_count(:sector%first_term(positive) - 1), dim=1)
   end subroutine list_factors
end module sector_data
