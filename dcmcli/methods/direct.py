"""The direct computation: integrate at ε = 0 or at one ε, or along a sequence of ε and extrapolate."""

from collections.abc import Iterator

import numpy as np

from dcmcli.methods.choice import choose_scheme
from dcmcli.methods.integrand import Output, Request
from dcmcli.methods.integrators import choose_integrator
from dcmcli.methods.protocol import Estimate, Task
from dcmcli.methods.runtime import Runtime
from dcmcli.physics.normalization import prefactor


def integrate(task: Task, runtime: Runtime) -> Iterator[Estimate]:
    epsilon = (task.settings.epsilon or 0.0) / task.unit
    scheme = choose_scheme(task, epsilon, runtime)
    weights = np.array([[task.factor * prefactor(task.problem)]], dtype=complex)
    request = Request((Output(epsilon),), weights, lambda found: task.tolerance(found.values[0]))
    name, integrator = choose_integrator(task, scheme.cells(request.outputs))
    for found in integrator(scheme, request, task, runtime):
        yield Estimate(
            (complex(found.values[0]),),
            (complex(found.errors[0]),),
            found.evaluations,
            obstacle=found.obstacle,
            tuning=found.scheme.tuning,
            method=name,
        )
