!> The kernel and its integrators against closed forms. Meant to be run with all run-time checks on.
program test_kernel
   use, intrinsic :: iso_fortran_env, only: int32
   use factory, only: make_integrand
   use integrand, only: dp, lanes, integrand_t, completed, invalid_contour, stopped
   use lattice, only: sum_lattice
   use matrix_data, only: matrix_graph_t, matrix_values_t, max_lines
   use matrix_form, only: evaluate_form
   use nest, only: integrate_nest
   use smoothing, only: smooth, tent
   use vector_math, only: block_atan2, block_exp, block_log, block_sincos, pi
   implicit none(type, external)

   call test_elementary_functions()
   call test_smoothing()
   call test_both_forms_agree()
   call test_integrators()

contains

   subroutine require(holds, claim)
      logical, intent(in) :: holds
      character(*), intent(in) :: claim

      if (.not. holds) error stop claim
   end subroutine require

   function evenly(low, high) result(x)
      real(dp), intent(in) :: low, high
      real(dp) :: x(lanes)
      integer :: i

      x = [(low + (high - low)*(i - 0.5_dp)/lanes, i=1, lanes)]
   end function evenly

   subroutine test_elementary_functions()
      real(dp), parameter :: rounding = 4*epsilon(1.0_dp)
      real(dp) :: x(lanes), first(lanes), second(lanes)
      integer :: reach

      do reach = 1, 700, 13
         x = evenly(-real(reach, dp), real(reach, dp))
         call block_exp(x, first)
         call require(all(abs(first/exp(x) - 1) < rounding), "exp")
         call block_log(first, second)
         call require(all(abs(second/log(first) - 1) < rounding), "log")
         call block_sincos(x, first, second)
         call require(all(abs(first - sin(x)) + abs(second - cos(x)) < rounding), "sin and cos")
         call block_atan2(reach*sin(x), reach*cos(x), first)
         call require(all(abs(first - atan2(reach*sin(x), reach*cos(x))) < rounding*pi), "atan2")
      end do
      call block_exp(evenly(-1e4_dp, -800.0_dp), first)
      call require(all(first < tiny(1.0_dp)), "exp underflows to zero")
   end subroutine test_elementary_functions

   subroutine test_smoothing()
      real(dp), parameter :: step = 1e-6_dp
      real(dp), dimension(lanes) :: y, y_bar, above, below, weight, unused
      integer :: order

      do order = 0, 6
         unused = 1
         weight = 1
         call smooth(order, evenly(step, 1 + step), above, y_bar, unused)
         call smooth(order, evenly(-step, 1 - step), below, y_bar, unused)
         call smooth(order, evenly(0.0_dp, 1.0_dp), y, y_bar, weight)
         call require(all(abs((above - below)/(2*step) - weight) < 1e-8_dp), "the weight is the derivative")
         call require(all(abs(y_bar/y(lanes:1:-1) - 1) < 1e-13_dp), "1 - y keeps its digits")
      end do
      call smooth(tent, evenly(0.0_dp, 1.0_dp), y, y_bar, weight)
      call require(abs(sum(y)/lanes - 0.5_dp) < 1e-15_dp, "the tent is uniform")
   end subroutine test_smoothing

   !> An idle fourth component takes a two-loop box from the unrolled code to the general one.
   subroutine test_both_forms_agree()
      type(matrix_graph_t) :: graph
      type(matrix_values_t) :: unrolled, general
      real(dp) :: x(lanes, max_lines)
      integer :: i, k, fading

      graph = matrix_graph_t(7, 2, 3, 0, 0, 1, 1, -0.1_dp, 0.3_dp, 0.1_dp, 0, 0, 0, 0)
      graph%metric(2) = -1
      graph%sigma(1, [1, 3, 4, 5]) = 1
      graph%sigma(2, [2, 5, 6, 7]) = [1, -1, 1, 1]
      do i = 1, 7
         x(:, i) = 1.1_dp + sin(evenly(0.0_dp, 20.0_dp*i))
         if (i > 2) graph%p(:3, i) = cos([1, 2, 3]*real(i, dp))
         graph%mass_less_p(i) = 1 - sum(graph%metric*graph%p(:, i)**2)
         do k = 1, 2
            graph%sigma_sigma(:, k, i) = graph%sigma(:, i)*graph%sigma(k, i)
            graph%sigma_p(:, k, i) = graph%p(:, i)*graph%sigma(k, i)
         end do
      end do
      x(:, :7) = x(:, :7)/spread(sum(x(:, :7), dim=2), 2, 7)
      do fading = 0, 1
         graph%fade = fading
         graph%rank = 3
         call evaluate_form(graph, .true., x, unrolled)
         graph%rank = 4
         call evaluate_form(graph, .true., x, general)
         call require(all(abs(unrolled%v_re - general%v_re) + abs(unrolled%v_im - general%v_im) < 1e-13_dp), "V")
         call require(all(abs(unrolled%jacobian_im - general%jacobian_im) < 1e-12_dp), "the Jacobian")
      end do
   end subroutine test_both_forms_agree

   !> Lines of unit mass in one loop. The last carries p, with p^2 = 8, and the others none. In n = 2 lines - 2
   !> dimensions the integrand is 1 / (1 - 8 x (1 - x) - i0), where x is the last line's.
   subroutine make_loop(lines, lambda, f)
      integer, intent(in) :: lines
      real(dp), intent(in) :: lambda
      class(integrand_t), allocatable, intent(out) :: f
      integer :: i

      call make_integrand([1, 0, lines - 1, 1], [lines, 1, 1, (1, i=1, lines), (1, i, i=lines, 2, -1)], &
                          [lines - 1.0_dp, 1.0_dp, 0.01_dp, 0.0_dp, 1.0_dp, &
                           ([1.0_dp, 0.0_dp, lambda, 1.0_dp, merge(sqrt(8.0_dp), 0.0_dp, i == lines)], i=1, lines), &
                           (0.3_dp, i=2, lines), (0.8_dp, i=2, lines), 0.0_dp, 0.0_dp, 0.0_dp], f)
   end subroutine make_loop

   subroutine test_integrators()
      real(dp), parameter :: beta = sqrt(0.5_dp), ones(3) = 1
      class(integrand_t), allocatable :: f
      complex(dp) :: bubble, exact(2:4)
      real(dp) :: sums(3), report(7)
      integer(int32) :: stop_flag
      integer :: lines, status, i

      ! The other lines give the factor (1 - x)^(lines - 2) / (lines - 2)!.
      bubble = cmplx(log((1 - beta)/(1 + beta)), pi, dp)/(4*beta)
      exact = [bubble, bubble/2, (3*bubble + 1)/16]
      stop_flag = 0
      do lines = 2, 4
         call make_loop(lines, 0.3_dp, f)
         call integrate_nest(f, [(1 + mod(i, 2), i=2, lines)], [(30, i=2, lines)], 1.2_dp*ones(:lines - 1), &
                             0.5_dp*ones(:lines - 1), 0.0_dp, 1e-4_dp, ones(:0), stop_flag, report(:3 + lines), status)
         call require(status == completed .and. abs(cmplx(report(1), report(2), dp) - exact(lines)) < 1e-6_dp, "nest")
      end do

      call make_loop(3, 0.3_dp, f)
      call sum_lattice(f, 4181, [1, 1597], [0.3_dp, 0.9_dp], 3, 0, 4181, stop_flag, sums, status)
      call require(status == completed .and. abs(cmplx(sums(1), sums(2), dp)/4181 - exact(3)) < 1e-6_dp, "lattice")
      stop_flag = 1
      call sum_lattice(f, 4181, [1, 1597], [0.3_dp, 0.9_dp], 3, 0, 4181, stop_flag, sums, status)
      call require(status == stopped, "the stop flag is heeded")
      stop_flag = 0
      call make_loop(3, 0.0_dp, f)
      call sum_lattice(f, 4181, [1, 1597], [0.3_dp, 0.9_dp], 3, 0, 4181, stop_flag, sums, status)
      call require(status == invalid_contour, "the real contour is invalid above threshold")
   end subroutine test_integrators
end program test_kernel
