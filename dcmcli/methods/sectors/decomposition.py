"""The sectors of an integral, with all that does not change when the contour and the maps are tuned."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np

from dcmcli.errors import InputError
from dcmcli.methods.runtime import Floats
from dcmcli.methods.sectors.stencils import Stencil
from dcmcli.physics.polynomials import Polynomial
from dcmcli.physics.polytope import Fan, Integers, TooManyCones, members
from dcmcli.physics.problem import Problem
from dcmcli.physics.sectors import Piece, pieces
from dcmcli.physics.sectors_symmetry import Permutation, distinct_cones, orbit_leaders, symmetries

MAX_SECTORS = 50_000
LOG_RANGE = 150 * math.log(10)  # of the coefficients of D; the integrators square the integrand
C_PART, POSITIVE, NEGATIVE, WIDTH, EPSILON_PART = range(5)


def log_modulus(number: Fraction) -> float:
    return math.log(abs(number.numerator)) - math.log(number.denominator)


@dataclass(frozen=True, eq=False)
class Terms:
    """The terms of C and D in the kernel's order: by part, each with a positive coefficient."""

    parts: Integers
    monomials: Integers  # [term, variable]
    coefficients: Floats
    excess: Integers  # [ray, term]: the power of t

    @classmethod
    def of(cls, piece: Piece, fan: Fan, epsilon: float) -> "Terms":
        polynomials: list[Polynomial] = [
            piece.c,
            {monomial: value for monomial, value in piece.d_real.items() if value > 0},
            {monomial: value for monomial, value in piece.d_real.items() if value < 0},
            piece.d_imag,
            {monomial: value * Fraction(epsilon) for monomial, value in piece.d_shift.items()},
        ]
        values = [value for polynomial in polynomials for value in polynomial.values()]
        if min(map(log_modulus, values)) < -LOG_RANGE:
            raise InputError(
                "masses: the squared masses and the invariants span more than 150 powers of ten, "
                "which is beyond double precision; set the smallest to zero, or raise it"
            )
        parts = np.repeat(np.arange(len(polynomials)), [len(polynomial) for polynomial in polynomials])
        monomials = np.array([monomial for polynomial in polynomials for monomial in polynomial])
        excess = fan.rays @ monomials.T - fan.lowest[:, np.minimum(parts, 1)]
        return cls(parts, monomials, np.abs(np.array(values, dtype=float)), excess)

    def depths(self, rays: list[int]) -> Floats:
        """For each ray of a cone: the −log t past which every term of D with that t is below the leading one."""
        in_d = self.parts != C_PART
        excess, logs = self.excess[rays][:, in_d], np.log(self.coefficients[in_d])
        above = np.maximum(logs - logs[~excess.any(axis=0)].max(), 0)
        return np.asarray(np.max(above * (excess > 0) / np.maximum(excess, 1), axis=1))


@dataclass(frozen=True, eq=False)
class Part:
    """One piece with its sectors."""

    piece: Piece
    terms: Terms
    stencils: tuple[Stencil, ...]  # one for each ray
    rays: Integers  # [sector, axis]
    depths: Floats  # [sector, axis]
    log_weights: Floats  # [sector]

    @classmethod
    def of(cls, piece: Piece, epsilon: float, permutations: list[Permutation], limit: int) -> "Part":
        fan = piece.fan
        assert fan is not None, "a scaleless integral has no sectors"
        terms = Terms.of(piece, fan, epsilon)
        cones = distinct_cones(fan, permutations)
        rays, depths, copies = [], [], []
        for cone, simplices in zip(cones, fan.triangulate(list(cones), limit), strict=True):
            depth = np.zeros(len(fan.rays))
            depth[list(members(cone))] = terms.depths(list(members(cone)))
            rays.append(np.array(simplices))
            depths.append(depth[rays[-1]])
            copies += [cones[cone]] * len(simplices)
        log_weights = np.log(fan.volumes(np.vstack(rays)) * copies) + log_modulus(piece.weight)
        return cls(piece, terms, tuple(map(Stencil, piece.ends)), np.vstack(rays), np.vstack(depths), log_weights)

    @property
    def changes_sign(self) -> bool:
        """Whether D has negative terms beside others. If not, its phase cannot wind and no contour is needed."""
        return bool(np.any(self.terms.parts == NEGATIVE) and np.any(self.terms.parts[self.terms.parts != NEGATIVE]))


@dataclass(frozen=True, eq=False)
class Decomposition:
    """Arrays are [sector, axis], over the sectors of all parts in turn."""

    problem: Problem
    epsilon: float  # the ε that is built into the terms; 0 if there are none for it
    parts: tuple[Part, ...]
    classes: Integers  # of each variable; those that a symmetry exchanges share one, and must share their contour

    @classmethod
    def of(cls, problem: Problem, epsilon: float) -> "Decomposition":
        found = pieces(problem, epsilon > 0)
        permutations = symmetries(found[0]) if len(found) == 1 else []
        parts: list[Part] = []
        try:
            for piece in found:
                parts.append(Part.of(piece, epsilon, permutations, MAX_SECTORS - sum(len(part.rays) for part in parts)))
        except TooManyCones:
            raise InputError(
                f"diagram.lines: this graph needs more than {MAX_SECTORS} sectors; give more lines a mass"
            ) from None
        leaders = orbit_leaders(len(found[0].powers), permutations)
        return cls(problem, epsilon, tuple(parts), np.unique(leaders, return_inverse=True)[1])

    @cached_property
    def stencils(self) -> tuple[Stencil, ...]:
        return tuple(stencil for part in self.parts for stencil in part.stencils)

    @cached_property
    def rays(self) -> Integers:
        """Indices into `stencils`."""
        starts = np.cumsum([0, *(len(part.stencils) for part in self.parts)])
        return np.vstack([part.rays + start for part, start in zip(self.parts, starts, strict=False)])

    @cached_property
    def depths(self) -> Floats:
        return np.vstack([part.depths for part in self.parts])

    @cached_property
    def kinds(self) -> Integers:
        return np.array([stencil.kind for stencil in self.stencils])[self.rays]

    @cached_property
    def poles(self) -> Integers:
        """[sector]: the power of 1/eps."""
        return np.asarray(np.array([stencil.end.has_pole for stencil in self.stencils])[self.rays].sum(axis=1))
