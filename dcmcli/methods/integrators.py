"""Which integrator suits a task."""

from collections.abc import Sequence

from dcmcli.methods import lattice_rule
from dcmcli.methods.integrand import Cell, Integrator
from dcmcli.methods.protocol import Task

ADAPTIVE_DIMENSIONS = 3  # up to here subdivision beats the lattice, and by more the more digits are wanted


def choose_integrator(task: Task, cells: Sequence[Cell]) -> tuple[str, Integrator]:
    """The integrator with its name."""
    settings = task.settings
    few = max(cell.dimensions for cell in cells) <= ADAPTIVE_DIMENSIONS
    if settings.method == "dqage" or (settings.method == "auto" and (few or settings.key or settings.limit)):
        from dcmcli.methods import nest

        return "dqage", nest.refine
    return "lattice", lattice_rule.refine
