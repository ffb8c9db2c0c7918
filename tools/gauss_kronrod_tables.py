"""Print fortran/quadpack/kronrod_tables.f90. Needs mpmath.

Kronrod's n + 1 added nodes are the zeros of the Stieltjes polynomial E, which has degree n + 1 and is orthogonal to
all lower degrees under the weight P_n. Its coefficients and those of P_n are found exactly, the zeros by bisection,
and the weights from exactness on even powers.
"""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from math import comb

from mpmath import mp, mpf

GAUSS_SIZES = (7, 10, 15, 20, 25, 30)
WORKING_DIGITS = 120  # the moment equations of the largest rule lose about 30
PRINTED_DIGITS = 25

Polynomial = list[Fraction]  # from the constant term up


def legendre(n: int) -> Polynomial:
    coefficients = [Fraction(0)] * (n + 1)
    for k in range(n // 2 + 1):
        coefficients[n - 2 * k] = Fraction((-1) ** k * comb(n, k) * comb(2 * n - 2 * k, n), 2**n)
    return coefficients


def stieltjes(n: int) -> Polynomial:
    """P_n has no moment below x^n, so orthogonality to x^k fixes the coefficient of x^(n − k) from the higher ones."""
    weight = legendre(n)

    def moment(power: int) -> Fraction:
        return sum((c * 2 / (i + power + 1) for i, c in enumerate(weight) if (i + power) % 2 == 0), Fraction(0))

    coefficients = [Fraction(0)] * (n + 1) + [Fraction(1)]
    for k in range(n + 1):
        coefficients[n - k] = -sum(coefficients[i] * moment(i + k) for i in range(n - k + 1, n + 2)) / moment(n)
    return coefficients


def zeros(polynomial: Polynomial, brackets: Sequence[mpf]) -> list[mpf]:
    """The one zero between each two neighbouring brackets."""
    coefficients = [mpf(c.numerator) / c.denominator for c in reversed(polynomial)]
    found = []
    for low, high in pairwise(brackets):
        rising = mp.polyval(coefficients, high) > 0
        for _ in range(mp.prec):
            middle = (low + high) / 2
            low, high = (low, middle) if (mp.polyval(coefficients, middle) > 0) == rising else (middle, high)
        found.append(mp.chop(low, mpf(10) ** (-WORKING_DIGITS // 2)))
    return found


def weights(half: Sequence[mpf]) -> list[mpf]:
    """The weights of the symmetric interpolatory rule with these non-negative nodes."""
    powers = range(0, 2 * len(half), 2)
    matrix = mp.matrix([[(2 if x else 1) * x**power for x in half] for power in powers])
    return list(mp.lu_solve(matrix, mp.matrix([mpf(2) / (power + 1) for power in powers])))


def pair(n: int) -> dict[str, list[mpf]]:
    """Nodes from 0 up, with their weights in both rules."""
    # Bruns's inequality separates the zeros of P_n; those of E interlace with them.
    gauss = zeros(legendre(n), [-mp.cos(mp.pi * k / (n + mpf(1) / 2)) for k in range(n + 1)])
    added = zeros(stieltjes(n), [mpf(-1), *gauss, mpf(1)])
    nodes = sorted(x for x in gauss + added if x >= 0)
    gauss_half = [x for x in gauss if x >= 0]
    gauss_weight = dict(zip(gauss_half, weights(gauss_half), strict=True))
    return {"nodes": nodes, "kronrod": weights(nodes), "gauss": [gauss_weight.get(x, mpf(0)) for x in nodes]}


def declaration(name: str, values: Sequence[mpf]) -> str:
    scale = 10**PRINTED_DIGITS
    numbers = [f"0.{int(mp.nint(value * scale)):0{PRINTED_DIGITS}d}_dp" for value in values]
    rows = ", &\n".join("    " + ", ".join(numbers[i : i + 3]) for i in range(0, len(numbers), 3))
    return f"  real(dp), parameter, public :: {name}(0:{len(values) - 1}) = [ &\n{rows}]"


def main() -> None:
    mp.dps = WORKING_DIGITS
    print("! Written by tools/gauss_kronrod_tables.py; do not edit.")
    print("! The non-negative nodes of each pair on [-1, 1], and their weights in both rules.")
    print("module kronrod_tables")
    print("  use, intrinsic :: iso_fortran_env, only: dp => real64\n  implicit none (type, external)\n  private")
    for n in GAUSS_SIZES:
        print()
        for name, values in pair(n).items():
            print(declaration(f"{name}_{2 * n + 1}", values))
    print("end module kronrod_tables")


if __name__ == "__main__":
    main()
