"""The values that a scan runs through."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from dcmcli.config.values import fields, is_list, list_of, real, shown
from dcmcli.errors import InputError
from dcmcli.physics.kinematics import exact

MAX_POINTS = 100_000

_RANGE = {"from": real, "to": real, "step": real}


@dataclass(frozen=True)
class Axis:
    name: str  # a kinematic key or a mass; where it could be either, with its table in front
    values: tuple[float, ...]


def scan_values(value: Any) -> list[float] | dict[str, float]:
    """Check a list, a table with from, to and step, the text START:STOP:STEP, or one number."""
    if isinstance(value, str) and ":" in value:
        if value.count(":") != 2:
            raise InputError(f"expected START:STOP:STEP, not {shown(value)}")
        value = dict(zip(_RANGE, value.split(":"), strict=True))
    if isinstance(value, Mapping):
        span = fields(value, _RANGE)
        if missing := [name for name in _RANGE if name not in span]:
            raise InputError(f"a range needs from, to and step; add {' and '.join(missing)}")
        _count(span)
        return span
    values = list_of(real, MAX_POINTS, "point")(value) if is_list(value) else [real(value)]
    if not values:
        raise InputError("the list is empty; give at least one value")
    return values


def _count(span: Mapping[str, float]) -> int:
    start, stop, step = (exact(span[name]) for name in _RANGE)
    if step == 0 or (stop - start) / step < 0:
        sign = "negative" if stop < start else "positive"
        raise InputError(f"the step must be {sign} to go from {span['from']:.15g} to {span['to']:.15g}")
    # A step such as 1/3 is typed rounded, and should still reach the end.
    count = math.floor((stop - start) / step + exact(1e-9)) + 1
    if count > MAX_POINTS:
        raise InputError(f"the range has more than {MAX_POINTS:,} points, the limit for a scan; take a larger step")
    return count


def expanded(values: list[float] | Mapping[str, float]) -> tuple[float, ...]:
    """The points of checked values. Decimal arithmetic keeps 0.1 + 0.2 at 0.3."""
    if isinstance(values, list):
        return tuple(values)
    start, stop, step = (exact(values[name]) for name in _RANGE)
    points = [start + index * step for index in range(_count(values))]
    if len(points) > 1 and abs(points[-1] - stop) <= abs(step) * exact(1e-9):
        points[-1] = stop
    return tuple(map(float, points))
