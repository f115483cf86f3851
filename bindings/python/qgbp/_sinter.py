"""The adapter to sinter's decoder interface."""

from __future__ import annotations

from typing import Any

import sinter
import stim

from ._arrays import Bits
from ._decoder import Decoder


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
