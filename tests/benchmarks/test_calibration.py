"""A slice of the calibration: `python -m benchmarks.calibration` runs all of it."""

import math
from itertools import islice

import pytest

from benchmarks.calibration.__main__ import LEAST_COVERAGE, coverage
from benchmarks.calibration.plan import FAMILIES, trials
from benchmarks.calibration.runs import judge, outcomes

SLICE = {"bubble": 4, "triangle": 2, "photon-triangle": 2, "sunrise": 4, "massless": 2, "divergent": 3}


def test_errors_cover_the_truth():
    chosen = [trial for family in FAMILIES for trial in islice(trials(family, 0), SLICE.get(family.name, 0))]
    runs = [run for trial in chosen for run in outcomes(trial, max_time=600)]
    assert len(runs) >= 50
    assert [(run.trial.name, run.method) for run in runs if run.dishonest or run.status in ("refused", "crashed")] == []
    assert coverage(runs) >= LEAST_COVERAGE


def test_the_whole_plan_has_at_least_300_runs():
    assert sum(len(trial.configs) for family in FAMILIES for trial in trials(family, 0)) >= 300


def test_a_wrong_value_is_noticed():
    true = {0: (1.0, 1e-9)}
    assert judge({0: (1.004, 1e-3)}, true) == pytest.approx((4, 0.25), rel=1e-5)
    assert judge({0: (1.0, 1e-3), -1: (0.5, 1e-3)}, true)[0] == pytest.approx(500)
    assert judge({0: (math.nan, 1e-3)}, true)[0] == math.inf
