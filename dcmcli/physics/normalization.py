"""The factors between the paper's I and the other conventions."""

from typing import Literal

Normalization = Literal["parametric", "minkowski", "euclidean", "physical"]
