"""Results together with the place where each was taken: what a scan makes, and a saved file holds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from dcmcli.methods.result import Result

Parameters = Mapping[str, float]


@dataclass(frozen=True)
class Point:
    parameters: Parameters
    result: Result

    def terms(self) -> dict[int | None, tuple[complex, complex]]:
        """Value and error for each order of an expansion, or under None for a plain value."""
        if self.result.laurent:
            return {term.order: (term.value, term.error) for term in self.result.laurent}
        return {None: (self.result.value, self.result.error)}


@dataclass(frozen=True)
class Series:
    """The points of one scan, or the one point of a run."""

    name: str
    points: Sequence[Point]
    described: bool = True  # False for bare CSV: the results' normalization, unit and config are then not known
    missing: int = 0  # how many points an unfinished scan has yet to do


def describe(parameters: Parameters) -> str:
    return ", ".join(f"{name} = {value:.12g}" for name, value in parameters.items())
