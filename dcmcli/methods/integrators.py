"""Which integrator suits a task."""

from collections.abc import Sequence

from dcmcli.methods import lattice_rule
from dcmcli.methods.integrand import Cell, Integrator
from dcmcli.methods.protocol import Task


def subdivision_pays(task: Task, cells: Sequence[Cell]) -> bool:
    """It beats the lattice in three dimensions, and at one loop, where the corners are smooth, in four."""
    most = 4 if task.problem.graph.loops == 1 and len(cells) == 1 else 3
    return all(cell.dimensions <= most and not cell.rough for cell in cells)


def choose_integrator(task: Task, cells: Sequence[Cell]) -> tuple[str, Integrator]:
    """The integrator with its name."""
    method, asked = task.settings.method, task.settings.key or task.settings.limit
    if method == "dqage" or (method == "auto" and (asked or subdivision_pays(task, cells))):
        from dcmcli.methods import nest

        return "dqage", nest.refine
    return "lattice", lattice_rule.refine
