"""Puts the user's options and models in the forms that the native module takes."""

from __future__ import annotations

import os
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np

_FINISHER = "the finisher takes the place of OSD and LSD; for more effort raise agreement="
#: Keywords of PyMatching and ldpc that have no meaning here, and what to use.
_FOREIGN = {
    "max_iter": "use iterations= for a leg, or max_work= for a shot",
    "bp_method": "use rule='min-sum' or rule='sum-product'",
    "ms_scaling_factor": "min-sum is tempered by memory= or damping=",
    "omp_thread_count": "use threads=",
    "random_schedule_seed": "use seed=",
    "input_vector_type": "decode takes a syndrome",
    "merge_strategy": "equal columns are always merged; per-shot priors= keep them apart",
    "use_virtual_boundary_node": "a column of one entry needs no boundary; leave it out",
    **dict.fromkeys(("random_serial_schedule", "serial_schedule_order"), "use schedule='layered'"),
    **dict.fromkeys(
        ("osd_method", "osd_order", "lsd_method", "lsd_order", "bits_per_step"), _FINISHER
    ),
}


def whole_number(name: str, value: Any) -> int:
    """Takes 0 or more, also as a float such as 1e4."""
    if not (isinstance(value, Real) and float(value) >= 0 and float(value).is_integer()):
        raise ValueError(f"{name}: expected a whole number, 0 or more, found {value!r}")
    return int(value) if isinstance(value, Integral) else int(float(value))


def _option_text(name: str, value: Any) -> str:
    if name in _FOREIGN:
        raise ValueError(f"qgbp has no option '{name}': {_FOREIGN[name]}")
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if name == "regions" and not isinstance(value, str):
        return "groups:" + ";".join(",".join(map(str, group)) for group in value)
    if name == "round_sizes" and not isinstance(value, str):
        return ",".join(str(whole_number(name, size)) for size in np.ravel(value))
    return str(value)


def option_pairs(options: dict[str, Any]) -> list[tuple[str, str]]:
    """The decoder's own options, as text. None stands for the default."""
    # The presets decide whether correlations are used, and the default uses them.
    others = ("threads", "enable_correlations")
    return [
        (name, _option_text(name, value))
        for name, value in options.items()
        if name not in others and value is not None
    ]


def circuit_model(circuit: Any) -> Any:
    return circuit.detector_error_model(approximate_disjoint_errors=True)


def model_text(dem: Any) -> bytes:
    """Takes a `stim.DetectorErrorModel`, its text, its path, or a `stim.Circuit`."""
    is_path = isinstance(dem, str) and "\n" not in dem and os.path.isfile(dem)
    if is_path or isinstance(dem, os.PathLike):
        return Path(dem).read_bytes()
    if hasattr(dem, "detector_error_model"):
        dem = circuit_model(dem)
    return dem if isinstance(dem, bytes) else str(dem).encode()
