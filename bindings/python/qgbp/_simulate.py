"""Samples a decoder's own problem, and says why shots fail."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Bits, to_subset, unpack
from ._decoder import Decoder
from ._options import whole_number
from ._study import Progress, settings


@dataclass(frozen=True)
class Simulation:
    """The counts of `qgbp bench`, and a row for each failing shot."""

    shots: int
    discards: int
    #: The discards by each cause.
    detector_discards: int
    confidence_discards: int
    gap_discards: int
    #: Logical errors and unconverged shots.
    failures: int
    unconverged: int
    #: The failures whose answer is heavier than the errors that were sampled.
    heavier: int
    #: Those whose gap is over 5 nats above what those errors prove. It needs a `min_gap`, even 0.
    overstated: int
    syndromes: Bits = field(repr=False)
    #: The actual flips.
    observables: Bits = field(repr=False)
    #: The errors that were sampled.
    errors: list[list[int]] = field(repr=False)
    is_heavier: NDArray[np.bool_] = field(repr=False)
    observable_discards: int = 0
    #: For each observable, the failures that mispredict it. An unconverged shot counts against all.
    observable_failures: list[int] = field(default_factory=list, repr=False)

    @property
    def failure_rate(self) -> float:
        """Among the shots that were kept."""
        return self.failures / max(self.shots - self.discards, 1)


def _rows(packed: list[bytes], bits: int) -> Bits:
    rows = np.frombuffer(b"".join(packed), dtype=np.uint8)
    return unpack(rows.reshape(len(packed), (bits + 7) // 8), bits)


def simulate(
    source: Any,
    shots: int,
    *,
    faults: int | None = None,
    halves: bool = False,
    postselect: ArrayLike = (),
    postselect_observables: ArrayLike = (),
    min_confidence: float | None = None,
    min_gap: float | None = None,
    effort: float = 1.0,
    seed: int = 0,
    progress: Progress = None,
) -> Simulation:
    """Samples and decodes shots, with a `Decoder` or with the default for a circuit or a model.

    Args:
        faults: Each shot has exactly this many errors, drawn by their priors.
        halves: Each is just under half of a shortest logical error, or `faults` of one.
        postselect: Shots in which one of these detectors fires are discarded.
        postselect_observables: So are converged shots that mispredict one of these,
        min_confidence: those with a lower confidence,
        min_gap: and those with a gap below this many nats.
        effort: Scales the search for the logical errors behind `halves`.
    """
    decoder = source if isinstance(source, Decoder) else Decoder(source)
    shots, faults = whole_number("shots", shots), faults and whole_number("faults", faults)
    detectors = to_subset(postselect, decoder.num_detectors, "postselect").tolist()
    flips = to_subset(postselect_observables, decoder.num_observables, "postselect_observables")
    with settings(seed, effort, decoder._recipe[1].get("threads"), progress) as own:
        discards, unconverged, by_observable, failed = _native.simulate(
            decoder._compiled,
            shots,
            faults,
            bool(halves),
            (detectors, flips.tolist(), min_confidence, min_gap),
            own,
        )
    is_heavier = np.array([failure[3] for failure in failed], dtype=np.bool_)
    return Simulation(
        shots,
        sum(discards),
        discards[0],
        discards[1],
        discards[2],
        len(failed),
        unconverged,
        int(is_heavier.sum()),
        sum(failure[4] for failure in failed),
        _rows([failure[1] for failure in failed], decoder.num_detectors),
        _rows([failure[2] for failure in failed], decoder.num_observables),
        [failure[0] for failure in failed],
        is_heavier,
        discards[3],
        by_observable,
    )
