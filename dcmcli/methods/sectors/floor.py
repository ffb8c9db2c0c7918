"""Where the dilations stop: a high floor neglects too much, and below a low one rounding drowns what they leave."""

from dataclasses import replace
from itertools import pairwise
from typing import cast

import numpy as np

from dcmcli.methods.integrand import Complexes, InvalidContour, moduli, retreated
from dcmcli.methods.lattice_rule import SIZES, take_samples, whole_lattice
from dcmcli.methods.protocol import Task
from dcmcli.methods.runtime import Runtime
from dcmcli.methods.sectors.scheme import SectorScheme
from dcmcli.methods.sectors.stencils import DILATIONS

FLOORS = 0.1 / 2.5 ** np.arange(9)
GAIN = 8  # at the least, in what is neglected, from one floor to the next; the leading power of t gives 39
SMOOTHING = 2  # puts points below the lowest floor


def rough_values(scheme: SectorScheme, weights: Complexes, runtime: Runtime) -> Complexes:
    """From one small lattice, which is the same at every call."""
    random = np.random.default_rng(0)
    cells = [replace(cell, smoothing=SMOOTHING) for cell in scheme.cells(scheme.steering)]
    stretches = [whole_lattice(cell, SIZES[0], None, random) for cell in cells]
    return np.asarray(sum(sample.values.mean(axis=0) for sample in take_samples(stretches, weights, runtime)))


def descend(scheme: SectorScheme, weights: Complexes, task: Task, runtime: Runtime) -> tuple[SectorScheme, Complexes]:
    """Lower the floor for as long as the change from one floor to the next falls, and matters."""
    values = [rough_values(replace(scheme, floor=floor), weights, runtime) for floor in FLOORS[:2]]
    best, least = scheme, np.full(len(weights), complex(np.inf))
    for floor, lower in pairwise(FLOORS[1:]):
        values.append(rough_values(replace(scheme, floor=lower), weights, runtime))
        errors = moduli(values[-3] - values[-2]) / GAIN + 1.5 * moduli(values[-2] - values[-1])
        if np.abs(errors).max() >= np.abs(least).max():
            break
        best, least = replace(scheme, floor=floor), errors
        if np.abs(least).max() < task.tolerance(np.abs(values[-1]).max()) / 10:
            break
    return best, least


def best_floor(
    scheme: SectorScheme, weights: Complexes, task: Task, runtime: Runtime
) -> tuple[SectorScheme, Complexes]:
    """The scheme with its floor set, and the error that the floor leaves in weights @ (its steering outputs)."""
    if not np.any(scheme.sectors.kinds == DILATIONS):
        return scheme, np.zeros(len(weights), dtype=complex)
    scheme = scheme.tuned(0, runtime)
    retreats = 0
    while True:
        try:
            return descend(scheme, weights, task, runtime)
        except InvalidContour:
            retreats += 1
            scheme = cast(SectorScheme, retreated(scheme, retreats))
