"""From [diagram], [masses] and [kinematics] to a Problem."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from dcmcli.config.document import Tables
from dcmcli.config.quantities import squared_mass
from dcmcli.config.values import about, for_each
from dcmcli.errors import InputError
from dcmcli.physics.diagrams import DIAGRAMS
from dcmcli.physics.graph import MAX_LOOPS, Graph
from dcmcli.physics.kinematics import Invariant, exact, scalar_products
from dcmcli.physics.problem import Problem, SquaredMass

REFERENCE_MASS = "m"  # the one in f_s = s/m²


@dataclass(frozen=True)
class Physics:
    problem: Problem
    mass_names: tuple[str | None, ...]
    mass_squared: Fraction | None
    unused_masses: tuple[str, ...]


class _Masses:
    """The [masses] table, which notes the names that are asked for."""

    def __init__(self, table: Mapping[str, Any]) -> None:
        self.squares = {name: squared_mass(value) for name, value in table.items()}
        self.unused = dict.fromkeys(table)

    def square(self, mass: float | str, user: str, otherwise: str = "") -> SquaredMass:
        if not isinstance(mass, str):
            return squared_mass(mass)
        if mass not in self.squares:
            known = f" (it has {', '.join(self.squares)}; letter case matters)" if self.squares else ""
            raise InputError(f"{user} needs masses.{mass}; add it to [masses]{known}{otherwise}")
        self.unused.pop(mass, None)
        return self.squares[mass]


def to_physics(tables: Tables) -> Physics:
    diagram, kinematics = tables.get("diagram", {}), tables.get("kinematics", {})
    masses = _Masses(tables.get("masses", {}))
    graph, line_masses, powers = _lines(diagram)
    squares = tuple(masses.square(mass, f"line {line}") for line, mass in enumerate(line_masses, start=1))
    invariants = list(_invariants(kinematics, len(graph.legs), masses))
    if "name" in diagram and DIAGRAMS[diagram["name"]].on_shell and "p_sq" not in kinematics:
        given = {invariant.legs for invariant in invariants}
        for leg in (leg for leg in range(len(graph.legs)) if (leg,) not in given):
            shell = masses.square(REFERENCE_MASS, "the default p_sq = m²", ", or give kinematics.p_sq")
            invariants.insert(leg, Invariant("the default p_sq = m²", (leg,), shell.real))
    products = scalar_products(graph, squares, invariants)
    reference = masses.squares.get(REFERENCE_MASS)
    return Physics(
        Problem(graph, squares, powers, products, exact(diagram["dimension"])),
        tuple(mass if isinstance(mass, str) else None for mass in line_masses),
        reference.real if reference and reference.real else None,
        tuple(masses.unused),
    )


def _lines(diagram: Mapping[str, Any]) -> tuple[Graph, tuple[float | str, ...], tuple[int, ...]]:
    """The graph, with the mass and the power of each line."""
    if "name" in diagram:
        for key in ("lines", "legs"):
            if key in diagram:
                raise InputError(f"diagram.name and diagram.{key} are both given; keep name, or lines and legs")
        built_in = DIAGRAMS[diagram["name"]]
        count = len(built_in.masses)
        with about("diagram.masses"):
            masses = for_each(diagram.get("masses", list(built_in.masses)), count, "line")
        return built_in.graph, masses, (1,) * count
    if not diagram.get("lines"):
        raise InputError('no diagram is given; add diagram.name, such as "planar", or diagram.lines and diagram.legs')
    if "masses" in diagram:
        raise InputError("diagram.masses goes with diagram.name; with diagram.lines, each line has its own mass")
    lines = diagram["lines"]
    graph = Graph(tuple((line[0], line[1]) for line in lines), tuple(diagram.get("legs", ())))
    _check_graph(graph)
    return graph, tuple(line[2] for line in lines), tuple(line[3] if len(line) == 4 else 1 for line in lines)


def _check_graph(graph: Graph) -> None:
    parts = graph.components(range(len(graph.lines)))
    if len(parts) > 1:
        first, second = (", ".join(map(str, sorted(part))) for part in parts[:2])
        raise InputError(
            f"diagram.lines: the graph is disconnected, as no line joins the vertices {{{first}}} to {{{second}}}; "
            "correct the vertex numbers, or run each part by itself"
        )
    for leg, vertex in enumerate(graph.legs, start=1):
        if vertex not in graph.vertices:
            raise InputError(
                f"diagram.legs: leg {leg} enters vertex {vertex}, which no line has; "
                f"choose from {', '.join(map(str, graph.vertices))}"
            )
    if graph.loops == 0:
        raise InputError("diagram.lines: the graph has no loop, so there is nothing to integrate; add a line")
    if graph.loops > MAX_LOOPS:
        raise InputError(f"diagram.lines: the graph has {graph.loops} loops, but the limit is {MAX_LOOPS}")


def _invariants(kinematics: Mapping[str, Any], count: int, masses: _Masses) -> Iterator[Invariant]:
    def number(value: float | str, path: str) -> Fraction:
        return masses.square(value.removesuffix("^2"), path).real if isinstance(value, str) else exact(value)

    if "s" in kinematics and "f_s" in kinematics:
        raise InputError("both kinematics.s and kinematics.f_s are given; keep one, as f_s is s/m²")
    for name, value in kinematics.items():
        path = f"kinematics.{name}"
        if count == 0:
            raise InputError(f"{path} is given, but the diagram has no legs; remove it, or add diagram.legs")
        if name == "p_sq":
            with about(path):
                squares = for_each(value, count, "leg")
            yield from (Invariant(path, (leg,), number(square, path)) for leg, square in enumerate(squares))
        elif name == "f_s":
            yield Invariant(path, _legs(name, count), _s_from(value, masses))
        else:
            yield Invariant(path, _legs(name, count), number(value, path))


def _s_from(f_s: float, masses: _Masses) -> Fraction:
    cure = "give kinematics.s in GeV² instead"
    unit = masses.square(REFERENCE_MASS, "kinematics.f_s = s/m²", f", or {cure}").real
    if unit == 0:
        raise InputError(f"kinematics.f_s = s/m² has no meaning when masses.{REFERENCE_MASS} is 0; {cure}")
    if f_s and not 1e-300 <= abs(exact(f_s) * unit) <= 1e300:
        raise InputError("kinematics.f_s puts s beyond the range of double precision; choose other units")
    return exact(f_s) * unit


def _legs(name: str, count: int) -> tuple[int, ...]:
    if name in ("t", "u"):
        if count != 4:
            cure = "use s or p_sq" if count < 4 else "name the legs, as in s13 or s23"
            raise InputError(f"kinematics.{name} is for four legs, but the diagram has {count}; {cure}")
        return (0, 2) if name == "t" else (0, 3)
    if name in ("s", "f_s"):
        return (0,) if count <= 2 else (0, 1)
    legs = tuple(int(digit) - 1 for digit in name[1:])
    if legs[-1] >= count:
        raise InputError(f"kinematics.{name} names leg {legs[-1] + 1}, but the diagram has only {count}")
    return legs
