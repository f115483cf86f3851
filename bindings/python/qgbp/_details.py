"""What a detailed decode returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ._arrays import Bits


@dataclass(frozen=True)
class Details:
    """Everything about a batch, with a row for each shot. For one shot, that axis is absent."""

    predictions: Bits
    corrections: Bits
    #: Whether the correction has the syndrome.
    converged: NDArray[np.bool_]
    iterations: NDArray[np.uint32]
    splits: NDArray[np.uint32]
    restarts: NDArray[np.uint32]
    #: ln(P(no error) / P(error)) for each error, unless turned off.
    posteriors: NDArray[np.float32] | None
    #: The sum of ln((1 - p) / p) over the correction.
    weights: NDArray[np.float64] | None = None
    #: On request, for each observable: how much heavier the best correction is with it flipped.
    gaps: NDArray[np.float64] | None = None
    #: On request, a cautious guess at the least gap, which takes no search.
    confidences: NDArray[np.float64] | None = None
    #: Whether a postselected detector has fired. The shot was then not decoded.
    discarded: NDArray[np.bool_] | None = None
