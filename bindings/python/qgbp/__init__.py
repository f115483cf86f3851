"""Generalized belief propagation decoders for quantum error-correcting codes."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._circuit_errors import CircuitErrors, NoiseSite
from ._collect import PRESETS as _PRESETS
from ._collect import collect
from ._decoder import Decoder
from ._details import Details
from ._distance import Distance, LogicalError, distance
from ._measurements import measurement_map
from ._native import __version__
from ._rare import RareFailures, rare_failures
from ._simulate import Simulation, simulate
from ._stream import Stream

if TYPE_CHECKING:
    import sinter

    from ._sampler import SinterSampler as SinterSampler
    from ._sinter import SinterDecoder as SinterDecoder

__all__ = [
    "CircuitErrors",
    "Decoder",
    "Details",
    "Distance",
    "LogicalError",
    "NoiseSite",
    "RareFailures",
    "Simulation",
    "Stream",
    "__version__",
    "collect",
    "distance",
    "rare_failures",
    "measurement_map",
    "simulate",
    "sinter_decoders",
    "sinter_samplers",
]


def __getattr__(name: str) -> Any:
    """The classes that need sinter are imported only when they are asked for."""
    modules = {"SinterDecoder": "._sinter", "SinterSampler": "._sampler"}
    if name not in modules:
        raise AttributeError(f"module 'qgbp' has no attribute {name!r}")
    return getattr(import_module(modules[name], __name__), name)


def sinter_decoders(**options: Any) -> dict[str, sinter.Decoder]:
    """The `SinterDecoder`s `qgbp-fast`, `qgbp-balanced`, `qgbp-accurate` and `qgbp-paper`."""
    from ._sinter import SinterDecoder

    return {f"qgbp-{preset}": SinterDecoder(preset, **options) for preset in _PRESETS}


def sinter_samplers(**options: Any) -> dict[str, sinter.Sampler]:
    """A `SinterSampler` for each of `qgbp-fast-sampler`, `qgbp-balanced-sampler` and so on."""
    from ._sampler import SinterSampler

    return {f"qgbp-{preset}-sampler": SinterSampler(preset, **options) for preset in _PRESETS}
