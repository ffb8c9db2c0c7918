"""From any sufficient set of invariants to the exact scalar products of the legs."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import combinations_with_replacement

from dcmcli.errors import InputError
from dcmcli.physics.graph import Graph
from dcmcli.physics.polynomials import forests
from dcmcli.physics.problem import SquaredMass

SNAP = Fraction(1, 10**15)  # a few roundings of a double
CONSISTENT = Fraction(1, 10**12)  # redundant invariants were often printed with fewer digits than a double has

Legs = tuple[int, ...]


@dataclass(frozen=True)
class Invariant:
    """The square of the sum of some legs' momenta, with the name that messages call it by."""

    name: str
    legs: Legs
    value: Fraction


def exact(number: float) -> Fraction:
    """The decimal that was typed rather than the nearest double, so that 0.1 is 1/10."""
    return Fraction(repr(number))


def channel_name(legs: Legs, count: int) -> str:
    """The config's shortest name for the invariant of these legs, out of `count`."""
    others = tuple(leg for leg in range(count) if leg not in legs)
    digits = "".join(str(leg + 1) for leg in min(legs, others, key=lambda side: (len(side), side)))
    customary = {2: {"1": "s"}, 4: {"12": "s", "13": "t", "14": "u"}}
    return customary.get(count, {}).get(digits, f"s{digits}")


def scalar_products(
    graph: Graph, masses: Sequence[SquaredMass], given: Iterable[Invariant]
) -> tuple[tuple[Fraction, ...], ...]:
    """p_i·p_j for all legs. Products that the integral does not depend on need not be fixed, and are then arbitrary."""
    special = _thresholds(masses)
    invariants = [replace(invariant, value=_snapped(invariant.value, special)) for invariant in given]
    # Of redundant invariants the first hold exactly, so those on shell or on a threshold go first.
    invariants.sort(key=lambda invariant: invariant.value not in special)
    system = _System(len(graph.legs))
    for invariant in invariants:
        system.require(invariant)
    if len(system.rows) < len(system.pairs):
        _require_cuts(system, graph)
    return system.products()


def _rational_root(number: Fraction) -> Fraction | None:
    root = Fraction(math.isqrt(number.numerator), math.isqrt(number.denominator))
    return root if root * root == number else None


def _thresholds(masses: Sequence[SquaredMass]) -> dict[Fraction, int]:
    """Each rational (Σ m)² over some of the lines, with the fewest lines that give it."""
    squares = [mass.real for mass in masses if mass.real > 0]
    found = {Fraction(0): 0}
    while squares:
        # (Σ m)² is rational only if the masses are rational multiples of one another.
        unit = squares[0]
        ratios = [_rational_root(square / unit) for square in squares]
        squares = [square for square, ratio in zip(squares, ratios, strict=True) if ratio is None]
        sums = {Fraction(0): 0}
        for ratio in filter(None, ratios):
            for total, lines in list(sums.items()):
                sums[total + ratio] = min(lines + 1, sums.get(total + ratio, lines + 1))
        found.update({unit * total**2: lines for total, lines in sums.items()})
    return found


def _snapped(value: Fraction, thresholds: dict[Fraction, int]) -> Fraction:
    if value in thresholds:
        return value
    low, high = value * (1 - SNAP), value * (1 + SNAP)
    near = [threshold for threshold in thresholds if low <= threshold <= high]
    return min(near, key=thresholds.__getitem__, default=value)


class _System:
    """Gaussian elimination for the products of all legs but the last, which conservation fixes.

    A row maps a pair of legs to the coefficient of their product, and an Invariant to its share in the row, so that
    a contradiction can name the invariants that take part in it.
    """

    def __init__(self, legs: int) -> None:
        self.legs = legs
        self.pairs = list(combinations_with_replacement(range(legs - 1), 2))
        self.rows: dict[Legs, dict[Legs | Invariant, Fraction]] = {}  # by pivot

    def _reduced(self, legs: Legs) -> dict[Legs | Invariant, Fraction]:
        """This invariant, in terms of those known so far and of the products that they leave open."""
        if self.legs - 1 in legs:
            legs = tuple(leg for leg in range(self.legs) if leg not in legs)
        row: dict[Legs | Invariant, Fraction] = {
            (i, j): Fraction(1 if i == j else 2) for i, j in combinations_with_replacement(sorted(legs), 2)
        }
        for pivot, known in self.rows.items():
            if factor := row.get(pivot):
                for term, coefficient in known.items():
                    row[term] = row.get(term, 0) - factor * coefficient
        return {term: coefficient for term, coefficient in row.items() if coefficient}

    def fixes(self, legs: Legs) -> bool:
        return all(isinstance(term, Invariant) for term in self._reduced(legs))

    def value(self, legs: Legs) -> Fraction:
        """This invariant, with the open products taken as zero."""
        row = self._reduced(legs)
        return sum((share * term.value for term, share in row.items() if isinstance(term, Invariant)), Fraction(0))

    def require(self, invariant: Invariant) -> None:
        row = self._reduced(invariant.legs)
        pivot = next((term for term in row if not isinstance(term, Invariant)), None)
        if pivot is not None:
            row[invariant] = Fraction(-1)
            self.rows[pivot] = {term: coefficient / row[pivot] for term, coefficient in row.items()}
            return
        causes = [term for term in row if isinstance(term, Invariant)]
        implied = self.value(invariant.legs)
        if abs(implied - invariant.value) > CONSISTENT * max(abs(term.value) for term in [invariant, *causes]):
            names = ", ".join(sorted({term.name for term in causes}))
            reason = f"{names} and momentum conservation make" if causes else "momentum conservation makes"
            hint = ". With three legs s is p3², and s1 and s2 give the other two" if self.legs == 3 else ""
            raise InputError(
                f"the kinematics contradict each other: {invariant.name} gives {float(invariant.value):.15g} GeV², "
                f"but {reason} that invariant {float(implied):.15g}; correct or remove one of them{hint}"
            )

    def products(self) -> tuple[tuple[Fraction, ...], ...]:
        legs = range(self.legs)
        squares = [self.value((leg,)) for leg in legs]
        return tuple(
            tuple(squares[i] if i == j else (self.value((i, j)) - squares[i] - squares[j]) / 2 for j in legs)
            for i in legs
        )


def _require_cuts(system: _System, graph: Graph) -> None:
    """Refuse, naming enough further keys, unless the invariant of each cut of the graph is fixed."""
    count = len(graph.legs)
    channels = {channel_name(legs, count): legs for _, legs in forests(graph, 2) if 0 < len(legs) < count}
    missing = []
    # Single legs first, then s, t and u, then the other channels from the smallest up.
    for name in sorted(channels, key=lambda name: (len(name) != 2, len(name), name)):
        if not system.fixes(channels[name]):
            missing.append(name)
            system.require(Invariant(name, channels[name], Fraction(0)))
    if len(singles := [name for name in missing if len(name) == 2]) >= count - 1 > 1:
        missing = ["p_sq", *missing[len(singles) :]]
    if missing:
        keys = " and ".join(f"kinematics.{name}" for name in missing)
        raise InputError(f"the kinematics are incomplete: add {keys} (in GeV²), or other invariants that fix as much")
