"""The closed forms judge dcm, so they are themselves held against published values and against each other."""

from functools import partial
from itertools import combinations

import mpmath
import pytest

from benchmarks import closed_forms


def test_box_equals_the_value_quoted_by_alphaloop():
    invariants = {(0, 1): 1.21, (1, 2): 1.44, (2, 3): 1.69, (0, 3): 1.0, (0, 2): -6.090864659722, (1, 3): 25.6036}
    assert closed_forms.polygon([0.16] * 4, invariants) == pytest.approx(-0.34488389099277 - 0.29249716902207j, 1e-12)


def test_kite_equals_the_value_of_tsil():
    assert closed_forms.kite_with_photon(9.0, 1.0) == pytest.approx(-1.0388973227576 + 0.93488913617254j, 1e-12)


def test_massless_box_equals_the_expansion_of_amflow():
    terms = closed_forms.expansion(partial(closed_forms.massless_box, 100.0, -1.0), -2, 0)
    assert terms == pytest.approx({-2: -0.04, -1: 0.1151920303 - 0.0628318531j, 0: 0.0717676395 + 0.0362675298j}, 1e-8)


def test_light_triangles_approach_those_with_massless_lines():
    timelike = closed_forms.polygon([1e-9, 2e-9, 0.5], {(0, 1): 3.0, (1, 2): 1e-9, (0, 2): 1e-9})
    assert timelike == pytest.approx(closed_forms.photon_triangle(3.0, 0.5), 1e-6)
    spacelike = closed_forms.polygon([1e-12] * 3, {(0, 1): -1.0, (1, 2): -2.0, (0, 2): -2.5})
    assert spacelike == pytest.approx(closed_forms.ladder_vertex([-1.0, -2.0, -2.5], 1), 1e-9)


def test_pentagon_at_small_momenta_is_the_volume_of_the_simplex():
    invariants = {pair: 1e-5 * (2 + k * k) ** 0.5 for k, pair in enumerate(combinations(range(5), 2))}
    assert closed_forms.polygon([1.0] * 5, invariants) == pytest.approx(2 / 24, 1e-4)


def test_sunrise_at_rest_is_clausens_function():
    expected = 2 * mpmath.sqrt(3) * mpmath.clsin(2, 2 * mpmath.pi / 3)
    assert closed_forms.sunrise_in_two_dimensions(0.0, [1.0] * 3) == pytest.approx(float(expected), 1e-12)


def test_bubble_just_above_threshold_has_the_phase_space_as_imaginary_part():
    s = 4.000004
    assert closed_forms.bubble(s, [1.0, 1.0]).imag == pytest.approx(2 * float(mpmath.pi) / (s * 4e-6) ** 0.5, 1e-12)


def test_sunrise_jumps_at_its_threshold_by_the_phase_space():
    assert closed_forms.sunrise_in_two_dimensions(9.00001, [1.0] * 3).imag == pytest.approx(mpmath.pi**2 / 3**0.5, 1e-5)
