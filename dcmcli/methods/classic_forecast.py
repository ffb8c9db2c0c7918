"""How long nested integrals will take, from a small sample of their innermost levels."""

import math
import time
from collections.abc import Sequence

import numpy as np

from dcmcli.methods.classic_nest import Piece, RealIntegral, integrate_piece
from dcmcli.methods.runtime import Runtime, stop_flag
from dcmcli.quadpack import rule

SAMPLES = 24
SAMPLING_SECONDS = 0.05  # for each integral and level
ENOUGH_EVALUATIONS = 10_000  # in one sample, to hide the cost of the call
UNITS = (("years", 365.25 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1))


def duration(seconds: float) -> str:
    name, length = next((unit for unit in UNITS if seconds >= 2 * unit[1]), UNITS[-1])
    return f"{float(f'{seconds / length:.2g}'):g} {name}"


def sample(integral: RealIntegral, outer: int, runtime: Runtime) -> tuple[float, float]:
    """The mean number of evaluations and the mean processor time that the levels within the `outer` ones take."""
    points = np.random.default_rng(0).random((SAMPLES, outer))
    counts = []
    begin = time.thread_time()
    for point in points:
        runtime.check()
        counts.append(integrate_piece(Piece(integral, tuple(point)), stop_flag())[1])
        if time.thread_time() - begin > SAMPLING_SECONDS:
            break
    return float(np.mean(counts)), (time.thread_time() - begin) / len(counts)


def forecast(integrals: Sequence[RealIntegral], runtime: Runtime) -> tuple[float, float, float]:
    """For integrals of three levels or more: their mean time, the most that the limits allow, and evaluations a second.

    Each outer level is taken to bisect as often as the outermost that was sampled.
    """
    nest = integrals[0].nest
    sizes = [rule(key).nodes.size for key in nest.keys]
    rules = [2 * limit - 1 for limit in nest.limits]
    expected, sampled, seconds = [], 0.0, 0.0
    for integral in integrals:
        count = 1.0
        for outer in reversed(range(1, len(sizes))):
            inner = count
            count, spent = sample(integral, outer, runtime)
            if count > ENOUGH_EVALUATIONS:
                break
        usual = max(count / inner / sizes[outer], 1)
        expected.append(count * math.prod(sizes[level] * min(usual, rules[level]) for level in range(outer)))
        sampled += count
        seconds += spent
    rate = sampled / max(seconds, 1e-9)
    cores = runtime.threads.count
    return float(np.mean(expected)) / rate / cores, math.prod(sizes + rules) / rate / cores, rate
