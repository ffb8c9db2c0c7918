"""Small configs, and the check that every value must pass."""

import math

import dcmcli
from dcmcli.config import load
from dcmcli.methods.dispatch import task_for

# The paper's boxes at f_s = 10, from 1.3e8 lattice points on each of two contours; pySecDec 1.6.6 agrees to 5e-5.
BOXES = {"planar": 8.655916e-13 - 1.465892e-13j, "nonplanar": 2.94569e-14 - 5.532613e-13j}

# `triangle()`, the loop of H → γγ, at the velocity β = √½
TRIANGLE = -((math.log((1 + 0.5**0.5) / (1 - 0.5**0.5)) - 1j * math.pi) ** 2) / 16


def box(name="planar", f_s=10.0):
    return {"diagram": {"name": name}, "masses": {"m": 50.0, "M": 90.0}, "kinematics": {"f_s": f_s, "t": -1e4}}


def graph(lines, legs, dimension=4, **kinematics):
    """In the normalization `euclidean`, as the closed forms are."""
    return {
        "diagram": {"lines": lines, "legs": legs, "dimension": dimension},
        "kinematics": kinematics,
        "output": {"normalization": "euclidean"},
    }


def bubble(s=8.0):
    return graph([[1, 2, 1.0], [1, 2, 1.0]], [1, 2], 2, s=s)


def triangle(s=8.0):
    return graph([[1, 2, 1.0], [2, 3, 1.0], [3, 1, 1.0]], [1, 2, 3], p_sq=[0.0, 0.0, s])


def run(config, extrapolation=None, **integration):
    tables = {} if extrapolation is None else {"extrapolation": extrapolation}
    return dcmcli.run({**config, **tables, "integration": integration})


def task(config):
    resolved = load(config)
    return task_for(resolved.problem, resolved.settings, None)


def assert_right(result, truth, rel_tol=1e-4, own_error=0.0):
    assert result.status == "converged", result.warnings
    assert abs(result.error) <= rel_tol * abs(result.value)
    assert abs(result.value - truth) <= 2 * abs(result.error) + own_error * abs(truth)
