"""C and D with exact coefficients, from the graph's spanning trees and 2-forests."""

from collections import defaultdict
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import combinations

from dcmcli.physics.graph import Graph
from dcmcli.physics.problem import Problem

Monomial = tuple[int, ...]  # the exponent of each x_i
Polynomial = dict[Monomial, Fraction]  # without zero coefficients


@dataclass(frozen=True)
class Polynomials:
    """The paper's C, and its D = d_real + i d_imag."""

    c: Polynomial
    d_real: Polynomial
    d_imag: Polynomial


@lru_cache(maxsize=16)
def forests(graph: Graph, parts: int) -> tuple[tuple[Monomial, tuple[int, ...]], ...]:
    """For each spanning forest of so many trees: the product of the lines left out, and the legs on its first tree."""
    lines = range(len(graph.lines))
    found = []
    for removed in combinations(lines, graph.loops + parts - 1):
        components = graph.components(line for line in lines if line not in removed)
        if len(components) == parts:
            found.append((tuple(int(line in removed) for line in lines), graph.legs_at(components[0])))
    return tuple(found)


def times_variable(monomial: Monomial, line: int) -> Monomial:
    return (*monomial[:line], monomial[line] + 1, *monomial[line + 1 :])


def without_zeros(polynomial: Polynomial) -> Polynomial:
    return {monomial: coefficient for monomial, coefficient in polynomial.items() if coefficient}


@lru_cache(maxsize=4)
def polynomials(problem: Problem) -> Polynomials:
    """C = Σ_trees Π x and D = C Σ m_i² x_i − Σ_2-forests s Π x, where s is the invariant that crosses the cut."""
    c = {monomial: Fraction(1) for monomial, _ in forests(problem.graph, 1)}
    d_real: Polynomial = defaultdict(Fraction)
    d_imag: Polynomial = defaultdict(Fraction)
    for monomial in c:
        for line, mass in enumerate(problem.masses):
            product = times_variable(monomial, line)
            d_real[product] += mass.real
            if mass.imag:
                d_imag[product] += mass.imag
    cuts = forests(problem.graph, 2)
    invariants = {legs: problem.invariant(legs) for legs in {legs for _, legs in cuts}}
    for monomial, legs in cuts:
        d_real[monomial] -= invariants[legs]
    return Polynomials(c, without_zeros(d_real), without_zeros(d_imag))
