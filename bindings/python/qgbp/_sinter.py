"""The adapter to sinter's decoder interface."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
import sinter
import stim

from ._arrays import Bits
from ._decoder import Decoder
from ._scoring import BATCH_SHOTS


class CompiledDecoder(sinter.CompiledDecoder):  # type: ignore[misc]
    def __init__(self, decoder: Decoder) -> None:
        self.decoder = decoder

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data: Bits) -> Bits:
        return self.decoder._predict_packed(bit_packed_detection_event_data)[0]


class SinterDecoder(sinter.Decoder):  # type: ignore[misc]
    """A preset with any options, on one thread since sinter's workers are processes.

    sinter scores the best guess of an unconverged shot.
    """

    def __init__(self, preset: str | None = None, **options: Any) -> None:
        self.preset, self.options = preset, {"threads": 1, **options}

    def compile_decoder_for_dem(self, *, dem: stim.DetectorErrorModel) -> CompiledDecoder:
        return CompiledDecoder(Decoder.from_detector_error_model(dem, self.preset, **self.options))

    def decode_via_files(
        self,
        *,
        num_shots: int,
        num_dets: int,
        num_obs: int,
        dem_path: Path,
        dets_b8_in_path: Path,
        obs_predictions_b8_out_path: Path,
        tmp_dir: Path,
    ) -> None:
        """sinter 1.14 requires this. The files may be pipes."""
        compiled = self.compile_decoder_for_dem(dem=Path(dem_path))
        width = (num_dets + 7) // 8
        with open(dets_b8_in_path, "rb") as source, open(obs_predictions_b8_out_path, "wb") as sink:
            for first in range(0, num_shots, BATCH_SHOTS):
                count = min(BATCH_SHOTS, num_shots - first)
                shots = np.frombuffer(source.read(count * width), np.uint8).reshape(count, width)
                sink.write(compiled.decoder._predict_packed(shots)[0].tobytes())
