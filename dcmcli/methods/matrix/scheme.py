"""The matrix kernel as a Scheme."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dcmcli.methods.integrand import Cell, Output
from dcmcli.methods.matrix import tuner
from dcmcli.methods.matrix.layout import Layout, Parameters
from dcmcli.methods.protocol import Task
from dcmcli.methods.result import Tuning
from dcmcli.methods.runtime import Runtime
from dcmcli.physics.region import real_part_vanishes

# The first rounds see the peaks widened by an ε of these parts of the lightest squared mass.
WIDENINGS = (0.3, 0.1, 0.03, 0.01, 0.0, 0.0)
LATER_ROUNDS = 4
MAX_PILOT = 2**19


@dataclass(frozen=True, eq=False)
class MatrixScheme:
    layout: Layout
    parameters: Parameters
    epsilon: float  # the ε to tune for
    unit: float  # GeV²
    may_deform: bool
    rounds: int = 0  # of tuning so far
    retreats: int = 0

    @classmethod
    def of(cls, task: Task, epsilon: float) -> "MatrixScheme":
        layout = Layout.of(task.problem)
        contour = task.settings.contour
        deformed = contour == "deformed" or (contour is None and real_part_vanishes(task.problem))
        odds = np.array([len(taker) / len(giver) for giver, taker in layout.splits])
        parameters = Parameters(np.full(len(layout.masses), deformed / 16), 1e-3, np.zeros(len(odds)), odds)
        return cls(layout, parameters, epsilon, task.unit, contour != "real").started_from(task.start or {})

    def started_from(self, start: Tuning) -> "MatrixScheme":
        """Take over a neighbour's parameters, unless a threshold lies between the two."""
        strength = np.array(start.get("strength", [])) * self.unit
        if len(strength) != len(self.parameters.strength) or strength.any() != self.parameters.strength.any():
            return self
        saturation = (start["saturation"][0] * self.unit) ** 2
        parameters = Parameters(strength, saturation, np.array(start["focus"]), np.array(start["odds"]))
        return replace(self, parameters=parameters, rounds=len(WIDENINGS) - 3)

    @property
    def tuning(self) -> Tuning:
        """In GeV, since a neighbour has another unit."""
        return {
            "strength": (self.parameters.strength / self.unit).tolist(),
            "saturation": [self.parameters.saturation**0.5 / self.unit],
            "focus": self.parameters.focus.tolist(),
            "odds": self.parameters.odds.tolist(),
        }

    def cells(self, outputs: Sequence[Output]) -> Sequence[Cell]:
        return [self.layout.cell(self.parameters, outputs)]

    def retreated(self) -> "MatrixScheme":
        if self.may_deform and not self.parameters.strength.any():  # D has a zero that the search missed
            return replace(self, parameters=replace(self.parameters, strength=self.parameters.strength + 1))
        return replace(self, parameters=tuner.weakened(self.parameters), retreats=self.retreats + 1)

    def tuned(self, effort: int, runtime: Runtime) -> "MatrixScheme":
        widenings = WIDENINGS[self.rounds :] or (0.0,) * LATER_ROUNDS
        count = min(effort // len(widenings), MAX_PILOT)
        random = np.random.default_rng(self.rounds)
        lightest = float(np.hypot(*self.layout.masses.T).min())
        deformed = self.parameters.strength.any()
        outputs = [Output(max(self.epsilon, widening * lightest * deformed)) for widening in widenings]
        parameters = self.parameters
        if self.rounds == 0 and deformed:
            parameters = tuner.best_uniform_strength(self.layout, parameters, outputs[0], random)
        for round_number, output in enumerate(outputs, start=self.rounds):
            for _ in range(8):
                runtime.check()
                pilot = tuner.draw_pilot(self.layout, parameters, output, count, random)
                if pilot is not None:
                    reach = 0.5 if round_number < len(WIDENINGS) - 1 else 0.25
                    parameters = tuner.improved(pilot, parameters, reach)
                    break
                parameters = tuner.weakened(parameters, 0.85)
        return replace(self, parameters=parameters, rounds=self.rounds + len(outputs))
