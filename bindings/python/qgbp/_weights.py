"""Turns PyMatching's weights, which have any scale, into priors."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.float64]

# Larger weights would be taken for errors that hardly ever happen, and be compressed.
_LARGEST_NATS = 20.0
# No outlier may scale a typical weight below this: the errors would seem to happen all the time.
_TYPICAL_NATS = 6.0
# Lighter errors are erasures, and heavier ones than this many times the light ones are forbidden.
_FREE_WEIGHT = 0.1
_ORDINARY_RANGE = 30
# Beyond these, a prior rounds to 1 or to 0.
_NATS_OF_A_PRIOR = (-20.0, 700.0)


def weight_unit(weights: Numbers) -> float:
    """The weight that stands for one nat. Weights that forbid or erase an error do not count."""
    sizes = np.abs(weights[np.isfinite(weights)])
    sizes = np.sort(sizes[sizes >= _FREE_WEIGHT])
    if not sizes.size:
        return 1.0
    ordinary = sizes[sizes <= _ORDINARY_RANGE * sizes[sizes.size // 20]]
    return float(max(1, min(ordinary[-1] / _LARGEST_NATS, np.median(ordinary) / _TYPICAL_NATS)))


def _nats(weights: Numbers, unit: float) -> Numbers:
    return np.where(np.isfinite(weights), np.clip(weights / unit, *_NATS_OF_A_PRIOR), weights)


def probabilities(weights: Numbers, unit: float) -> Numbers:
    priors: Numbers = 1 / (1 + np.exp(_nats(weights, unit)))
    return priors


def excess(weights: Numbers, unit: float) -> Numbers:
    """What the `probabilities` leave out of each weight."""
    finite = np.where(np.isfinite(weights), weights, 0)
    nats = _nats(finite, unit)
    return np.where(nats == finite / unit, 0, finite - unit * nats)
