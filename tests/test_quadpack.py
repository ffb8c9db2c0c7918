import copy
import math
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import accumulate

import numpy as np
import pytest
from numpy.polynomial import legendre

from dcmcli.quadpack import Quadrature, dqage, dqelg, rule

HUGE = sys.float_info.max


def inverse_root(x):
    return 1 / math.sqrt(x)


def oscillating(x):
    return math.cos(100 * math.sin(x))


def kink(x):
    return abs(x - 0.3137)


def ridge(x):
    return ((x * x - 0.9 * x + 0.1 - 0.01j) ** -3).real


# What netlib's QUADPACK returns, built by gfortran 12 without fused multiply-adds:
# (f, a, b, epsabs, epsrel, key, limit), (result, abserr, neval, ier, last).
NETLIB_DQAGE = [
    ((math.exp, 0, 1, 0, 1e-10, 1, 50), (1.718281828459045, 1.907676e-14, 15, 0, 1)),
    ((math.sqrt, 0, 1, 0, 1e-10, 1, 50), (0.6666666666667023, 5.951519e-11, 585, 0, 20)),
    ((math.sqrt, 0, 1, 0, 1e-10, 2, 50), (0.6666666666667023, 3.688598e-11, 777, 0, 19)),
    ((math.sqrt, 0, 1, 0, 1e-10, 3, 50), (0.6666666666667561, 5.092351e-11, 1023, 0, 17)),
    ((math.sqrt, 0, 1, 0, 1e-10, 4, 50), (0.6666666666667752, 4.086634e-11, 1271, 0, 16)),
    ((math.sqrt, 0, 1, 0, 1e-10, 5, 50), (0.6666666666668267, 4.325763e-11, 1479, 0, 15)),
    ((math.sqrt, 0, 1, 0, 1e-10, 6, 50), (0.6666666666669306, 5.464990e-11, 1647, 0, 14)),
    ((inverse_root, 0, 1, 0, 1e-10, 2, 10), (1.998564825798572, 4.210320e-02, 399, 1, 10)),
    ((oscillating, 0, 3, 0, 1e-09, 1, 100), (0.0526902386813454, 5.257425e-11, 1425, 0, 48)),
    ((oscillating, 0, 3, 0, 1e-09, 5, 100), (0.05269023868134487, 2.081702e-14, 561, 0, 6)),
    ((kink, 0, 1, 1e-09, 0, 3, 100), (0.28470769000275636, 3.414160e-10, 775, 0, 13)),
    ((ridge, 0, 1, 0, 1e-07, 1, 100), (26.97311887986757, 2.456119e-06, 795, 0, 27)),
    ((ridge, 0, 1, 0, 1e-07, 4, 100), (26.97311887973177, 5.422872e-10, 943, 0, 12)),
    ((math.exp, 1, 0, 0, 1e-10, 1, 50), (-1.718281828459045, 1.907676e-14, 15, 0, 1)),
    ((math.sqrt, 0, 1, 0, 1e-10, 1, 1), (0.6666801255484175, 2.259065e-02, 15, 1, 1)),
    ((math.exp, 0, 1, 0, 1e-20, 1, 50), (0.0, 0.000000e00, 0, 6, 0)),
]


@pytest.mark.parametrize(("arguments", "expected"), NETLIB_DQAGE)
def test_dqage_behaves_as_netlib(arguments, expected):
    found = dqage(*arguments)
    assert found[2:] == expected[2:]
    assert found.result == pytest.approx(expected[0], rel=1e-12, abs=0)
    assert found.abserr == pytest.approx(expected[1], rel=1e-3, abs=0)


@pytest.mark.parametrize(("key", "n"), list(enumerate([7, 10, 15, 20, 25, 30], start=1)))
def test_rules_are_exact_up_to_their_degree_and_no_further(key, n):
    nodes, kronrod, gauss = rule(key)
    assert nodes.size == 2 * n + 1
    assert np.count_nonzero(gauss) == n
    for weights, degree in ((gauss, 2 * n - 1), (kronrod, 3 * n + 1 + n % 2)):
        integrals = weights @ legendre.legvander(nodes, degree + 1)
        assert integrals[:-1] == pytest.approx([2] + [0] * degree, abs=5e-15)
        assert abs(integrals[-1]) > 1e-6


@pytest.mark.parametrize("value", [math.nan, math.inf])
@pytest.mark.parametrize(("below", "last"), [(1.0, 1), (0.003, 2)])
def test_a_value_that_is_not_finite_ends_the_run_at_once(value, below, last):
    found = dqage(lambda x: value if x < below else math.sqrt(x), 0, 1, key=1, limit=1000)
    assert (found.ier, found.last, found.abserr) == (3, last, HUGE)


def test_roundoff_is_reported():
    assert dqage(math.sin, -1, 1).ier == 2
    assert dqage(lambda x: float(np.float32(math.exp(x))), 0, 1, epsrel=1e-13, limit=1000).ier == 2


def test_an_interval_too_short_to_halve_is_reported():
    assert dqage(lambda x: 1 / (abs(x - 1 / 3) + 1e-300), 0, 1, limit=1000).ier == 3


def test_a_key_out_of_range_is_taken_as_the_nearest():
    assert [dqage(math.exp, 0, 1, key=key).neval for key in (0, 7)] == [15, 61]


def test_bad_arguments_are_refused():
    assert dqage(math.exp, 0, 1, limit=0).ier == 6
    with pytest.raises(ValueError, match="finite"):
        dqage(math.exp, 0, math.inf)
    with pytest.raises(ValueError, match="limit"):
        dqage(math.exp, 0, 1, limit=2**40)
    with pytest.raises(TypeError, match="real"):
        dqage(lambda x: 1j * x, 0, 1)
    with pytest.raises(ValueError, match="key"):
        rule(7)


def test_an_exception_in_the_integrand_propagates():
    with pytest.raises(ZeroDivisionError):
        dqage(lambda x: 1 / x, -1, 1)


def test_calls_nest_and_run_in_threads():
    def triangle(power):
        return dqage(lambda x: dqage(lambda y: y**power, 0, x, epsrel=1e-8).result, 0, 1, epsrel=1e-8).result

    powers = [0.5, 1.5, 2, 3]
    with ThreadPoolExecutor(4) as executor:
        assert list(executor.map(triangle, powers)) == pytest.approx([1 / (p + 1) / (p + 2) for p in powers], rel=1e-8)


@pytest.mark.parametrize("first", [0, 1])
def test_a_vanishing_part_does_not_hold_up_a_complex_integral(first):
    quadrature = Quadrature(-1, 1, epsabs=0, epsrel=1e-9, key=1, limit=100, components=3, steering=2)
    while (x := quadrature.nodes).size:
        parts = [np.sin(x), np.sqrt(1 + x)]
        quadrature.supply(np.column_stack([parts[first], parts[1 - first], x**2]))
    assert quadrature.ier == 0
    assert quadrature.result[[first, 1 - first, 2]] == pytest.approx([0, 2**2.5 / 3, 2 / 3], abs=2e-9)


def test_a_quadrature_guards_its_memory():
    quadrature = Quadrature(0, 1, epsabs=0, epsrel=1e-9, key=1, limit=10, components=2)
    for shape in [(15,), (2, 15), (14, 2)]:
        with pytest.raises(ValueError, match="15 rows of 2"):
            quadrature.supply(np.zeros(shape))
    with pytest.raises(TypeError, match="copied"):
        copy.copy(quadrature)


def test_dqelg_behaves_as_netlib():
    # Netlib's DQELG on the partial sums of ln 2, built as above.
    expected = [
        (0.7, HUGE),
        (0.6904761904761905, HUGE),
        (0.6933333333333334, HUGE),
        (0.693089430894309, 0.00976771196283388),
        (0.6931524547803618, 0.002920166743195729),
        (0.6931457431457432, 0.00025061407364301846),
        (0.6931473323543809, 6.461309469052434e-05),
    ]
    found = dqelg(accumulate((-1) ** k / (k + 1) for k in range(9)))
    np.testing.assert_allclose(found, expected, rtol=1e-10)


def test_dqelg_stays_right_after_it_has_converged():
    limits, errors = zip(*dqelg(1 + 0.5**k for k in range(120)), strict=True)
    assert limits == pytest.approx([1] * 118, abs=1e-15)
    assert max(errors[2:40]) < 1e-14


def test_dqelg_starts_afresh_after_a_nan():
    terms = [1 + 0.5**k + 0.3**k for k in range(12)]
    found = dqelg([*terms, *[math.nan] * 60, *terms])
    assert all(math.isnan(limit) and error == HUGE for limit, error in found[10:70])
    assert found[-10:] == dqelg(terms)


def test_dqelg_has_nothing_to_say_of_two_terms():
    assert dqelg([]) == dqelg([1.0, 2.0]) == []
