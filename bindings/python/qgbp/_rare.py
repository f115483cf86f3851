"""Failure rates that sampling cannot reach."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Bits, pack_shots, zero_rows
from ._collect import PRESETS
from ._decoder import Decoder
from ._foreign import predictor
from ._scoring import GapPolicy
from ._study import Progress, problem_of, settings

Interval = tuple[float, float]
#: From syndromes and actual flips to each shot's fate.
Judge = Callable[[Bits, Bits], NDArray[Any]]
_SUCCESS, _FAILURE, _DISCARD = range(3)


@dataclass(frozen=True)
class RareFailures:
    """An estimate by splitting."""

    #: Among the shots that are kept.
    failure_rate: float
    #: At 95%. Unless the estimate has settled, it ends at the last rate that had.
    failure_rate_interval: Interval
    #: Why the estimate has not settled and may be far too low, or None.
    doubt: str | None
    discard_rate: float
    #: The shots that were decoded.
    shots: int
    #: On the way down to 1: each scale of the noise, its failure rate and its interval.
    scales: list[tuple[float, float, Interval]] = field(repr=False)

    @property
    def settled(self) -> bool:
        return self.doubt is None


def _fates(wrong: Bits, postselected: Bits) -> NDArray[Any]:
    fates = np.where(np.any(wrong, axis=1), _FAILURE, _SUCCESS)
    return np.where(np.any(wrong & postselected, axis=1), _DISCARD, fates)


def _own_judge(decoder: Decoder, policy: GapPolicy, postselected: Bits) -> Judge:
    def judge(syndromes: Bits, actual: Bits) -> NDArray[Any]:
        own = policy.judge(decoder, syndromes)
        fates = np.where(own.converged, _fates(own.predictions ^ actual, postselected), _FAILURE)
        fates[own.is_unsure | own.is_close] = _DISCARD
        return fates

    return judge


def _judge(
    source: Any, decoder: Any, problem: _native.Problem, policy: GapPolicy, postselected: Bits
) -> Judge:
    checks, _, observables = problem.sizes()
    if decoder is None:
        decoder = source if isinstance(source, Decoder) else Decoder(source)
    if isinstance(decoder, str) and (preset := decoder.removeprefix("qgbp-")) in (*PRESETS, "bp"):
        is_built = isinstance(source, Decoder)
        decoder = source._with_preset(preset) if is_built else Decoder(source, preset)
    if isinstance(decoder, Decoder):
        if (found := (decoder.num_detectors, decoder.num_observables)) != (checks, observables):
            expected = f"{(checks, observables)} detectors and observables"
            raise ValueError(f"decoder: expected {expected}, found {found}")
        return _own_judge(decoder, policy, postselected)
    if policy != GapPolicy():
        raise ValueError("min_gap, min_confidence: only a qgbp.Decoder gives gaps and confidences")
    predict = predictor(decoder, source, problem)

    def judge(syndromes: Bits, actual: Bits) -> NDArray[Any]:
        predicted, width = np.asarray(predict(syndromes)), actual.shape[1]
        if predicted.shape not in (actual.shape, (len(actual), width + 1)):
            raise ValueError(f"decoder: expected shape {actual.shape}, found {predicted.shape}")
        fates = _fates(predicted[:, :width].astype(np.uint8) ^ actual, postselected)
        # A sinter decoder marks its discards in one more byte.
        fates[np.any(predicted[:, width:], axis=1)] = _DISCARD
        return fates

    return judge


def rare_failures(
    source: Any,
    decoder: Any = None,
    *,
    min_gap: float = 0.0,
    min_confidence: float | None = None,
    postselection_mask: ArrayLike | None = None,
    postselected_observables_mask: ArrayLike | None = None,
    effort: float = 1.0,
    seed: int = 0,
    progress: Progress = None,
) -> RareFailures:
    """Estimates a failure rate by splitting, and warns if the estimate has not settled.

    Args:
        source: A circuit, a model, or a `Decoder` for its problem.
        decoder: A `Decoder`, a preset, a sinter decoder or its name, or a function from shots to
            predictions. The default is `source`, or `balanced` for it.
        min_gap: Converged shots with a gap below this many nats are discarded.
        min_confidence: The same for their confidence.
        postselection_mask: Bit-packed, as in sinter: shots that fire these detectors are discarded.
        postselected_observables_mask: The same for shots that mispredict these observables.
        effort: Scales the shots that may be decoded, and the precision that is sought.
    """
    problem = problem_of(source)
    policy, (checks, _, observables) = GapPolicy(min_gap, None, min_confidence), problem.sizes()
    postselected = zero_rows(1, observables)
    if postselected_observables_mask is not None:
        postselected = pack_shots(np.atleast_2d(postselected_observables_mask), observables, True)
    judge = _judge(source, decoder, problem, policy, postselected)
    mask = None
    if postselection_mask is not None:
        mask = pack_shots(np.atleast_2d(postselection_mask), checks, True)

    def fates(count: int, flat_syndromes: Bits, flat_actual: Bits) -> Bits:
        syndromes, actual = (
            own.reshape(count, len(own) // count) for own in (flat_syndromes, flat_actual)
        )
        if mask is None:
            return judge(syndromes, actual).astype(np.uint8)
        found, kept = np.full(count, _DISCARD, dtype=np.uint8), ~np.any(syndromes & mask, axis=1)
        if kept.any():
            found[kept] = judge(syndromes[kept], actual[kept])
        return found

    with settings(seed, effort, None, progress) as own:
        result = RareFailures(**_native.rare_failures(problem, fates, own))
    if result.doubt:
        advice = f"raise effort= to {10 * effort:g} or more"
        message = f"the estimate has not settled, and may be far too low: {result.doubt}; {advice}"
        warnings.warn(message, stacklevel=2)
    return result
