"""Nested DQAGE in passes, with the error taken from the differences between them.

Summed over six levels, QUADPACK's own estimate is ten thousand times too large, so it only steers the subdivision.
Each pass skews the axes anew, since passes on the same nodes would agree however wrong they were.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dcmcli.errors import InputError
from dcmcli.methods import lattice_rule
from dcmcli.methods.integrand import (
    AT_ROUNDING,
    Complexes,
    Integrals,
    InvalidContour,
    Request,
    Scheme,
    retreated,
    rounding_errors,
)
from dcmcli.methods.nest_pass import Pass, Rules, take_pass
from dcmcli.methods.protocol import Task
from dcmcli.methods.result import NO_BOUND
from dcmcli.methods.runtime import Floats, Runtime
from dcmcli.methods.settings import Settings

SKEW = 0.25
VARIATIONS = (1.0, 0.4, 2.5, 0.6)  # of the tolerance, among the passes of one effort
DEFAULT_LIMIT = 200
FEW_DIMENSIONS = 4  # up to here a pass is cheap, and subdivision pays from the start
MOST_DIMENSIONS = 9
TIGHTENING = 4.0
TIGHTEST = 3e-14


@dataclass(frozen=True)
class Effort:
    keys: tuple[int, ...]
    tolerance: float  # of each level, against the integral of |f|; 1 is a single interval on each axis

    @property
    def window(self) -> int:
        """The number of passes that an error rests on."""
        return 4 if len(self.keys) < FEW_DIMENSIONS else 3

    @property
    def coverage(self) -> float:
        """The error is so many times their range: six standard errors of their mean, as they are so few."""
        return 6 / self.window


def per_axis(numbers: tuple[int, ...] | None, default: int, dimensions: int) -> tuple[int, ...]:
    return ((default,) * dimensions + (numbers or ()))[-dimensions:]


def skew(number: int, dimensions: int) -> Floats:
    """Within any three passes each axis leans left, leans right and stays near the middle."""
    turns = np.random.default_rng(0).permuted(np.tile([-1.0, 0.0, 1.0], (dimensions, 1)), axis=1)
    return np.asarray(
        np.exp(SKEW * (turns[:, number % 3] + np.random.default_rng(number).uniform(-0.3, 0.3, dimensions)))
    )


def rules_for(effort: Effort, limits: tuple[int, ...], history: Sequence[tuple[Effort, Pass]], cells: int) -> Rules:
    """At a singular end point the error keeps its sign and follows the tolerance, so that must vary as well."""
    dimensions = len(limits)
    if effort.tolerance == 1:
        return Rules(effort.keys, (1,) * dimensions, skew(len(history), dimensions), 0.0, 1.0)
    tolerance = effort.tolerance * VARIATIONS[sum(own == effort for own, _ in history) % len(VARIATIONS)]
    scale = history[-1][1].magnitude / math.sqrt(cells) if history else 0.0
    return Rules(effort.keys, limits, skew(len(history), dimensions), tolerance * scale, tolerance)


def spread(values: Sequence[Complexes] | Complexes) -> Complexes:
    """The range of Re and of Im."""
    return np.asarray(np.ptp(np.real(values), axis=0) + 1j * np.ptp(np.imag(values), axis=0))


def limits_reached(latest: Pass) -> str | None:
    axes = [str(axis + 1) for axis in np.flatnonzero(latest.held_back)]
    if not axes:
        return None
    return f"integration.limit held back the subdivision in dimension{'s' * (len(axes) > 1)} {', '.join(axes)}"


def next_effort(history: Sequence[tuple[Effort, Pass]], settings: Settings, aim: float, settled: bool) -> Effort:
    """`aim` is the error wanted, against the integral of |f|. `settled` says that the latest passes are within it."""
    effort, few = history[-1][0], len(history[-1][0].keys) <= FEW_DIMENSIONS
    alike = sum(own == effort for own, _ in history[-effort.window :])
    if alike < effort.window and (settled or alike == 1) and not (few and effort.tolerance == 1):
        return effort
    if settings.key is None and effort.keys[0] == 1:  # here the next rule gains more for its points than bisection
        return replace(effort, keys=(2,) * len(effort.keys))
    # Steps lengthen while they change nothing, as when the tolerance is above all estimates, or the limits are met.
    step, costs = TIGHTENING, list({own: one.evaluations for own, one in history}.values())
    for before in costs[-2:-5:-1]:
        if costs[-1] > 1.3 * before:
            break
        step *= step
    if few:  # the true error goes roughly as the square of the tolerance that QUADPACK's estimate is held to
        step = max(step, min(effort.tolerance / (20 * math.sqrt(aim)), 100))
    return replace(effort, tolerance=max(effort.tolerance / step, TIGHTEST))


def integrals(history: Sequence[tuple[Effort, Pass]], request: Request, evaluations: int, scheme: Scheme) -> Integrals:
    """The mean of the passes at the latest effort, with an error from the range of the last few."""
    effort, latest = history[-1]
    window = np.array([request.weights @ one.outputs for _, one in history[-effort.window :]])
    values = window[[own == effort for own, _ in history[-effort.window :]]].mean(axis=0)
    rounding = rounding_errors(values, request, latest.magnitude)
    errors = effort.coverage * spread(window) + rounding
    obstacle = limits_reached(latest) if effort.tolerance < 1 else None
    if len(window) < effort.window:
        errors = np.full(len(values), NO_BOUND)
    elif np.all(np.abs(errors) <= 1.5 * np.abs(rounding)):
        obstacle = AT_ROUNDING
    return Integrals(values, errors, 2 * effort.coverage * (window - values), evaluations, scheme, obstacle)


def refine(scheme: Scheme, request: Request, task: Task, runtime: Runtime) -> Iterator[Integrals]:
    settings = task.settings
    dimensions = max(cell.dimensions for cell in scheme.cells(request.outputs))
    if dimensions > MOST_DIMENSIONS:
        raise InputError(
            f"integration.method: in {dimensions} dimensions one pass of dqage takes 15^{dimensions} points, which is "
            'days of work; use "lattice"'
        )
    if dimensions <= FEW_DIMENSIONS:
        scheme = scheme.tuned(0, runtime)
    else:
        # A pass takes seconds, so have a rough value ready for the progress bar and for Ctrl-C.
        rough = next(lattice_rule.refine(scheme, request, task, runtime))
        yield replace(rough, evaluations=0)
        scheme = rough.scheme.tuned(15**dimensions // 5 if dimensions > 5 else 0, runtime)
    effort = Effort(per_axis(settings.key, 2 if dimensions <= FEW_DIMENSIONS else 1, dimensions), 1.0)
    limits = per_axis(settings.limit, DEFAULT_LIMIT, dimensions)
    history: list[tuple[Effort, Pass]] = []
    evaluations, retreats, spent = 0, 0, 0
    while spent < effort.window:
        cells = scheme.cells(request.outputs)
        rules = rules_for(effort, limits, history, len(cells))
        try:
            latest = take_pass(cells, rules, f"dqage, pass {len(history) + 1}", runtime)
        except InvalidContour:
            retreats += 1
            scheme, history = retreated(scheme, retreats), []
            continue
        evaluations += latest.evaluations
        history.append((effort, latest))
        found = integrals(history, request, evaluations, scheme)
        spent += effort.tolerance <= TIGHTEST
        yield found if found.obstacle or spent < effort.window else replace(found, obstacle=AT_ROUNDING)
        if found.obstacle == AT_ROUNDING:
            return
        change = effort.coverage * spread([request.weights @ one.outputs for own, one in history if own == effort])
        wanted = request.tolerance(replace(found, errors=change + rounding_errors(change, request, latest.magnitude)))
        aim = wanted / (np.abs(request.weights).sum(axis=1).max() * latest.magnitude or 1)
        effort = next_effort(history, settings, max(aim, TIGHTEST), bool(np.abs(change).max() <= wanted))
        if max(limits) == 1 and effort.tolerance < 1:  # no tolerance can change anything
            effort = replace(effort, tolerance=TIGHTEST)
