"""Integrals that are known in closed form, or as one-dimensional integrals of closed forms. No code is shared with dcm.

All are in the `euclidean` normalization, and all masses are squared. They are good to about 1e-14.
"""

from collections.abc import Callable, Sequence
from itertools import combinations

import mpmath

mp = mpmath.mp.clone()
mp.dps = 30
I0 = mp.mpc(0, "1e-26")  # Feynman's +i0, for masses near 1
Number = float | complex


def exact(number: Number):
    """The decimal number that a config would hold: near a threshold, the binary one is measurably different."""
    if isinstance(number, complex):
        return mp.mpc(repr(number.real), repr(number.imag))
    return mp.mpf(repr(number)) if isinstance(number, float) else mp.mpmathify(number)


def integral(function: Callable, points: Sequence):
    """By the tanh-sinh rule, which copes with a singularity at each of `points`."""
    value, error = mp.quad(function, points, error=True, maxdegree=5)
    if error > 1e-15 * abs(value):
        value, error = mp.quad(function, points, error=True, maxdegree=8)
    if error > 1e-13 * abs(value):
        raise ArithmeticError(f"a reference integral reached only {float(error / abs(value)):.0e}")
    return value


def kallen(x, y, z):
    return (x - y - z) ** 2 - 4 * y * z


def landmarks(s, a, b) -> list:
    """The ends of [0, 1], and the zeros and the extremum of a (1 − x) + b x − s x (1 − x) between them."""
    if not s:
        return [0, 1]
    inner = [mp.re((s + a - b + sign * mp.sqrt(kallen(s, a, b))) / (2 * s)) for sign in (-1, 0, 1)]
    return [0, *sorted({x for x in inner if 0 < x < 1}), 1]


def bubble_moment(s: float, masses: Sequence[Number], weight: Callable):
    """∫ dx weight(x, log D), along a path on which Im D ≤ 0 whatever its distance from the real axis."""
    s, a, b = exact(s), *map(exact, masses)
    strength = 1 / (abs(s) + abs(a) + abs(b))

    def integrand(x):
        slope = mp.re(b - a) - s * (1 - 2 * x)
        z = x - 1j * strength * x * (1 - x) * slope
        jacobian = 1 - 1j * strength * ((1 - 2 * x) * slope + 2 * s * x * (1 - x))
        d = a * (1 - z) + b * z - s * z * (1 - z)
        return jacobian * weight(z, mp.log(1j * d) - 0.5j * mp.pi)

    return integral(integrand, landmarks(s, a, b))


def bubble(s: float, masses: Sequence[Number], powers: Sequence[int] = (1, 1), dimension: float = 2) -> complex:
    omega = sum(powers) - exact(dimension) / 2
    first, second = powers
    moment = bubble_moment(s, masses, lambda x, log: (1 - x) ** (first - 1) * x ** (second - 1) * mp.exp(-omega * log))
    return complex(mp.gamma(omega) / mp.gamma(first) / mp.gamma(second) * moment)


def bubble_expansion(s: float, masses: Sequence[Number], order: int) -> dict[int, complex]:
    """Γ(eps) ∫ dx D^(−eps), the bubble in 4 − 2 eps dimensions."""
    count = order + 2
    gamma = mp.taylor(lambda eps: mp.gamma(1 + eps), 0, count - 1)
    logs = [bubble_moment(s, masses, lambda _, log, k=k: (-log) ** k) / mp.factorial(k) for k in range(count)]
    return {n - 1: complex(sum(gamma[k] * logs[n - k] for k in range(n + 1))) for n in range(count)}


def polygon(masses: Sequence[float], invariants: dict[tuple[int, int], float], epsilon: float = 0.0) -> complex:
    """The triangle, box or pentagon in four dimensions; invariants[i, j] flows through the cut of lines i < j.

    D is quadratic on the simplex. Cones from its stationary point turn the integral over each face into integrals
    over that face's own faces, until only the edges are left.
    """
    size = len(masses)
    m = [exact(mass) for mass in masses]
    cayley = mp.matrix(size)
    for i in range(size):
        for j in range(size):
            cayley[i, j] = (m[i] + m[j] - (0 if i == j else exact(invariants[min(i, j), max(i, j)]))) / 2
    shift = I0 + 1j * exact(epsilon)

    def stationary(face):
        """D's stationary value in the plane of this face, and the heights of that point over the sub-faces."""
        weights = mp.lu_solve(mp.matrix([[cayley[i, j] for j in face] for i in face]), [1] * len(face))
        total = sum(weights)
        return 1 / total, {tuple(k for k in face if k != i): w / total for i, w in zip(face, weights, strict=True)}

    def over_triangles(triangles, primitive):
        """Σ weight ∫ d²x primitive′(D)."""
        cones = [(weight, *stationary(face)) for face, weight in triangles.items()]
        total = 0
        for i, j in combinations(range(size), 2):
            s = exact(invariants[i, j])
            apexes = [(w * heights[i, j], d, primitive(d)) for w, d, heights in cones if (i, j) in heights]

            def integrand(x, s=s, a=m[i], b=m[j], apexes=apexes):
                d = a * (1 - x) + b * x - s * x * (1 - x)
                value = primitive(d)
                return sum(weight * (value - top) / (2 * (d - apex)) for weight, apex, top in apexes)

            total += integral(integrand, landmarks(s, m[i], m[j])) if apexes else 0
        return total

    def box(face):
        apex, triangles = stationary(face)

        def primitive(d):
            root = mp.sqrt((d - apex) / (apex - shift))
            return -mp.atan(root) / (root * (apex - shift))

        return over_triangles(triangles, primitive)

    whole = tuple(range(size))
    if size == 3:
        return complex(over_triangles({whole: 1}, lambda d: mp.log(d - shift)))
    if size == 4:
        return complex(box(whole))
    apex, boxes = stationary(whole)
    return complex(sum(height * box(face) for face, height in boxes.items()) / (2 * (apex - shift)))


def photon_triangle(s: float, mass: float) -> complex:
    """Two massless lines meet at the leg with p² = s; the other two legs are light-like."""
    return complex((mp.polylog(2, 1 + exact(s) / exact(mass) * (1 + mp.sign(s) * I0)) - mp.zeta(2)) / s)


def sunrise_in_two_dimensions(s: float, masses: Sequence[float]) -> complex:
    """A dispersion integral over the invariant mass σ of the second and third line."""
    s, a, b, c = exact(s), *map(exact, masses)
    start, pseudo = (mp.sqrt(b) + mp.sqrt(c)) ** 2, (mp.sqrt(b) - mp.sqrt(c)) ** 2

    def integrand(root):
        sigma = start + root**2
        # The bubble of the first line and σ is θ / (√(a σ) sinh θ), with cosh θ as follows.
        theta = mp.acosh((a + sigma - s - I0 * 1e-20) / (2 * mp.sqrt(a * sigma)))
        return 4 * theta / (mp.sinh(theta) * mp.sqrt(a * sigma * (sigma - pseudo)))

    edge = mp.sqrt(abs((mp.sqrt(abs(s)) - mp.sqrt(a)) ** 2 - start))
    # Squaring the distance from the edge takes the inverse square root out of the bubble's threshold.
    near = sum(
        integral(lambda y, side=side: 2 * edge * y * integrand(edge * (1 + side * y**2)), [1e-13, 1])
        for side in (-1, 1)
    )
    return complex(near + integral(integrand, [2 * edge, 2 * edge + 1, 2 * edge + 10, mp.inf]))


def kite_with_photon(s: float, mass: float) -> complex:
    """Four equal masses around a massless middle line (Broadhurst, Z. Phys. C 47 (1990) 115)."""
    velocity = mp.sqrt(1 - 4 * exact(mass) / (exact(s) + I0))
    y = (velocity - 1) / (velocity + 1)

    def f(x, log):
        return 6 * mp.polylog(3, x) - 4 * mp.polylog(2, x) * log - mp.log(1 - x) * log**2

    return complex(-(6 * mp.zeta(3) + f(y**2, 2 * mp.log(y)) - 2 * f(y, mp.log(y))) / s)


def massless_kite(s: float) -> complex:
    return complex(-6 * mp.zeta(3) / s)


def ladder_vertex(p_sq: Sequence[float], loops: int) -> complex:
    """Massless, with space-like legs and the third at the apex (Usyukina and Davydychev, Phys. Lett. B 305, 136)."""
    x, y = (exact(leg) / exact(p_sq[2]) for leg in p_sq[:2])

    def integrand(xi):
        log, ratio = mp.log(xi), mp.log(y / x)
        return (log * (ratio + log)) ** (loops - 1) * (ratio + 2 * log) / (y * xi**2 + (1 - x - y) * xi + x)

    return complex(-integral(integrand, [0, 1]) / mp.factorial(loops) / mp.factorial(loops - 1) / (-p_sq[2]) ** loops)


def massless_banana(s: float, powers: Sequence[int], dimension):
    """Any number of massless lines between two vertices."""
    half = exact(dimension) / 2
    omega = sum(powers) - (len(powers) - 1) * half
    lines = mp.fprod(mp.gamma(half - power) / mp.gamma(power) for power in powers)
    return lines * mp.gamma(omega) * mp.rgamma(half - omega) * (-exact(s) - I0) ** -omega


def vacuum_sunrise(mass: float, powers: Sequence[int], dimension):
    """Two lines of equal mass, and a massless third one."""
    half = exact(dimension) / 2
    a, b, c = powers
    numerator = [half - c, a + c - half, b + c - half, a + b + c - 2 * half]
    return mp.gammaprod(numerator, [a, b, half, a + b + 2 * c - 2 * half]) * exact(mass) ** (2 * half - a - b - c)


def massless_triangle(s: float, dimension):
    """Two legs are light-like."""
    half = exact(dimension) / 2
    return mp.gamma(3 - half) * mp.gamma(half - 2) ** 2 * mp.rgamma(2 * half - 3) * (-exact(s) - I0) ** (half - 3)


def massless_box(s: float, t: float, dimension):
    """All legs are light-like. Exact up to eps⁰."""
    eps = 2 - exact(dimension) / 2
    log_s, log_t = (mp.log(-exact(invariant) - I0) for invariant in (s, t))
    bracket = 2 * (mp.exp(-eps * log_s) + mp.exp(-eps * log_t)) / eps**2 - (log_s - log_t) ** 2 - mp.pi**2
    return mp.gamma(1 + eps) * mp.gamma(1 - eps) ** 2 / mp.gamma(1 - 2 * eps) * bracket / (exact(s) * exact(t))


def expansion(of_dimension: Callable, lowest: int, highest: int) -> dict[int, complex]:
    """The Laurent coefficients at dimension 4 − 2 eps, by Cauchy's formula on a small circle."""
    circle = [root / 100 for root in mp.unitroots(24)]
    values = [of_dimension(4 - 2 * eps) for eps in circle]
    return {
        order: complex(mp.fsum(value / eps**order for value, eps in zip(values, circle, strict=True)) / len(circle))
        for order in range(lowest, highest + 1)
    }
