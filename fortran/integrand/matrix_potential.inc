! The pivots of A, and V = sum_i z_i (m_i^2 - p_i^2) + B^T A^-1 B with B = sum_i sigma_i z_i p_i, on the contour.
block
   real(dp), dimension(width, lines) :: z_re, z_im
   real(dp), dimension(width, loops, loops) :: a_re, a_im, factor_re, factor_im
   real(dp), dimension(width, rank, loops) :: b_re, b_im
   real(dp), dimension(width) :: t_re, t_im, inverse_re, inverse_im, square_re, square_im, v_re, v_im, least, margin
   integer :: i, j, k, r

   v_re = 0
   v_im = 0
   margin = 1
   UNROLLED
   do i = 1, lines
      z_re(:, i) = x(first:last, i)
      z_im(:, i) = -z_re(:, i)*values%theta(first:last, i)
      v_re = v_re + graph%mass_less_p(i)*z_re(:, i) - graph%mass_im(i)*z_im(:, i)
      v_im = v_im + graph%mass_less_p(i)*z_im(:, i) + graph%mass_im(i)*z_re(:, i)
   end do
   UNROLLED
   do k = 1, loops
      UNROLLED
      do j = k, loops
         t_re = graph%sigma_sigma(j, k, k)*z_re(:, k)
         t_im = graph%sigma_sigma(j, k, k)*z_im(:, k)
         UNROLLED
         do i = loops + 1, lines
            t_re = t_re + graph%sigma_sigma(j, k, i)*z_re(:, i)
            t_im = t_im + graph%sigma_sigma(j, k, i)*z_im(:, i)
         end do
         least = least_pivot*t_re
         UNROLLED
         do i = 1, k - 1
            t_re = t_re - factor_re(:, j, i)*a_re(:, k, i) + factor_im(:, j, i)*a_im(:, k, i)
            t_im = t_im - factor_re(:, j, i)*a_im(:, k, i) - factor_im(:, j, i)*a_re(:, k, i)
         end do
         if (j == k) then
            margin = min(margin, t_re - least)
            t_re = max(t_re, least)
            values%pivot_re(first:last, k) = t_re
            values%pivot_im(first:last, k) = t_im
            inverse_im = 1/(t_re*t_re + t_im*t_im)
            inverse_re = t_re*inverse_im
            inverse_im = -t_im*inverse_im
         else
            a_re(:, j, k) = t_re
            a_im(:, j, k) = t_im
            factor_re(:, j, k) = t_re*inverse_re - t_im*inverse_im
            factor_im(:, j, k) = t_re*inverse_im + t_im*inverse_re
         end if
      end do
      square_re = 0
      square_im = 0
      UNROLLED
      do r = 1, rank
         t_re = 0
         t_im = 0
         UNROLLED
         do i = loops + 1, lines
            t_re = t_re + graph%sigma_p(r, k, i)*z_re(:, i)
            t_im = t_im + graph%sigma_p(r, k, i)*z_im(:, i)
         end do
         UNROLLED
         do i = 1, k - 1
            t_re = t_re - factor_re(:, k, i)*b_re(:, r, i) + factor_im(:, k, i)*b_im(:, r, i)
            t_im = t_im - factor_re(:, k, i)*b_im(:, r, i) - factor_im(:, k, i)*b_re(:, r, i)
         end do
         b_re(:, r, k) = t_re
         b_im(:, r, k) = t_im
         square_re = square_re + graph%metric(r)*(t_re*t_re - t_im*t_im)
         square_im = square_im + 2*graph%metric(r)*t_re*t_im
      end do
      v_re = v_re + square_re*inverse_re - square_im*inverse_im
      v_im = v_im + square_re*inverse_im + square_im*inverse_re
   end do
   values%v_re(first:last) = v_re
   values%v_im(first:last) = v_im
   values%margin(first:last) = margin
end block
