"""Which integrals are run, and by which methods and to which tolerances."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from random import Random

from benchmarks.calibration import samples
from benchmarks.calibration.samples import REGIONS, Sample, Tables

METHODS: dict[str, Tables] = {
    "auto": {},
    "lattice": {"integration": {"method": "lattice"}},
    "dqage": {"integration": {"method": "dqage"}},
    "lattice, extrapolated": {"integration": {"method": "lattice"}, "extrapolation": {"A_c": 1.5}},
    "dqage, extrapolated": {"integration": {"method": "dqage"}, "extrapolation": {"A_c": 1.5}},
    "dqage, real contour": {"integration": {"method": "dqage", "contour": "real"}},
    "classic": {"integration": {"method": "classic"}},
    "reduction": {"integration": {"method": "reduction"}},
    "Laurent by subtraction": {"laurent": {"method": "subtraction"}},
    "Laurent by extrapolation": {"laurent": {"method": "extrapolation"}},
}
PLAIN = ("auto", "lattice", "dqage")
EXTRAPOLATED = ("lattice, extrapolated", "dqage, extrapolated")
LAURENT = ("Laurent by subtraction", "Laurent by extrapolation")


@dataclass(frozen=True)
class Family:
    name: str
    sample: Callable[[Random, str], Sample]
    count: int
    methods: tuple[str, ...]  # each sample is run by each of these
    digits: tuple[int, int]  # the range of −log10(rel_tol)
    regions: tuple[str, ...] = REGIONS
    patience: float = 1  # times the usual time for a run


TWO_SIDES = REGIONS[:2]
FAMILIES = (
    Family("bubble", samples.bubble, 12, PLAIN + EXTRAPOLATED[1:], (3, 9)),
    Family("triangle", partial(samples.polygon, 3), 12, PLAIN + EXTRAPOLATED + ("classic",), (3, 7)),
    Family("triangle-epsilon", samples.triangle_at_finite_epsilon, 4, ("auto", "dqage, real contour"), (3, 7)),
    Family("box", partial(samples.polygon, 4), 12, PLAIN + EXTRAPOLATED[:1], (3, 6)),
    Family("on-threshold", samples.polygon_on_threshold, 6, PLAIN, (3, 5), ("on threshold",)),
    Family("many-scales", samples.polygon_of_many_scales, 8, PLAIN, (3, 5), ("many scales",)),
    Family("pentagon", partial(samples.polygon, 5), 4, PLAIN, (3, 5)),
    Family("photon-triangle", samples.photon_triangle, 6, PLAIN, (3, 7), TWO_SIDES),
    Family("sunrise", samples.sunrise, 8, PLAIN, (3, 7)),
    Family("kite-photon", samples.kite_with_photon, 8, PLAIN[:2], (3, 5)),
    Family("kite", samples.massive_kite, 8, PLAIN, (3, 4)),
    Family("massless", samples.massless, 8, PLAIN[:2], (3, 6), TWO_SIDES),
    Family("ladder-vertex", samples.ladder_vertex, 2, PLAIN[:2], (3, 4), REGIONS[:1]),
    Family("planar", partial(samples.two_loop_box, "planar"), 8, PLAIN[:2], (2, 4)),
    Family("nonplanar", partial(samples.two_loop_box, "nonplanar"), 8, PLAIN[:2], (2, 4)),
    Family("either-box", samples.either_two_loop_box, 3, ("reduction", "dqage"), (2, 3), REGIONS[:3], patience=6),
    Family("divergent", samples.divergent, 16, LAURENT, (3, 6)),
)


@dataclass(frozen=True)
class Trial:
    """One integral, and the configs by which it is run."""

    name: str
    family: str
    region: str
    sample: Sample
    configs: dict[str, Tables]  # by method


def merged(*configs: Tables) -> Tables:
    tables: Tables = {}
    for config in configs:
        for name, table in config.items():
            tables[name] = {**tables.get(name, {}), **table}
    return tables


def trials(family: Family, seed: int) -> Iterator[Trial]:
    """A trial depends on its name alone, so a slice of the plan repeats the runs of the whole."""
    for index in range(family.count):
        name = f"{family.name}-{seed}-{index}"
        random = Random(name)
        region = family.regions[index % len(family.regions)]
        sample = family.sample(random, region)
        configs = {}
        for method in family.methods:
            integration = {"rel_tol": 10.0 ** -random.randint(*family.digits)}
            if not method.startswith(("dqage", "classic", "reduction")):
                integration["seed"] = random.randrange(10**6)
            configs[method] = merged(sample.tables, METHODS[method], {"integration": integration})
        yield Trial(name, family.name, region, sample, configs)
