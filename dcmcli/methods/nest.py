"""Nested DQAGE in passes, with the error taken from the differences between them.

Summed over six levels, QUADPACK's own estimate is ten thousand times too large, so it only steers the subdivision.
Each pass skews the axes anew, since passes on the same nodes would agree however wrong they were.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dcmcli.errors import InputError
from dcmcli.methods.integrand import (
    AT_ROUNDING,
    MAX_RETREATS,
    NO_CONTOUR,
    Complexes,
    Integrals,
    InvalidContour,
    Request,
    Scheme,
    Unusable,
    rounding_errors,
)
from dcmcli.methods.nest_pass import Pass, Rules, take_pass
from dcmcli.methods.protocol import Task
from dcmcli.methods.result import NO_BOUND
from dcmcli.methods.runtime import Floats, Runtime
from dcmcli.methods.settings import Settings

WINDOW = 3  # passes that an error rests on
COVERAGE = 2.0  # times their range
SKEW = 0.25
DEFAULT_LIMIT = 200
FEW_DIMENSIONS = 3  # up to here a pass is cheap, and each one is tighter than the last
MOST_DIMENSIONS = 9
TIGHTEST = 3e-14


@dataclass(frozen=True)
class Effort:
    keys: tuple[int, ...]
    tolerance: float  # of each level, against the integral of |f|; 1 is a single interval on each axis

    def raised(self, settings: Settings, factor: float) -> "Effort":
        """In many dimensions the next rule gains more for its points than bisection does, so it comes first."""
        if settings.key is None and self.keys[0] == 1:
            return replace(self, keys=(2,) * len(self.keys))
        return replace(self, tolerance=max(min(self.tolerance / factor, 0.1), TIGHTEST))


def per_axis(numbers: tuple[int, ...] | None, default: int, dimensions: int) -> tuple[int, ...]:
    return ((default,) * dimensions + (numbers or ()))[-dimensions:]


def skew(number: int, dimensions: int) -> Floats:
    """Within any three passes each axis leans left, leans right and stays near the middle."""
    turns = np.random.default_rng(0).permuted(np.tile([-1.0, 0.0, 1.0], (dimensions, 1)), axis=1)
    return np.asarray(
        np.exp(SKEW * (turns[:, number % 3] + np.random.default_rng(number).uniform(-0.3, 0.3, dimensions)))
    )


def spread(values: Sequence[Complexes]) -> Complexes:
    """The range of Re and of Im."""
    return np.asarray(np.ptp(np.real(values), axis=0) + 1j * np.ptp(np.imag(values), axis=0))


def limits_reached(latest: Pass) -> str | None:
    axes = [str(axis + 1) for axis in np.flatnonzero(latest.held_back)]
    if not axes:
        return None
    return f"integration.limit held back the subdivision in dimension{'s' * (len(axes) > 1)} {', '.join(axes)}"


def refine(scheme: Scheme, request: Request, task: Task, runtime: Runtime) -> Iterator[Integrals]:
    settings = task.settings
    dimensions = max(cell.dimensions for cell in scheme.cells(request.outputs))
    if dimensions > MOST_DIMENSIONS:
        raise InputError(
            f"integration.method: in {dimensions} dimensions one pass of dqage takes 15^{dimensions} points, which is "
            'days of work; use "lattice"'
        )
    few = dimensions <= FEW_DIMENSIONS
    scheme = scheme.tuned(0, runtime)
    if dimensions > 5:
        scheme = scheme.tuned(2**21, runtime)
    effort = Effort(per_axis(settings.key, 2 if dimensions <= 4 else 1, dimensions), 1.0)
    limits = per_axis(settings.limit, DEFAULT_LIMIT, dimensions)
    passes: list[tuple[Effort, Pass]] = []
    evaluations, retreats, factor, idle = 0, 0, 4.0, 0
    while True:
        cells = scheme.cells(request.outputs)
        scale = passes[-1][1].magnitude / math.sqrt(len(cells)) if passes else 0.0
        own_limits = limits if effort.tolerance < 1 else (1,) * dimensions
        rules = Rules(
            effort.keys, own_limits, skew(len(passes), dimensions), effort.tolerance * scale, effort.tolerance
        )
        try:
            latest = take_pass(cells, rules, f"dqage, pass {len(passes) + 1}", runtime)
        except InvalidContour:
            retreats += 1
            if retreats > MAX_RETREATS:
                raise Unusable(NO_CONTOUR) from None
            scheme, passes = scheme.retreated(), passes[:0]
            continue
        evaluations += latest.evaluations
        passes.append((effort, latest))

        window = [request.weights @ one.outputs for _, one in passes[-WINDOW:]]
        alike = [values for values, (own, _) in zip(window, passes[-WINDOW:], strict=True) if own == effort]
        values = np.mean(alike, axis=0)
        rounding = rounding_errors(values, request, latest.magnitude)
        obstacle = limits_reached(latest) if effort.tolerance < 1 else None
        wobbles = 2 * COVERAGE * (np.array(window) - values)
        found = Integrals(values, COVERAGE * spread(window) + rounding, wobbles, evaluations, scheme, obstacle)
        if len(window) < WINDOW:
            yield replace(found, errors=np.full(len(values), NO_BOUND))
        elif np.all(np.abs(found.errors) <= 1.5 * np.abs(rounding)) or (idle >= WINDOW and not obstacle):
            yield replace(found, obstacle=AT_ROUNDING)
            return
        else:
            yield found
            if idle >= WINDOW:
                return

        # Tightening has run its course once the limits, or rounding, keep the number of points from growing.
        slow = len(passes) > 1 and passes[-2][0] != effort and latest.evaluations < 1.2 * passes[-2][1].evaluations
        idle += effort.tolerance <= TIGHTEST or max(limits) == 1
        factor = factor**2 if slow else 4.0
        change = COVERAGE * np.abs(spread(window[-2:])).max()
        wanted = request.tolerance(found)
        if few:
            relative = wanted / (np.abs(request.weights).sum(axis=1).max() * latest.magnitude or 1)
            effort = replace(effort, tolerance=max(min(effort.tolerance / max(factor, 10), 10 * relative), TIGHTEST))
            effort = replace(effort, tolerance=min(effort.tolerance, 1e-3))
        elif len(alike) >= WINDOW or (len(alike) == 2 and change > wanted):
            effort = effort.raised(settings, factor)
