"""Random integrals of each kind, with their true values where a closed form exists."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import combinations
from random import Random
from typing import Any

from benchmarks import closed_forms

Tables = dict[str, dict[str, Any]]
Terms = dict[int, complex]  # by order in eps; a plain value is order 0

REGIONS = ("below threshold", "above threshold", "near threshold", "high energy")
KITE = ((1, 3), (3, 2), (1, 4), (4, 2), (3, 4))


@dataclass(frozen=True)
class Sample:
    tables: Tables  # the physics of a config
    truth: Callable[[], Terms] | None = None


def value(function: Callable[..., Any], *arguments: Any) -> Callable[[], Terms]:
    return lambda: {0: complex(function(*arguments))}


def draw(random: Random, low: float, high: float) -> float:
    """Uniform in the logarithm, with four digits so that an offender's config stays readable."""
    return float(f"{low * (high / low) ** random.random():.4g}")


def squared_masses(random: Random, count: int) -> list[float]:
    return [draw(random, 0.3, 3) for _ in range(count)]


def energy(random: Random, region: str, cut: Sequence[float]) -> float:
    """An s in this region of the threshold of lines with these squared masses."""
    threshold = sum(map(math.sqrt, cut)) ** 2
    if region == "near threshold":
        return float(f"{threshold * (1 + random.choice((-1, 1)) * 10.0 ** -random.randint(2, 6)):.12g}")
    if region == "high energy":
        return draw(random, 100, 1000)
    return round(threshold * (random.uniform(-2, 0.95) if region == "below threshold" else draw(random, 1.05, 6)), 4)


def physics(
    lines: Sequence[tuple[int, int]],
    masses: Sequence[float | complex],
    legs: int,
    kinematics: dict[str, Any],
    powers: Sequence[int] | None = None,
    dimension: float = 4,
) -> Tables:
    """A config with leg j on vertex j, in the normalization of the closed forms."""
    names = [f"m{line}" if mass else 0 for line, mass in enumerate(masses, start=1)]
    tables = {
        "diagram": {
            "lines": [[*line, *rest] for line, *rest in zip(lines, names, powers or [1] * len(lines), strict=True)],
            "legs": list(range(1, legs + 1)),
            "dimension": dimension,
        },
        "masses": {
            name: {"squared": [mass.real, mass.imag] if mass.imag else mass}
            for name, mass in zip(names, masses, strict=True)
            if mass
        },
        "kinematics": kinematics,
        "output": {"normalization": "euclidean"},
    }
    return {name: table for name, table in tables.items() if table}


def bubble(random: Random, region: str) -> Sample:
    masses: list[Any] = squared_masses(random, 2)
    s = energy(random, region, masses)
    if random.random() < 0.3:
        masses[0] = complex(masses[0], -draw(random, 1e-4, 0.3))
    powers, dimension = random.choice([((1, 1), 2), ((1, 1), 3), ((1, 2), 4), ((2, 2), 4), ((1, 2), 4.6)])
    tables = physics([(1, 2)] * 2, masses, 2, {"s": s}, powers, dimension)
    return Sample(tables, value(closed_forms.bubble, s, masses, powers, dimension))


def below_thresholds(random: Random, masses: Sequence[float]) -> dict[tuple[int, int], float]:
    """An invariant for the cut through each pair of lines. Anomalous thresholds may still be passed."""
    return {
        (i, j): round(random.uniform(-1, 0.8) * (math.sqrt(masses[i]) + math.sqrt(masses[j])) ** 2, 4)
        for i, j in combinations(range(len(masses)), 2)
    }


def polygon(size: int, random: Random, region: str, epsilon: float = 0.0) -> Sample:
    masses = squared_masses(random, size)
    invariants = below_thresholds(random, masses)
    invariants[0, 2] = energy(random, region, [masses[0], masses[2]])
    if region == "above threshold" and random.random() < 0.5:
        invariants[0, 1] = energy(random, region, masses[:2])
    return one_loop(masses, invariants, epsilon)


def polygon_on_threshold(random: Random, _region: str) -> Sample:
    roots = [random.randint(5, 17) for _ in range(random.choice((3, 4)))]
    masses = [root**2 / 100 for root in roots]
    return one_loop(masses, {**below_thresholds(random, masses), (0, 2): (roots[0] + roots[2]) ** 2 / 100})


def polygon_of_many_scales(random: Random, _region: str) -> Sample:
    masses = [draw(random, 1e-5, 10) for _ in range(random.choice((3, 4)))]
    pairs = combinations(range(len(masses)), 2)
    return one_loop(masses, {pair: random.choice((-1, 1)) * draw(random, 1e-2, 100) for pair in pairs})


def one_loop(masses: Sequence[float], invariants: dict[tuple[int, int], float], epsilon: float = 0.0) -> Sample:
    """Line i joins vertices i and i + 1, counted from 0, so the legs i + 1 … j lie between lines i and j."""
    size = len(masses)
    kinematics: dict[str, Any] = {"p_sq": [invariants[0, size - 1], *(invariants[i, i + 1] for i in range(size - 1))]}
    for (i, j), invariant in invariants.items():
        if 1 < j - i < size - 1:
            kinematics["s" + "".join(str(leg + 1) for leg in range(i + 1, j + 1))] = invariant
    tables = physics([(i + 1, (i + 1) % size + 1) for i in range(size)], masses, size, kinematics)
    if epsilon:
        tables["integration"] = {"epsilon": epsilon}
    return Sample(tables, value(closed_forms.polygon, masses, invariants, epsilon))


def triangle_at_finite_epsilon(random: Random, region: str) -> Sample:
    return polygon(3, random, region, draw(random, 0.02, 1))


def photon_triangle(random: Random, region: str) -> Sample:
    s = draw(random, 0.1, 1000) * (-1 if region == "below threshold" else 1)
    mass = draw(random, 1e-40, 1e-2)
    tables = physics([(1, 3), (2, 3), (1, 2)], [0, 0, mass], 3, {"p_sq": [0, 0, s]})
    return Sample(tables, value(closed_forms.photon_triangle, s, mass))


def sunrise(random: Random, region: str) -> Sample:
    masses = squared_masses(random, 3)
    s = energy(random, region, masses)
    tables = physics([(1, 2)] * 3, masses, 2, {"s": s}, dimension=2)
    return Sample(tables, value(closed_forms.sunrise_in_two_dimensions, s, masses))


def kite_with_photon(random: Random, region: str) -> Sample:
    mass = draw(random, 0.3, 3)
    s = energy(random, region, [mass, mass])
    return Sample(physics(KITE, [mass] * 4 + [0], 2, {"s": s}), value(closed_forms.kite_with_photon, s, mass))


def massive_kite(random: Random, region: str) -> Sample:
    masses = squared_masses(random, 5)
    cut = random.choice([(0, 2), (1, 3), (0, 3, 4)])
    return Sample(physics(KITE, masses, 2, {"s": energy(random, region, [masses[line] for line in cut])}))


def massless(random: Random, region: str) -> Sample:
    s = draw(random, 0.1, 1000) * (-1 if region == "below threshold" else 1)
    if random.random() < 0.3:
        return Sample(physics(KITE, [0] * 5, 2, {"s": s}), value(closed_forms.massless_kite, s))
    lines = random.randint(2, 4)
    # Between the infrared limit 2 and the ultraviolet limit 2 lines / (lines − 1).
    dimension = round(2 + random.uniform(0.15, 0.85) * 2 / (lines - 1), 3)
    tables = physics([(1, 2)] * lines, [0] * lines, 2, {"s": s}, dimension=dimension)
    return Sample(tables, value(closed_forms.massless_banana, s, [1] * lines, dimension))


def ladder_vertex(random: Random, _region: str) -> Sample:
    p_sq = [-draw(random, 0.5, 2) for _ in range(3)]
    tables = physics([(3, 4), (3, 5), (4, 5), (4, 1), (5, 2), (1, 2)], [0] * 6, 3, {"p_sq": p_sq})
    return Sample(tables, value(closed_forms.ladder_vertex, p_sq, 2))


def two_loop_box(name: str, random: Random, region: str) -> Sample:
    """The paper's assignment of two masses, with any ratio of them and any t."""
    heavy, t = draw(random, 1.2, 2.5), -draw(random, 0.5, 8)
    if name == "nonplanar" and region != "below threshold" and random.random() < 0.4:
        s = round(4 - t - energy(random, region, [1, 1, heavy**2]), 12)
    else:
        s = energy(random, region, [1, 1])
    return Sample({"diagram": {"name": name}, "masses": {"m": 1.0, "M": heavy}, "kinematics": {"s": s, "t": t}})


def either_two_loop_box(random: Random, region: str) -> Sample:
    return two_loop_box(random.choice(("planar", "nonplanar")), random, region)


def divergent(random: Random, region: str) -> Sample:
    mass, other = squared_masses(random, 2)
    s, t = energy(random, region, [mass, other]), -draw(random, 0.3, 10)
    order = random.randint(0, 1)

    def expanded(formula: Callable[..., Any], lowest: int, *arguments: Any) -> Callable[[], Terms]:
        return lambda: closed_forms.expansion(partial(formula, *arguments), lowest, order)

    kind = random.choice(["bubble", "triangle", "box", "sunrise", "vacuum"])
    if kind == "bubble":
        tables = physics([(1, 2)] * 2, [mass, other], 2, {"s": s})
        truth = partial(closed_forms.bubble_expansion, s, [mass, other], order)
    elif kind == "triangle":
        tables = physics([(1, 2), (2, 3), (3, 1)], [0] * 3, 3, {"p_sq": [0, 0, s]})
        truth = expanded(closed_forms.massless_triangle, -2, s)
    elif kind == "box":
        order = 0
        tables = physics([(1, 2), (2, 4), (4, 3), (3, 1)], [0] * 4, 4, {"p_sq": 0, "s": s, "t": t})
        truth = expanded(closed_forms.massless_box, -2, s, t)
    elif kind == "sunrise":
        tables = physics([(1, 2)] * 3, [0] * 3, 2, {"s": s})
        truth = expanded(closed_forms.massless_banana, -1, s, [1] * 3)
    else:
        tables = physics([(1, 2)] * 3, [mass, mass, 0], 0, {})
        truth = expanded(closed_forms.vacuum_sunrise, -2, mass, [1] * 3)
    return Sample({**tables, "laurent": {"order": order}}, truth)
