"""Checks that turn a value as typed into its one canonical form, or raise InputError with the cure."""

import math
import re
import reprlib
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from numbers import Integral, Real
from typing import Any, TypeVar

from dcmcli.config.decoding import plain
from dcmcli.errors import InputError

Item = TypeVar("Item")
Check = Callable[[Any], Any]

_DIGITS = r"[0-9]+(?:_[0-9]+)*"
NUMBER = re.compile(rf"[+-]?(?P<digits>{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eEdD][+-]?[0-9]+)?")
DECIMAL_COMMA = re.compile(r"[+-]?[0-9.]*,[0-9]")
MAX_DIGITS = 400

_SHORT = reprlib.Repr()
_SHORT.maxstring = _SHORT.maxother = 80
_SHORT.maxlevel = 2


def shown(value: object) -> str:
    """A user's value, short and without control characters, for a message."""
    if isinstance(value, int) and value.bit_length() > 1000:
        return "a huge number"
    return _SHORT.repr(value)


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Begin the message of any InputError with the key, or the part of one, that it concerns."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None


def folded(word: str) -> str:
    """What all spellings of a key or an option have in common: `non-planar` and `NonPlanar`, `A_c` and `ac`."""
    return re.sub(r"[-_ ]", "", unicodedata.normalize("NFKC", plain(word)).casefold())


def suggestion(word: str, known: Iterable[str]) -> str:
    """The nearest right word, or else all of them."""
    from difflib import get_close_matches

    spellings = {folded(name): name for name in known}
    nearest = get_close_matches(folded(word)[:80], spellings, n=1)
    return f"did you mean {spellings[nearest[0]]}?" if nearest else f"choose from {', '.join(spellings.values())}"


def number_from_text(text: str) -> int | float:
    text = plain(text).strip()
    match = NUMBER.fullmatch(text) if len(text) <= MAX_DIGITS else None
    if not match:
        hint = "; use a decimal point, not a comma" if DECIMAL_COMMA.match(text) else ""
        raise InputError(f"expected a finite number, such as 2.5 or 1e-4, not {shown(text)}{hint}")
    if text.lstrip("+-").replace("_", "").isdigit():
        return int(text)
    value = float(text.lower().replace("d", "e"))
    if math.isinf(value) or (value == 0 and match["digits"].strip("0._")):
        raise InputError(f"{shown(text)} is beyond the range of double precision")
    return value


def real(value: Any) -> float:
    if isinstance(value, str):
        value = number_from_text(value)
    if isinstance(value, Real) and not isinstance(value, bool):
        with suppress(OverflowError):
            if math.isfinite(value):
                return float(value) + 0.0  # without the sign of a zero
    raise InputError(f"expected a finite number, not {shown(value)}")


def real_where(holds: Callable[[float], bool], requirement: str) -> Callable[[Any], float]:
    def check(value: Any) -> float:
        number = real(value)
        if not holds(number):
            raise InputError(f"must be {requirement}, not {number:.15g}")
        return number

    return check


def whole(low: int, high: int) -> Callable[[Any], int]:
    def check(value: Any) -> int:
        if isinstance(value, str):
            value = number_from_text(value)
        integral = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
        if isinstance(value, bool) or not integral or not low <= value <= high:
            raise InputError(f"must be a whole number from {low} to {high}, not {shown(value)}")
        return int(value)

    return check


def one_of(words: Iterable[str]) -> Callable[[Any], str]:
    spellings = {folded(word): word for word in words}

    def check(value: Any) -> str:
        if isinstance(value, str) and folded(value) in spellings:
            return spellings[folded(value)]
        hint = suggestion(value if isinstance(value, str) else "", spellings.values())
        raise InputError(f"{shown(value)} is not known; {hint}")

    return check


def is_list(value: Any) -> bool:
    """Whether this is a TOML array, or a tuple, range or numpy array from Python."""
    return isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) > 0


def list_of(check: Callable[[Any], Item], most: int, noun: str = "item") -> Callable[[Any], list[Item]]:
    def check_all(value: Any) -> list[Item]:
        if not is_list(value):
            raise InputError(f"expected a list in [ ], not {shown(value)}")
        if len(value) > most:
            raise InputError(f"has {len(value)} {noun}s, but the limit is {most}")
        items = []
        for position, item in enumerate(value, start=1):
            with about(f"{noun} {position}"):
                items.append(check(item))
        return items

    return check_all


def one_or_list_of(check: Callable[[Any], Item], most: int) -> Callable[[Any], Item | list[Item]]:
    return lambda value: list_of(check, most)(value) if is_list(value) else check(value)


def fields(value: Mapping[Any, Any], checks: Mapping[str, Check]) -> dict[str, Any]:
    """A small table with these keys at most, in their order."""
    found = {}
    for spelling, item in value.items():
        name = one_of(checks)(spelling)
        if name in found:
            raise InputError(f"{name} is given twice; keep one")
        with about(name):
            found[name] = checks[name](item)
    return {name: found[name] for name in checks if name in found}


def for_each(value: Item | list[Item], count: int, noun: str) -> tuple[Item, ...]:
    """A list of the right length, from one that has it or from one value for all."""
    if not isinstance(value, list):
        return (value,) * count
    if len(value) != count:
        raise InputError(f"the list has {len(value)} items but needs {count}, one for each {noun}")
    return tuple(value)
