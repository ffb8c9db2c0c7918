"""Seeded random integrals: what must not change them, and what they must equal."""

import copy
from functools import partial
from random import Random

import pytest

import dcmcli
from benchmarks.calibration import samples

FAMILIES = {
    "bubble": samples.bubble,
    "triangle": partial(samples.polygon, 3),
    "box": partial(samples.polygon, 4),
    "sunrise": samples.sunrise,
    "kite": samples.massive_kite,
    "kite with a photon": samples.kite_with_photon,
}
REGIONS = ("below threshold", "above threshold")


def run(tables, rel_tol=1e-3):
    result = dcmcli.run(tables, {"integration.rel_tol": rel_tol})
    assert result.status == "converged"
    return result


@pytest.fixture(scope="module", params=[(name, region) for name in FAMILIES for region in REGIONS], ids=", ".join)
def integral(request):
    name, region = request.param
    tables = FAMILIES[name](Random(name + region), region).tables
    return tables, run(tables)


def assert_same(first, second, factor=1):
    assert abs(factor * first.value - second.value) <= 2 * (factor * abs(first.error) + abs(second.error))


def test_relabelling_vertices_and_reordering_lines_change_nothing(integral):
    tables, result = copy.deepcopy(integral[0]), integral[1]
    random, diagram = Random(1), tables["diagram"]
    label = dict(enumerate(random.sample(range(1, 100), 10)))
    diagram["legs"] = [label[vertex] for vertex in diagram["legs"]]
    diagram["lines"] = [[*random.sample([label[a], label[b]], 2), *rest] for a, b, *rest in diagram["lines"]]
    random.shuffle(diagram["lines"])
    assert_same(result, run(tables))


def scaled(entry, factor):
    if isinstance(entry, dict):
        return {key: scaled(value, factor) for key, value in entry.items()}
    return [scaled(value, factor) for value in entry] if isinstance(entry, list) else entry * factor


def test_rescaling_follows_the_mass_dimension(integral):
    tables, result = integral
    factor = 3.7 * 10.0 ** Random(str(tables)).randint(-20, 20)
    rescaled = {**tables, **{name: scaled(tables[name], factor) for name in ("masses", "kinematics")}}
    assert_same(result, run(rescaled), factor ** (result.mass_dimension / 2))


@pytest.mark.parametrize("region", REGIONS)
@pytest.mark.parametrize("name", ["triangle", "sunrise"])
def test_the_derivative_by_a_squared_mass_raises_the_power_of_its_line(name, region):
    random = Random(f"derivative {name} {region}")
    tables = FAMILIES[name](random, region).tables
    line = random.randrange(3)
    mass = tables["diagram"]["lines"][line][2]
    squared = tables["masses"][mass]["squared"]
    step = 2e-3 * squared
    lighter, heavier = (
        run({**tables, "masses": {**tables["masses"], mass: {"squared": squared + shift}}}, 1e-8).value
        for shift in (-step, step)
    )
    tables["diagram"]["lines"][line][3] = 2
    assert run(tables, 1e-5).value == pytest.approx((lighter - heavier) / (2 * step), rel=3e-4)


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("region", samples.REGIONS)
@pytest.mark.parametrize("name", ["bubble", "triangle", "box"])
def test_random_one_loop_points_equal_their_closed_forms(name, region, seed):
    sample = FAMILIES[name](Random(f"closed form {name} {region} {seed}"), region)
    result, truth = run(sample.tables, 1e-5), sample.truth()[0]
    assert abs(result.value - truth) <= 3 * abs(result.error) + 1e-13 * abs(truth)
