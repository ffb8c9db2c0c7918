!> One sector of one piece of an integral, read from the arrays that dcmcli.methods.sectors.packing lays out.
!> There x_i = prod_r t_r^(ray_r,i), and C and D are each a monomial times a polynomial in t with a constant term.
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

   !> The integrand goes as t^(rate + slope eps - 1), and t = y^power exp(-span (1 - y)).
   type, public :: axis_t
      integer :: stencil, nodes
      integer :: first_power !< where t, t^2, ... t^top_power stand in a table of the powers of all axes
      integer :: top_power
      real(dp) :: slope, power, span
      real(dp) :: log_floor !< below this t, rounding would drown what the dilations leave
      real(dp), allocatable :: rate(:) !< (variant)
      real(dp), allocatable :: constants(:, :, :) !< (order, node, variant): the stencil's coefficients, as series
   end type axis_t

   type, public :: sector_t
      integer :: variables, loops
      integer :: orders !< in each series
      integer :: delay !< the orders by which this sector's deepest pole falls short of the integral's
      integer :: last_part, table_size
      logical :: deformed
      real(dp) :: log_weight, saturation
      real(dp), allocatable :: strength(:), softness(:) !< (variable): lambda and eta of the contour
      integer, allocatable :: powers(:) !< (variable)
      integer :: first_term(c_part:epsilon_part + 1)
      real(dp), allocatable :: coefficient(:) !< (term)
      integer, allocatable :: x_factors(:, :) !< (factor, term): the variables of the term, in rising order
      integer, allocatable :: t_factors(:, :), t_count(:) !< (factor, term) and (term): places in the table of powers
      integer :: leading_c !< the term of C that dominates
      type(variant_t), allocatable :: variants(:)
      type(axis_t), allocatable :: axes(:)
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

      cell_integers = 4 + cell*(n + 2)
      cell_reals = 2*n + 1 + 3*variants + cell*(3*n - 2)
      sector%delay = integers(cell_integers + 3)
      sector%log_weight = reals(cell_reals + 1)
      allocate (sector%axes(n - 1))
      sector%axes%power = reals(cell_reals + 2:cell_reals + n)
      sector%axes%span = reals(cell_reals + n + 1:cell_reals + 2*n - 1)
      sector%axes%log_floor = reals(cell_reals + 2*n:cell_reals + 3*n - 2)
      call read_piece(sector, integers(cell_integers + 4:cell_integers + n + 2), &
                      integers(integers(cell_integers + 1) + 1:), reals(integers(cell_integers + 2) + 1:))
   end function read_sector

   !> The polynomials, and the records of the sector's own rays.
   pure subroutine read_piece(sector, rays, integers, reals)
      type(sector_t), intent(inout) :: sector
      integer, intent(in) :: rays(:) !< counted from 0
      integer, intent(in) :: integers(:)
      real(dp), intent(in) :: reals(:)
      integer :: n, terms, variants, slots, k, term, at

      n = sector%variables
      variants = size(sector%variants)
      sector%deformed = integers(1) /= 0
      slots = integers(2)
      sector%first_term = integers(3:8) + 1
      terms = integers(8)
      sector%last_part = count(sector%first_term(positive:epsilon_part) <= terms)
      sector%powers = integers(9:8 + n)
      sector%x_factors = reshape(integers(9 + n:8 + n + max_degree*terms), [max_degree, terms])
      sector%coefficient = reals(:terms)
      allocate (sector%t_factors(n + factor_group, terms), source=0)
      allocate (sector%t_count(terms), source=0)
      sector%table_size = 0
      do k = 1, n - 1
         associate (axis => sector%axes(k))
            at = 8 + n + max_degree*terms + rays(k)*(3 + terms)
            axis%stencil = integers(at + 1)
            axis%nodes = integers(at + 2)
            axis%slope = integers(at + 3)
            axis%first_power = sector%table_size + 1
            axis%top_power = maxval(integers(at + 4:at + 3 + terms))
            do term = 1, terms
               if (integers(at + 3 + term) == 0) cycle
               sector%t_count(term) = sector%t_count(term) + 1
               sector%t_factors(sector%t_count(term), term) = sector%table_size + integers(at + 3 + term)
            end do
            sector%table_size = sector%table_size + axis%top_power
            at = terms + rays(k)*variants*(1 + sector%orders*slots)
            axis%rate = reals(at + 1:at + variants)
            if (axis%stencil == plain) cycle
            axis%constants = reshape(reals(at + variants + 1:), [sector%orders, slots, variants])
         end associate
      end do
      sector%leading_c = minloc(sector%t_count(:sector%first_term(positive) - 1), dim=1)
   end subroutine read_piece
end module sector_data
