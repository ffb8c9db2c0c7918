from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]
_Integers = NDArray[np.int32]

class classic:
    @staticmethod
    def inner_levels(
        levels: _Integers,
        terms: _Integers,
        coefficients: _Floats,
        exponents: Sequence[float],
        imaginary: bool,
        warps: _Floats,
        epsabs: float,
        outer: int,
        fixed: _Floats,
        stop: _Integers,
    ) -> _Floats: ...
    @staticmethod
    def outer_level(
        values: Sequence[float], batches: int, key: int, limit: int, epsabs: float
    ) -> tuple[_Floats, int, float, int]: ...
    @staticmethod
    def library() -> tuple[bytes, int]: ...

class sequence:
    @staticmethod
    def limits_of(terms: _Floats) -> tuple[_Floats, _Floats]: ...
