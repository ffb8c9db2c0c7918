"""The map of each axis, t = y^power exp(−span (1 − y)), and the choice of its span.

The power absorbs the end point t^(rate − 1). The span spreads the points evenly over that many e-folds of t, which is
what a small mass calls for.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np

from dcmcli.methods.runtime import Floats
from dcmcli.methods.sectors.decomposition import Decomposition
from dcmcli.methods.sectors.stencils import CORNER, DILATIONS
from dcmcli.physics.polytope import Integers

# The maps to choose from, in units of the power that the rate asks for. A long span gets a higher power as well,
# so that a tail which the pilot has missed is still sampled.
SPANS = np.array([-0.6, -0.45, -0.3, -0.15, 0, 0.2, 0.45, 0.75, *1.1 * 1.3 ** np.arange(28)])
POWERS = np.maximum(1, np.rint(SPANS / 6))
BIN_EDGES = np.geomspace(0.02, 2e4, 96)  # of −log t, in the same units
SMOOTH_DIMENSIONS = 3
PRIOR_POINTS = 48  # a sector's own pilot points count as much as those of its like once it has this many


def end_power(rate: Fraction, dimensions: int) -> float:
    """Flatten t^(rate − 1) dt; in few dimensions, where smoothness counts for more, make it a whole power of y."""
    if dimensions > SMOOTH_DIMENSIONS:
        return float(1 / rate)
    return rate.denominator if rate.denominator <= 2 else float(math.ceil(rate * Fraction(4, 5)) / rate)


@cache
def spacings() -> Floats:
    """[bin, map]: d(−log t)/dy in the middle of each bin, which is the inverse of the density of points."""
    depth = (np.append(BIN_EDGES, BIN_EDGES[-1]) * math.sqrt(BIN_EDGES[0] / BIN_EDGES[1]))[:, None]
    log_y = np.zeros((len(depth), len(SPANS)))
    for _ in range(16):
        log_y -= (POWERS * log_y + SPANS * np.expm1(log_y) + depth) / (POWERS + SPANS * np.exp(log_y))
    return np.asarray(POWERS * np.exp(np.minimum(-log_y, 200)) + SPANS)


@dataclass(frozen=True, eq=False)
class Maps:
    """Arrays are [sector, axis]."""

    units: Floats
    choices: Integers  # places in SPANS
    pools: Integers  # axes with one ray and like depths learn from each other
    fixed: Integers  # true where rounding would mislead a fit, and between corners, where the map is another

    @classmethod
    def widest(cls, sectors: Decomposition) -> "Maps":
        """Maps that cover every scale of D."""
        dimensions = sectors.axes.shape[1]
        units = np.array([end_power(stencil.rate, dimensions) for stencil in sectors.stencils])[sectors.axes]
        choices = np.searchsorted(SPANS[:-1], np.maximum(0.8 * sectors.depths - 1, 0) / units)
        keys = sectors.axes + len(sectors.stencils) * np.rint(2 * np.log1p(sectors.depths / 2)).astype(int)
        pools = np.unique(keys, return_inverse=True)[1].reshape(keys.shape)
        return cls(units, choices, pools, np.isin(sectors.kinds, (DILATIONS, CORNER)))

    @property
    def powers(self) -> Floats:
        return np.asarray(self.units * POWERS[self.choices])

    @property
    def spans(self) -> Floats:
        return np.asarray(self.units * SPANS[self.choices])

    def fitted(self, cells: Integers, y: Floats, squares: Floats) -> "Maps":
        """The maps with the least second moment, judged axis by axis from |f|² at points y of these cells."""
        count, bins = len(self.choices), len(BIN_EDGES) + 1
        totals = np.bincount(cells, squares, count)
        shares = squares / np.where(totals > 0, totals, 1)[cells]
        own_points = np.where(totals > 0, 1 / np.maximum(np.bincount(cells, shares**2, count), 1e-30), 0)
        own = np.empty((*self.choices.shape, len(SPANS)))
        for axis, choice in enumerate(self.choices.T):
            depth = SPANS[choice[cells]] * (1 - y[:, axis]) - POWERS[choice[cells]] * np.log(y[:, axis])
            place = np.searchsorted(BIN_EDGES, depth)
            histogram = np.bincount(cells * bins + place, shares / spacings()[place, choice[cells]], count * bins)
            own[:, axis] = histogram.reshape(count, bins) @ spacings()
        sizes = np.repeat(np.sqrt(totals / np.maximum(np.bincount(cells, minlength=count), 1)), own.shape[1])
        pooled = np.zeros((self.pools.max() + 1, len(SPANS)))
        np.add.at(pooled, self.pools.ravel(), own.reshape(len(sizes), -1) * sizes[:, None])
        pooled /= np.maximum(np.bincount(self.pools.ravel(), sizes), np.finfo(float).tiny)[:, None]
        moments = own * own_points[:, None, None] + PRIOR_POINTS * pooled[self.pools]
        # An axis may widen at once, but narrows by steps, each of which a fresh pilot tests.
        best = np.maximum(moments.argmin(axis=2), self.choices - 2 - self.choices // 4)
        return Maps(self.units, np.where(self.fixed | ~moments.any(axis=2), self.choices, best), self.pools, self.fixed)
