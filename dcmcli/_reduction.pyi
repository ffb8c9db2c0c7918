from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

class reduction:
    @staticmethod
    def integrate_slice(
        powers: NDArray[np.int32],
        c: NDArray[np.float64],
        d: NDArray[np.float64],
        weight: Sequence[int],
        chain: Sequence[int],
        axis: Sequence[int],
        sector: Sequence[int],
        t: float,
        eps: float,
        epsabs: float,
        stop: NDArray[np.int32],
    ) -> NDArray[np.float64]: ...
