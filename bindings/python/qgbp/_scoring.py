"""Samples a circuit, decodes it, and counts as sinter does."""

from __future__ import annotations

import time
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Bits
from ._decoder import Decoder

# Enough shots to keep the lanes full, and few enough to bound a worker's memory.
BATCH_SHOTS = 16384


@dataclass(frozen=True)
class Counts:
    shots: int = 0
    errors: int = 0
    discards: int = 0
    seconds: float = 0.0
    custom_counts: Counter[str] = field(default_factory=Counter)

    def __add__(self, other: Counts) -> Counts:
        return Counts(
            *(a + b for a, b in zip(vars(self).values(), vars(other).values(), strict=True))
        )


@dataclass(frozen=True)
class Verdicts:
    """For each shot of a batch."""

    predictions: Bits
    converged: NDArray[np.bool_]
    least_gaps: NDArray[np.float64]
    #: Whether it is discarded by its confidence, or else by its gap.
    is_unsure: NDArray[np.bool_]
    is_close: NDArray[np.bool_]


@dataclass(frozen=True)
class GapPolicy:
    """What is done with a shot's gap, the least of those of its observables."""

    #: Converged shots below it are discarded.
    min_gap: float = 0.0
    #: The width of the bins in the custom counts, if they are wanted.
    gap_bin: float | None = None
    #: Converged shots with a lower confidence are discarded first.
    min_confidence: float | None = None

    def __post_init__(self) -> None:
        if not self.min_gap >= 0:
            raise ValueError(f"min_gap: expected 0 or more nats, found {self.min_gap}")
        if self.gap_bin is not None and not 0 < self.gap_bin < np.inf:
            raise ValueError(f"gap_bin: expected a width above 0, found {self.gap_bin}")
        if self.min_confidence is not None and np.isnan(self.min_confidence):
            raise ValueError("min_confidence: expected a number, found nan")

    @property
    def needs_gaps(self) -> bool:
        return self.min_gap > 0 or self.gap_bin is not None

    def judge(self, decoder: Decoder, syndromes: Bits) -> Verdicts:
        count = len(syndromes)
        gaps = np.zeros((count, decoder.num_observables)) if self.needs_gaps else None
        nats = None if self.min_confidence is None else np.zeros(count)
        # Bins need the large gaps too.
        min_gap = self.min_gap if self.gap_bin is None else None
        flips, converged = decoder._predict_packed(
            syndromes, gaps, confidences=nats, min_gap=min_gap
        )
        least = np.full(count, np.inf) if gaps is None else gaps.min(axis=1, initial=np.inf)
        is_unsure = converged & (False if nats is None else nats < (self.min_confidence or 0.0))
        return Verdicts(
            flips, converged, least, is_unsure, converged & ~is_unsure & (least < self.min_gap)
        )

    def bins(self, gaps: NDArray[np.float64], failed: NDArray[np.bool_]) -> Counter[str]:
        counts: Counter[str] = Counter()
        if self.gap_bin is not None:
            # Rounding keeps a gap that lies on an edge out of the bin below.
            starts = np.floor(np.round(gaps / self.gap_bin, 4)) * self.gap_bin
            for name, own in (("shots", starts), ("errors", starts[failed])):
                for start, count in zip(*np.unique(own, return_counts=True), strict=True):
                    counts[f"gap_{start:g}_{name}"] = int(count)
        return counts


@dataclass(frozen=True)
class Scorer:
    decoder: Decoder
    policy: GapPolicy
    #: Bit-packed: a shot is discarded if one of these detectors fires,
    detector_mask: Bits | None
    #: or if one of these observables is mispredicted.
    observable_mask: Bits | None

    def run(self, sampler: Any, shots: int) -> Counts:
        """Takes `shots` from one of Stim's detector samplers."""
        total = Counts()
        while total.shots < shots:
            start, count = time.monotonic(), min(BATCH_SHOTS, shots - total.shots)
            syndromes, actual = sampler.sample(count, separate_observables=True, bit_packed=True)
            kept, errors, custom = self._score(syndromes, actual)
            total += Counts(count, errors, count - kept, time.monotonic() - start, custom)
        return total

    def _score(self, syndromes: Bits, actual: Bits) -> tuple[int, int, Counter[str]]:
        """The shots that are kept, the errors among them, and the custom counts."""
        shots = len(syndromes)
        if self.detector_mask is not None:
            quiet = ~np.any(syndromes & self.detector_mask, axis=1)
            syndromes, actual = syndromes[quiet], actual[quiet]
        own = self.policy.judge(self.decoder, syndromes)
        wrong, kept = own.predictions ^ actual, np.ones_like(own.converged)
        failed = np.any(wrong, axis=1) | ~own.converged
        if self.observable_mask is not None:
            kept = ~own.converged | ~np.any(wrong & self.observable_mask, axis=1)
        custom = self.policy.bins(own.least_gaps[kept], failed[kept]) + Counter(
            unconverged=int((~own.converged).sum()),
            detector_discards=shots - len(syndromes),
            confidence_discards=int((kept & own.is_unsure).sum()),
            gap_discards=int((kept & own.is_close).sum()),
        )
        kept &= ~own.is_unsure & ~own.is_close
        return int(kept.sum()), int((failed & kept).sum()), custom
