"""Turns PyMatching's weights, which have any scale, into priors."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.float64]

# The kernels compress larger weights, and follow them less well.
_LARGEST_NATS = 20.0
# No outlier may scale a typical weight below this: the errors would seem to happen all the time.
_TYPICAL_NATS = 6.0
# Lighter errors are erasures, and those above a gap of this factor are forbidden.
_FREE_WEIGHT = 0.1
_ORDINARY_RANGE = 30
# Where the quartiles are this factor apart, the kernels cannot follow all weights. The upper one is
# then so many nats: with fewer the light weights blur, and with more the heavy ones are compressed.
_WIDE_SPREAD, _UPPER_QUARTILE_NATS = 10, 16.0
# Beyond these, a prior rounds to 1 or to 0.
_LEAST_NATS, _MOST_NATS = -20.0, 700.0


def _unit(sizes: Numbers) -> float:
    """For ascending weights above 0."""
    middle = float(np.median(sizes))
    # Weights in a small unit are no erasures.
    least = 1.0 if middle >= _FREE_WEIGHT else middle / _TYPICAL_NATS
    counted = sizes[sizes >= _FREE_WEIGHT * least]
    ordinary = counted[counted <= _ORDINARY_RANGE * counted[counted.size // 20]]
    gaps = np.flatnonzero(counted[1:] > _ORDINARY_RANGE * counted[:-1])
    allowed = sizes[sizes <= counted[gaps[0] if gaps.size else -1]]
    lower, upper = np.quantile(allowed, [0.25, 0.75])
    wide = float(upper) / _UPPER_QUARTILE_NATS
    if upper > _WIDE_SPREAD * lower:
        return wide
    usual = min(ordinary[-1] / _LARGEST_NATS, np.median(ordinary) / _TYPICAL_NATS)
    return float(max(least, usual, wide))


@dataclass(frozen=True)
class Scale:
    #: The weight that stands for one nat.
    unit: float
    heaviest: float

    @classmethod
    def of(cls, weights: Numbers) -> Scale:
        sizes = np.sort(np.abs(weights[np.isfinite(weights) & (weights != 0)]))
        return cls(_unit(sizes), float(sizes[-1])) if sizes.size else cls(1.0, 1.0)

    def _nats(self, finite: Numbers) -> Numbers:
        """Weights that no prior can hold keep their order, and as far as they can their ratios."""
        most = np.maximum(_MOST_NATS * (finite / self.heaviest), _MOST_NATS / 2)
        return np.asarray(np.clip(finite / self.unit, _LEAST_NATS, most))

    def probabilities(self, weights: Numbers) -> Numbers:
        is_finite = np.isfinite(weights)
        nats = np.where(is_finite, self._nats(np.where(is_finite, weights, 0)), weights)
        priors: Numbers = 1 / (1 + np.exp(nats))
        return priors

    def excess(self, weights: Numbers) -> Numbers:
        """What the `probabilities` leave out of each weight."""
        finite = np.where(np.isfinite(weights), weights, 0)
        nats = self._nats(finite)
        return np.where(nats == finite / self.unit, 0, finite - self.unit * nats)
