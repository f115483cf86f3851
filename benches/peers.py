"""Every decoder of the comparison behind one interface, each on one thread."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import ldpc
import numpy as np
import pymatching
import qgbp
import relay_bp
import scipy.sparse
import stim
from bicycle import Bits
from numpy.typing import NDArray
from tesseract_decoder import tesseract


class Model:
    """A detector error model and its matrices, which Stim alone reads."""

    def __init__(self, dem: stim.DetectorErrorModel) -> None:
        self.dem = dem
        errors = [line for line in dem.flattened() if line.type == "error"]
        self.priors = np.array([error.args_copy()[0] for error in errors])
        checks = np.zeros((dem.num_detectors, len(errors)), dtype=np.uint8)
        observables = np.zeros((dem.num_observables, len(errors)), dtype=np.uint8)
        for column, error in enumerate(errors):
            for target in error.targets_copy():
                if not target.is_separator():
                    matrix = checks if target.is_relative_detector_id() else observables
                    matrix[target.val, column] ^= 1
        self.checks = scipy.sparse.csr_matrix(checks)
        self.observables = scipy.sparse.csr_matrix(observables)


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


def _qgbp(model: Model, preset: str) -> Contender:
    decoder = qgbp.Decoder.from_detector_error_model(model.dem, preset, threads=1)
    return Contender(
        decoder._predict_packed, lambda _, out: (_unpacked(model, out[0]), out[1]), bit_packed=True
    )


def _relay(model: Model) -> Contender:
    decoder = relay_bp.RelayDecoderF32(model.checks, error_priors=model.priors, gamma0=0.125)
    return Contender(decoder.decode_batch, partial(_from_corrections, model))


def _ldpc(model: Model, kind: Any, **options: Any) -> Contender:
    decoder = kind(
        model.checks,
        error_channel=list(model.priors),
        max_iter=100,
        bp_method="minimum_sum",
        ms_scaling_factor=0.625,
        **options,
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
    decoder = tesseract.TesseractConfig(dem=model.dem).compile_decoder()
    return Contender(lambda shots: decoder.decode_batch(shots.astype(np.bool_)), _from_predictions)


CONTENDERS: dict[str, Callable[[Model], Contender]] = {
    "qgbp fast": partial(_qgbp, preset="fast"),
    "qgbp balanced": partial(_qgbp, preset="balanced"),
    "qgbp accurate": partial(_qgbp, preset="accurate"),
    "qgbp paper": partial(_qgbp, preset="paper"),
    "relay-bp": _relay,
    "ldpc BP+OSD-CS10": partial(_ldpc, kind=ldpc.BpOsdDecoder, osd_method="osd_cs", osd_order=10),
    "ldpc BP+LSD": partial(_ldpc, kind=ldpc.BpLsdDecoder, lsd_method="lsd_cs", lsd_order=0),
    "PyMatching": partial(_matching, correlated=False),
    "PyMatching correlated": partial(_matching, correlated=True),
    "Tesseract": _tesseract,
}
