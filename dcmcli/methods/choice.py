"""Which scheme suits a problem."""

from dcmcli.methods.integrand import Output, Scheme
from dcmcli.methods.matrix.scheme import MatrixScheme
from dcmcli.methods.protocol import Task
from dcmcli.methods.runtime import Runtime
from dcmcli.physics.problem import Problem
from dcmcli.physics.sectors import pieces

WIDEST_HIERARCHY = 300  # of the largest scale over the least squared mass, for the matrix kernel


def needs_sectors(problem: Problem, epsilon: float) -> bool:
    """Whether the integrand has a singularity or a narrow peak that one cube cannot resolve."""
    if WIDEST_HIERARCHY * min(abs(complex(mass) - 1j * epsilon) for mass in problem.masses) < 1:
        return True
    parts = pieces(problem)
    return len(parts) > 1 or any(end.rate < 0.9 for end in parts[0].ends)


def choose_scheme(task: Task, epsilon: float, runtime: Runtime) -> Scheme:
    """A scheme for the integral at this ε, in the task's unit, and at larger ones."""
    if not needs_sectors(task.problem, epsilon):
        return MatrixScheme.of(task, epsilon)

    from dcmcli.methods.sectors.decomposition import Decomposition
    from dcmcli.methods.sectors.scheme import SectorScheme

    return SectorScheme.of(task, Decomposition.of(task.problem, epsilon), [Output(epsilon)])
