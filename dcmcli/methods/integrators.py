"""Which integrator suits a task."""

from collections.abc import Sequence

from dcmcli.methods import lattice_rule
from dcmcli.methods.integrand import Cell, Integrator
from dcmcli.methods.protocol import Task


def choose_integrator(task: Task, cells: Sequence[Cell]) -> tuple[str, Integrator]:
    """The integrator with its name."""
    return "lattice", lattice_rule.refine
