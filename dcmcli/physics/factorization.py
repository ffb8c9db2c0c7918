"""A graph falls apart at its cut vertices, and its momentum integral is the product of those of the parts."""

from dataclasses import dataclass
from fractions import Fraction

from dcmcli.physics.graph import Graph
from dcmcli.physics.problem import Problem


@dataclass(frozen=True)
class Block:
    """A bridge, a tadpole, or a subgraph that no single vertex can part."""

    lines: tuple[int, ...]  # their numbers in the whole graph
    problem: Problem


def block_lines(graph: Graph) -> list[tuple[int, ...]]:
    """Lines that share a loop momentum belong together."""
    groups = [{line} for line in range(len(graph.lines))]
    for loop in range(graph.loops):
        cycle = {line for line, flow in enumerate(graph.routing.loops) if flow[loop]}
        groups = [group for group in groups if not group & cycle] + [
            cycle.union(*(group for group in groups if group & cycle))
        ]
    return sorted(tuple(sorted(group)) for group in groups)


def block_problem(problem: Problem, lines: tuple[int, ...]) -> Problem:
    """Each vertex of the block takes in the momenta of the legs that hang from it."""
    graph = problem.graph
    own = {vertex for line in lines for vertex in graph.lines[line]}
    hanging = graph.components(line for line in range(len(graph.lines)) if line not in lines)
    inflows = {min(own & part): graph.legs_at(part) for part in hanging if graph.legs_at(part)}
    return Problem(
        Graph(tuple(graph.lines[line] for line in lines), tuple(inflows)),
        tuple(problem.masses[line] for line in lines),
        tuple(problem.powers[line] for line in lines),
        tuple(
            tuple(sum((problem.products[i][j] for i in a for j in b), Fraction(0)) for b in inflows.values())
            for a in inflows.values()
        ),
        problem.dimension,
    )


def blocks(problem: Problem) -> list[Block]:
    groups = block_lines(problem.graph)
    if len(groups) == 1:
        return [Block(groups[0], problem)]
    return [Block(lines, block_problem(problem, lines)) for lines in groups]
