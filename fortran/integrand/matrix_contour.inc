! The contour theta_i = lambda_i g_i / sqrt(1 + mu g_i^2), where g = grad V, and its Jacobian.
! With `fading`, g is the gradient of phi(V) instead: phi = V near V = 0, and it levels off where V is large.
block
   real(dp) :: xs(width, lines), a(width, loops, loops), inverse(width, loops), factor(width, loops, loops)
   real(dp) :: b(width, rank, loops), u(width, loops, lines), q(width, rank, lines)
   real(dp) :: scaled_u(width, loops), signed_q(width, rank), theta(width, lines), slope(width, lines)
   real(dp) :: s_re(width, lines, lines), s_im(width, lines, lines)
   real(dp), dimension(width) :: g, k_ij, q_ij, p_re, p_im, r_re, r_im, t_re, t_im, det_re, det_im
   real(dp) :: excess(width, lines), v(width), phi(width), phi_slope(width), half_curvature(width)
   integer :: i, j, k, r

   xs = x(first:last, :lines)

   ! A = L diag(1 / inverse) L^T, where L is `factor` below its unit diagonal
   UNROLLED
   do k = 1, loops
      UNROLLED
      do j = k, loops
         t_re = graph%sigma_sigma(j, k, k)*xs(:, k)
         UNROLLED
         do i = loops + 1, lines
            t_re = t_re + graph%sigma_sigma(j, k, i)*xs(:, i)
         end do
         t_im = least_pivot*t_re
         UNROLLED
         do i = 1, k - 1
            t_re = t_re - factor(:, j, i)*a(:, k, i)
         end do
         a(:, j, k) = t_re
         if (j == k) inverse(:, k) = 1/max(t_re, t_im)
         factor(:, j, k) = t_re*inverse(:, k)
      end do
   end do

   ! u_i = L^-1 sigma_i, and b = A^-1 sum_i sigma_i x_i p_i
   UNROLLED
   do k = 1, loops
      UNROLLED
      do i = 1, lines
         u(:, k, i) = graph%sigma(k, i)
         UNROLLED
         do j = 1, k - 1
            u(:, k, i) = u(:, k, i) - factor(:, k, j)*u(:, j, i)
         end do
      end do
      UNROLLED
      do r = 1, rank
         t_re = 0
         UNROLLED
         do i = loops + 1, lines
            t_re = t_re + graph%sigma_p(r, k, i)*xs(:, i)
         end do
         UNROLLED
         do j = 1, k - 1
            t_re = t_re - a(:, k, j)*b(:, r, j)
         end do
         b(:, r, k) = t_re*inverse(:, k)
      end do
   end do
   UNROLLED
   do k = loops, 1, -1
      UNROLLED
      do r = 1, rank
         UNROLLED
         do j = k + 1, loops
            b(:, r, k) = b(:, r, k) - factor(:, j, k)*b(:, r, j)
         end do
         q(:, r, k) = -b(:, r, k)
      end do
   end do
   UNROLLED
   do i = loops + 1, lines
      UNROLLED
      do r = 1, rank
         t_re = graph%p(r, i)
         UNROLLED
         do k = 1, loops
            t_re = t_re - graph%sigma(k, i)*b(:, r, k)
         end do
         q(:, r, i) = t_re
      end do
   end do

   ! phi = V - (sqrt(1 + fade^2 V^2) - 1) / fade at sum x = 1, and is extended to be homogeneous, as V is.
   if (fading) then
      v = 0
UNROLLED
      do j = 1, lines
         g = graph%mass_re(j)
UNROLLED
         do r = 1, rank
            g = g - graph%metric(r)*q(:, r, j)*q(:, r, j)
         end do
         excess(:, j) = g
         v = v + xs(:, j)*g
      end do
UNROLLED
      do j = 1, lines
         excess(:, j) = excess(:, j) - v
      end do
      t_im = sqrt(1 + (graph%fade*v)**2)
      t_re = 1/t_im
      phi = v - (t_im - 1)*(1/graph%fade)
      phi_slope = 1 - graph%fade*v*t_re
      half_curvature = -graph%fade/2*t_re**3
UNROLLED
      do k = 1, loops
         inverse(:, k) = inverse(:, k)*phi_slope
      end do
   end if

   ! g_i = m_i^2 - q_i^2, and its derivative by x_j is 2 K_ij q_i.q_j
   UNROLLED
   do j = 1, lines
      UNROLLED
      do k = 1, loops
         scaled_u(:, k) = u(:, k, j)*inverse(:, k)
      end do
      UNROLLED
      do r = 1, rank
         signed_q(:, r) = graph%metric(r)*q(:, r, j)
      end do
      UNROLLED
      do i = j, lines
         k_ij = scaled_u(:, 1)*u(:, 1, i)
         UNROLLED
         do k = 2, loops
            k_ij = k_ij + scaled_u(:, k)*u(:, k, i)
         end do
         q_ij = signed_q(:, 1)*q(:, 1, i)
         UNROLLED
         do r = 2, rank
            q_ij = q_ij + signed_q(:, r)*q(:, r, i)
         end do
         if (i == j) g = graph%mass_re(j) - q_ij
         s_re(:, i, j) = k_ij*q_ij
         if (fading) s_re(:, i, j) = s_re(:, i, j) + (half_curvature*excess(:, j))*excess(:, i)
      end do
      if (fading) g = phi + phi_slope*excess(:, j)
      t_re = 1/sqrt(1 + graph%mu*g*g)
      t_im = graph%lambda(j)*t_re
      theta(:, j) = t_im*g
      slope(:, j) = 2*xs(:, j)*t_im*t_re*t_re
      values%theta(first:last, j) = theta(:, j)
   end do

   ! det[diag(1 - i theta) - i diag(slope) S]. Elimination keeps this shape, with a complex symmetric S. The matrix
   ! is similar to a symmetric one whose real part is the identity, so no pivot is small.
   UNROLLED
   do k = 1, lines
      if (k == 1) then
         det_re = 1
         det_im = -theta(:, 1) - slope(:, 1)*s_re(:, 1, 1)
         p_re = 1
         p_im = det_im
      else
         p_re = 1 + slope(:, k)*s_im(:, k, k)
         p_im = -theta(:, k) - slope(:, k)*s_re(:, k, k)
         t_re = det_re*p_re - det_im*p_im
         det_im = det_re*p_im + det_im*p_re
         det_re = t_re
      end if
      t_re = slope(:, k)/(p_re*p_re + p_im*p_im)
      r_re = t_re*p_im
      r_im = t_re*p_re
      UNROLLED
      do j = k + 1, lines
         if (k == 1) then
            t_re = r_re*s_re(:, j, 1)
            t_im = r_im*s_re(:, j, 1)
            UNROLLED
            do i = j, lines
               s_re(:, i, j) = s_re(:, i, j) + t_re*s_re(:, i, 1)
               s_im(:, i, j) = t_im*s_re(:, i, 1)
            end do
         else
            t_re = r_re*s_re(:, j, k) - r_im*s_im(:, j, k)
            t_im = r_re*s_im(:, j, k) + r_im*s_re(:, j, k)
            UNROLLED
            do i = j, lines
               s_re(:, i, j) = s_re(:, i, j) + t_re*s_re(:, i, k) - t_im*s_im(:, i, k)
               s_im(:, i, j) = s_im(:, i, j) + t_re*s_im(:, i, k) + t_im*s_re(:, i, k)
            end do
         end if
      end do
   end do
   values%jacobian_re(first:last) = det_re
   values%jacobian_im(first:last) = det_im
end block
