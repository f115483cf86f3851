"""The adapter to sinter's sampler interface, which lets a decoder count for itself."""

from __future__ import annotations

from typing import Any

import sinter

from ._decoder import Decoder
from ._scoring import GapPolicy, Scorer


class CompiledSampler(sinter.CompiledSampler):  # type: ignore[misc]
    def __init__(self, sampler: Any, scorer: Scorer) -> None:
        self.sampler, self.scorer = sampler, scorer

    def sample(self, suggested_shots: int) -> sinter.AnonTaskStats:
        return sinter.AnonTaskStats(**vars(self.scorer.run(self.sampler, max(suggested_shots, 1))))


class SinterSampler(sinter.Sampler):  # type: ignore[misc]
    """A preset with any options, on one thread. An unconverged shot counts as an error.

    Args:
        min_gap: Converged shots with a gap below this many nats count as discards.
        gap_bin: Adds the custom counts `gap_G_shots` and `gap_G_errors`, for bins of this width
            that start at G. They include the shots that `min_gap` discards.
        min_confidence: As `min_gap`, by the confidence that takes no search.
    """

    def __init__(
        self,
        preset: str | None = None,
        *,
        min_gap: float = 0.0,
        gap_bin: float | None = None,
        min_confidence: float | None = None,
        **options: Any,
    ) -> None:
        self.preset, self.options = preset, {"threads": 1, **options}
        self.policy = GapPolicy(min_gap, gap_bin, min_confidence)

    def compiled_sampler_for_task(self, task: sinter.Task) -> CompiledSampler:
        model = task.circuit if task.detector_error_model is None else task.detector_error_model
        decoder = Decoder.from_detector_error_model(model, self.preset, **self.options)
        masks = task.postselection_mask, task.postselected_observables_mask
        return CompiledSampler(
            task.circuit.compile_detector_sampler(), Scorer(decoder, self.policy, *masks)
        )
