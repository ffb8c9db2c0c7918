"""Which scheme suits a problem."""

from dcmcli.methods.integrand import Scheme
from dcmcli.methods.matrix.scheme import MatrixScheme
from dcmcli.methods.protocol import Task
from dcmcli.methods.runtime import Runtime


def choose_scheme(task: Task, epsilon: float, runtime: Runtime) -> Scheme:
    """A scheme for the integral at this ε, in the task's unit, and at larger ones."""
    return MatrixScheme.of(task, epsilon)
