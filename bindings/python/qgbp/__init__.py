"""Generalized belief propagation decoders for quantum error-correcting codes."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._native import __version__

if TYPE_CHECKING:
    import sinter

    from ._circuit_errors import CircuitErrors, NoiseSite
    from ._collect import collect
    from ._decoder import Decoder
    from ._details import Details
    from ._distance import Distance, LogicalError, distance
    from ._measurements import measurement_map
    from ._rare import RareFailures, rare_failures
    from ._sampler import SinterSampler as SinterSampler
    from ._simulate import Simulation, simulate
    from ._sinter import SinterDecoder as SinterDecoder
    from ._stream import Stream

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

#: Each is imported when it is first asked for. So sinter stays optional, and the `qgbp` command
#: does not wait for NumPy.
_MODULES = {
    "CircuitErrors": "._circuit_errors",
    "Decoder": "._decoder",
    "Details": "._details",
    "Distance": "._distance",
    "LogicalError": "._distance",
    "NoiseSite": "._circuit_errors",
    "RareFailures": "._rare",
    "Simulation": "._simulate",
    "SinterDecoder": "._sinter",
    "SinterSampler": "._sampler",
    "Stream": "._stream",
    "collect": "._collect",
    "distance": "._distance",
    "measurement_map": "._measurements",
    "rare_failures": "._rare",
    "simulate": "._simulate",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'qgbp' has no attribute {name!r}")
    globals()[name] = getattr(import_module(_MODULES[name], __name__), name)
    return globals()[name]


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


def sinter_decoders(**options: Any) -> dict[str, sinter.Decoder]:
    """The `SinterDecoder`s `qgbp-fast`, `qgbp-balanced`, `qgbp-accurate` and `qgbp-paper`."""
    from ._collect import PRESETS
    from ._sinter import SinterDecoder

    return {f"qgbp-{preset}": SinterDecoder(preset, **options) for preset in PRESETS}


def sinter_samplers(**options: Any) -> dict[str, sinter.Sampler]:
    """A `SinterSampler` for each of `qgbp-fast-sampler`, `qgbp-balanced-sampler` and so on."""
    from ._collect import PRESETS
    from ._sampler import SinterSampler

    return {f"qgbp-{preset}-sampler": SinterSampler(preset, **options) for preset in PRESETS}
