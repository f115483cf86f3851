"""Other decoders, each as a function from bit-packed shots to bit-packed predictions."""

from __future__ import annotations

import contextlib
import gzip
import json
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from . import _native
from ._arrays import Bits, dense, pack_shots, unpack
from ._decoder import Decoder
from ._decompose import decompose
from ._options import model_text

Predictor = Callable[[Bits], Bits]


def _model(source: Any, problem: _native.Problem) -> Any:
    """As sinter would make it: with its errors decomposed, if they can be."""
    import stim

    circuit = source._circuit if isinstance(source, Decoder) else source
    if isinstance(circuit, stim.Circuit):
        with contextlib.suppress(ValueError):
            return circuit.detector_error_model(
                decompose_errors=True, approximate_disjoint_errors=True
            )
    lines, (checks, _, observables) = [], problem.sizes()
    if not isinstance(source, Decoder) or source._recipe[0][0] == "from_dem":
        content = source._recipe[0][1] if isinstance(source, Decoder) else model_text(source)
        model = stim.DetectorErrorModel(_text(content))
        if "^" in str(model):
            return model
        lines += [str(line) for line in model.flattened() if line.type != "error"]
    for prior, pieces in zip(problem.priors(), decompose(problem.effects()), strict=True):
        targets = (
            [f"D{own}" for own in fired] + [f"L{own}" for own in flips] for fired, flips in pieces
        )
        lines.append(f"error({prior!r}) {' ^ '.join(map(' '.join, targets))}")
    lines += [f"detector D{check}" for check in range(checks)[-1:]]
    lines += [f"logical_observable L{flip}" for flip in range(observables)[-1:]]
    return stim.DetectorErrorModel("\n".join(lines))


def _text(content: bytes) -> str:
    """Of a file as qgbp reads it."""
    content = gzip.decompress(content) if content.startswith(b"\x1f\x8b") else content
    return content.decode(json.detect_encoding(content), errors="replace").replace("\r", "\n")


def _through_files(decoder: Any, model: Any) -> Predictor:
    """For a sinter decoder that cannot be compiled."""

    def predict(shots: Bits) -> Bits:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            model.to_file(folder / "model.dem")
            shots.tofile(folder / "shots.b8")
            decoder.decode_via_files(
                num_shots=len(shots),
                num_dets=model.num_detectors,
                num_obs=model.num_observables,
                dem_path=folder / "model.dem",
                dets_b8_in_path=folder / "shots.b8",
                obs_predictions_b8_out_path=folder / "flips.b8",
                tmp_dir=folder,
            )
            return np.fromfile(folder / "flips.b8", dtype=np.uint8).reshape(len(shots), -1)

    return predict


def predictor(decoder: Any, source: Any, problem: _native.Problem) -> Predictor:
    """Takes a sinter decoder, compiled or not, its name, or a function of unpacked shots."""
    checks, _, observables = problem.sizes()
    if isinstance(decoder, str):
        import sinter

        if decoder not in sinter.BUILT_IN_DECODERS:
            raise ValueError(f"decoder: expected a preset or a name of sinter's, found {decoder!r}")
        decoder = sinter.BUILT_IN_DECODERS[decoder]
    if hasattr(decoder, "compile_decoder_for_dem"):
        model = _model(source, problem)
        try:
            decoder = decoder.compile_decoder_for_dem(dem=model)
        except NotImplementedError:
            return _through_files(decoder, model)
    if hasattr(decoder, "decode_shots_bit_packed"):
        return lambda shots: decoder.decode_shots_bit_packed(bit_packed_detection_event_data=shots)
    function = getattr(decoder, "decode_batch", decoder)
    if not callable(function):
        raise TypeError(f"decoder: expected a sinter decoder or a function, found {decoder!r}")

    def predict(shots: Bits) -> Bits:
        flips, shape = dense(function(unpack(shots, checks))), (len(shots), observables)
        flips = flips[:, np.newaxis] if flips.ndim == 1 else flips
        if flips.shape != shape:
            raise ValueError(f"decoder: expected predictions of shape {shape}, found {flips.shape}")
        return pack_shots(flips, observables, False)

    return predict
