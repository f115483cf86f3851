"""Every decoder of the comparison behind one interface, each on one thread."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pymatching
import qgbp
import scipy.sparse
import stim
from bicycle import Bits
from models import Model
from numpy.typing import NDArray

#: Predictions, and which shots converged.
Answers = tuple[Bits, NDArray[np.bool_]]


@dataclass(frozen=True)
class Contender:
    """`decode` is timed. `interpret` is not; it takes the shots and what `decode` returned."""

    decode: Callable[[Bits], Any]
    interpret: Callable[[Bits, Any], Answers]
    bit_packed: bool = False


def _from_predictions(shots: Bits, predictions: Any) -> Answers:
    return np.asarray(predictions, dtype=np.uint8), np.ones(len(shots), dtype=np.bool_)


def _from_corrections(model: Model, shots: Bits, corrections: Any) -> Answers:
    errors = np.asarray(corrections, dtype=np.uint8).T
    return (model.observables @ errors).T % 2, (shots == (model.checks @ errors).T % 2).all(axis=1)


def _unpacked(model: Model, predictions: Bits) -> Bits:
    return np.unpackbits(predictions, axis=1, count=model.dem.num_observables, bitorder="little")


def of_decoder(model: Model, decoder: qgbp.Decoder) -> Contender:
    return Contender(
        decoder._predict_packed, lambda _, out: (_unpacked(model, out[0]), out[1]), bit_packed=True
    )


def _qgbp(model: Model, preset: str) -> Contender:
    return of_decoder(model, qgbp.Decoder.from_detector_error_model(model.dem, preset, threads=1))


def _relay(model: Model) -> Contender:
    import relay_bp

    decoder = relay_bp.RelayDecoderF32(model.checks, error_priors=model.priors, gamma0=0.125)
    return Contender(decoder.decode_batch, partial(_from_corrections, model))


def _osd(model: Model) -> Contender:
    import ldpc

    decoder = ldpc.BpOsdDecoder(
        model.checks,
        error_channel=list(model.priors),
        max_iter=100,
        bp_method="minimum_sum",
        ms_scaling_factor=0.625,
        osd_method="osd_cs",
        osd_order=10,
    )
    return Contender(
        lambda shots: [decoder.decode(shot) for shot in shots], partial(_from_corrections, model)
    )


def _matching(model: Model, correlated: bool) -> Contender:
    matching = pymatching.Matching.from_detector_error_model(
        model.dem, enable_correlations=correlated
    )
    decode = partial(
        matching.decode_batch,
        bit_packed_shots=True,
        bit_packed_predictions=True,
        enable_correlations=correlated,
    )
    return Contender(
        decode, lambda shots, out: _from_predictions(shots, _unpacked(model, out)), bit_packed=True
    )


def _tesseract(model: Model) -> Contender:
    """With its authors' short beam. The long one is a little more accurate, and far slower."""
    from tesseract_decoder import make_tesseract_sinter_decoders_dict

    settings = make_tesseract_sinter_decoders_dict()["tesseract-short-beam"]
    decoder = settings.compile_decoder_for_dem(dem=model.dem)
    return Contender(
        lambda shots: decoder.decode_shots_bit_packed(bit_packed_detection_event_data=shots),
        lambda shots, out: _from_predictions(shots, _unpacked(model, out)),
        bit_packed=True,
    )


def _on_one_basis(build: Callable[[Model], Contender], model: Model) -> Contender:
    """For a peer that takes unpacked shots."""
    kept = model.observed_detectors()
    effects = scipy.sparse.vstack([model.checks[kept], model.observables]).tocsc()
    merged: dict[str, float] = defaultdict(float)
    for rows, p in zip(np.split(effects.indices, effects.indptr[1:-1]), model.priors, strict=True):
        targets = " ".join(f"D{r}" if r < len(kept) else f"L{r - len(kept)}" for r in sorted(rows))
        merged[targets] += p - 2 * p * merged[targets]
    text = "\n".join(f"error({p}) {targets}" for targets, p in merged.items() if targets)
    inner = build(Model(stim.DetectorErrorModel(text)))
    return Contender(
        lambda shots: inner.decode(np.ascontiguousarray(shots[:, kept])),
        lambda shots, out: inner.interpret(shots[:, kept], out),
    )


CONTENDERS: dict[str, Callable[[Model], Contender]] = {
    "qgbp fast": partial(_qgbp, preset="fast"),
    "qgbp balanced": partial(_qgbp, preset="balanced"),
    "qgbp accurate": partial(_qgbp, preset="accurate"),
    "qgbp paper": partial(_qgbp, preset="paper"),
    "relay-bp": _relay,
    "relay-bp, one basis": partial(_on_one_basis, _relay),
    "ldpc BP+OSD-CS10": _osd,
    "ldpc BP+OSD-CS10, one basis": partial(_on_one_basis, _osd),
    "PyMatching": partial(_matching, correlated=False),
    "PyMatching correlated": partial(_matching, correlated=True),
    "Tesseract": _tesseract,
}
