"""QUADPACK's DQAGE and DQELG: adaptive Gauss–Kronrod quadrature, and Wynn's ε-algorithm."""

import math
import weakref
from collections.abc import Callable, Iterable
from typing import Literal, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dcmcli._quadpack import quadpack as _fortran
from dcmcli._quadpack import sequence as _sequence

__all__ = ["Integral", "dqage", "dqelg"]

_Floats = NDArray[np.float64]

KEYS = range(1, 7)
MAX_INTERVALS = 10_000_000  # room for all is taken at the start, and Fortran ends the process if there is none
IER_LIMIT = 1


class Integral(NamedTuple):
    """`ier` is 0 for success, 1 if `limit` was reached, 2 for roundoff, 3 for a bad integrand, 6 for invalid input."""

    result: float
    abserr: float
    neval: int
    ier: int
    last: int  # the number of subintervals


class Rule(NamedTuple):
    """A Gauss–Kronrod pair on [−1, 1]. The nodes ascend, and those that Kronrod added have a Gauss weight of 0."""

    nodes: _Floats
    kronrod: _Floats
    gauss: _Floats


def rule(key: int) -> Rule:
    if key not in KEYS:
        raise ValueError(f"key must be 1 to 6, not {key}")
    count, *columns = _fortran.rule(key)
    return Rule(*(column[:count] for column in columns))


class Quadrature:
    """DQAGE on a vector of values, which the caller computes a batch at a time.

        while quadrature.nodes.size:
            quadrature.supply([f(x) for x in quadrature.nodes])

    The error is that of the first component or, with `steering=2`, the modulus of the first two.
    `lean` caps QUADPACK's estimate of it at the difference between the Gauss and the Kronrod rule.
    `result`, `abserr`, `neval`, `ier` and `last` are up to date after each batch.
    """

    def __init__(
        self,
        a: float,
        b: float,
        *,
        epsabs: float,
        epsrel: float,
        key: int,
        limit: int,
        components: int = 1,
        steering: Literal[1, 2] = 1,
        lean: bool = False,
    ) -> None:
        if not (math.isfinite(a) and math.isfinite(b)):
            raise ValueError(f"the ends of the interval must be finite, not {a} and {b}")
        if steering not in (1, 2) or components < steering:
            raise ValueError(f"{steering} of {components} components cannot steer the subdivision")
        if limit > MAX_INTERVALS:
            raise ValueError(f"limit must be at most {MAX_INTERVALS}, not {limit}")
        self._components = components
        self._handle = _fortran.create(a, b, epsabs, epsrel, key, max(limit, 0), components, steering, lean)
        weakref.finalize(self, _fortran.destroy, self._handle)
        self._read_state()

    def supply(self, values: ArrayLike) -> None:
        """Hand over one value, or one row of components, for each of `nodes`."""
        if np.iscomplexobj(values):
            raise TypeError("values must be real: integrate the real and the imaginary part separately")
        rows = np.asarray(values, dtype=np.float64)
        if not self._wanted or rows.shape[:1] != (self._wanted,) or rows.size != self._wanted * self._components:
            raise ValueError(f"expected {self._wanted} rows of {self._components} values, not the shape {rows.shape}")
        _fortran.supply(self._handle, rows.ravel())
        self._read_state()

    def _read_state(self) -> None:
        self._wanted, nodes, self.result, self.abserr, self.neval, self.ier, self.last = _fortran.state(
            self._handle, self._components
        )
        self.nodes = nodes[: self._wanted]

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Quadrature owns Fortran memory, and cannot be copied or pickled")


def dqage(
    f: Callable[[float], float],
    a: float,
    b: float,
    epsabs: float = 0.0,
    epsrel: float = 1e-10,
    key: int = 2,
    limit: int = 50,
) -> Integral:
    """Integrate f from a to b, to within max(epsabs, epsrel |result|), on at most `limit` subintervals.

    `key` = 1 … 6 selects the pair with 15, 21, 31, 41, 51 or 61 points. A value that is not finite gives `ier` = 3.
    """
    quadrature = Quadrature(a, b, epsabs=epsabs, epsrel=epsrel, key=key, limit=limit)
    while quadrature.nodes.size:
        quadrature.supply([f(float(x)) for x in quadrature.nodes])
    return Integral(float(quadrature.result[0]), quadrature.abserr, quadrature.neval, quadrature.ier, quadrature.last)


def dqelg(terms: Iterable[float]) -> list[tuple[float, float]]:
    """The limit of a sequence and its error, as estimated after each term from the third on.

    The error is the largest float until three earlier estimates exist, unless the sequence has converged to rounding.
    """
    return estimates_by(_sequence.limits_of, terms)


def estimates_by(
    routine: Callable[[_Floats], tuple[_Floats, _Floats]], terms: Iterable[float]
) -> list[tuple[float, float]]:
    """`dqelg`, through the binding of one extension or another."""
    sequence = np.array([float(term) for term in terms])
    if sequence.size < 3:
        return []
    limits, errors = routine(sequence)
    return [(float(limit), float(error)) for limit, error in zip(limits[2:], errors[2:], strict=True)]
