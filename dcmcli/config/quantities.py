"""The forms in which masses, lines and invariants are written."""

import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from dcmcli.config.decoding import plain
from dcmcli.config.values import NUMBER, about, fields, folded, is_list, real, real_where, shown, whole
from dcmcli.errors import InputError
from dcmcli.physics.kinematics import exact
from dcmcli.physics.problem import SquaredMass

MAX_POWER = 20
MAX_NAME = 64

# The bounds keep squares, and sums of them, within double precision.
_in_gev = real_where(lambda mass: mass == 0 or 1e-150 <= mass <= 1e150, "0, or positive and from 1e-150 to 1e150")
in_gev_squared = real_where(lambda value: value == 0 or 1e-300 <= abs(value) <= 1e300, "0, or of size 1e-300 to 1e300")
vertex = whole(0, 1_000_000)

# Keys that stand for one invariant. Setting one of them from outside replaces the others.
SAME_INVARIANT = (("s", "f_s", "s12"), ("t", "s13"), ("u", "s14"))


def invariant_name(spelling: str) -> str | None:
    """The canonical name, if this spells one invariant."""
    word = folded(spelling)
    if re.fullmatch(r"s[1-9]{1,9}", word) and len(set(word)) == len(word):
        return "s" + "".join(sorted(word[1:]))
    return {"s": "s", "t": "t", "u": "u", "fs": "f_s"}.get(word)


def invariant(value: Any) -> float | str:
    """A number, or "NAME^2" for the square of a named mass."""
    if isinstance(value, str) and (square := re.fullmatch(r"(.+)(?:\^2|\*\*2|²)", plain(value).strip())):
        return f"{mass_name(square[1])}^2"
    return in_gev_squared(value)


def mass_name(spelling: Any) -> str:
    name = plain(spelling).strip() if isinstance(spelling, str) else ""
    if not 0 < len(name) <= MAX_NAME or not name.isprintable() or NUMBER.fullmatch(name):
        raise InputError(f"{shown(spelling)} cannot name a mass; use a word of at most {MAX_NAME} characters")
    return name


def mass_or_name(value: Any) -> float | str:
    if isinstance(value, str) and not NUMBER.fullmatch(plain(value).strip()):
        return mass_name(value)
    return _in_gev(value)


def line(value: Any) -> list[float | str]:
    if not is_list(value) or len(value) not in (3, 4):
        raise InputError(f"expected [vertex, vertex, mass] or [vertex, vertex, mass, power], not {shown(value)}")
    checks = [("vertex", vertex), ("vertex", vertex), ("mass", mass_or_name), ("power", whole(1, MAX_POWER))]
    items = []
    for (noun, check), item in zip(checks, value, strict=False):
        with about(noun):
            items.append(check(item))
    return items


def _width(value: Any) -> float:
    if real(value) < 0:
        raise InputError("has the wrong sign; the squared mass is m² − i m Γ, with Γ ≥ 0")
    return _in_gev(value)


def _squared(value: Any) -> float | list[float]:
    if isinstance(value, complex):
        value = [value.real, value.imag]
    if is_list(value) and len(value) != 2:
        raise InputError(f"expected a number or [real part, imaginary part], not {shown(value)}")
    parts = [in_gev_squared(part) for part in (value if is_list(value) else [value, 0])]
    if parts[0] < 0:
        raise InputError(f"the real part must not be negative, as {parts[0]:.15g} is")
    if parts[1] > 0:
        raise InputError("the imaginary part is a width of the wrong sign; in m² − i m Γ it is negative or zero")
    return parts if parts[1] else parts[0]


def mass(value: Any) -> float | dict[str, Any]:
    if not isinstance(value, Mapping):
        return _in_gev(value)
    given = fields(value, {"mass": _in_gev, "width": _width, "squared": _squared})
    if list(given) not in (["mass"], ["mass", "width"], ["squared"]):
        raise InputError("write 80.4, { mass = 80.4, width = 2.1 }, { squared = 0.16 } or { squared = [1.0, -0.1] }")
    if given.get("width") and not given["mass"]:
        raise InputError("a width has no effect on a mass of 0, as the squared mass is m² − i m Γ; remove it")
    return given


def squared_mass(value: float | Mapping[str, Any]) -> SquaredMass:
    """What a checked mass stands for."""
    if not isinstance(value, Mapping):
        return SquaredMass(exact(value) ** 2)
    if "mass" in value:
        return SquaredMass(exact(value["mass"]) ** 2, -exact(value["mass"]) * exact(value.get("width", 0)))
    parts = value["squared"] if isinstance(value["squared"], list) else [value["squared"]]
    squares: list[Fraction] = [exact(part) for part in parts]
    return SquaredMass(*squares)
