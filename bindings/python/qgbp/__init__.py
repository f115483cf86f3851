"""Generalized belief propagation decoders for quantum error-correcting codes."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ._collect import PRESETS as _PRESETS
from ._collect import collect
from ._decoder import Decoder, Details
from ._native import __version__
from ._stream import Stream

if TYPE_CHECKING:
    import sinter

__all__ = ["Decoder", "Details", "Stream", "__version__", "collect", "sinter_decoders"]


def sinter_decoders() -> dict[str, sinter.Decoder]:
    """The decoders `qgbp-fast`, `qgbp-balanced`, `qgbp-accurate` and `qgbp-paper`.

    Needs sinter.
    """
    from ._sinter import SinterDecoder

    return {f"qgbp-{preset}": SinterDecoder(preset) for preset in _PRESETS}
