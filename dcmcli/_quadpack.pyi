import numpy as np
from numpy.typing import NDArray

_Floats = NDArray[np.float64]

class quadpack:
    @staticmethod
    def rule(key: int) -> tuple[int, _Floats, _Floats, _Floats]: ...
    @staticmethod
    def create(
        a: float,
        b: float,
        epsabs: float,
        epsrel: float,
        key: int,
        limit: int,
        components: int,
        steering: int,
        lean: bool,
    ) -> int: ...
    @staticmethod
    def destroy(handle: int) -> None: ...
    @staticmethod
    def supply(handle: int, values: _Floats) -> None: ...
    @staticmethod
    def state(handle: int, components: int) -> tuple[int, _Floats, _Floats, float, int, int, int]: ...

class sequence:
    @staticmethod
    def limits_of(terms: _Floats) -> tuple[_Floats, _Floats]: ...
