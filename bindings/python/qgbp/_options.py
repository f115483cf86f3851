"""Puts the user's options and models in the forms that the native module takes."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any

import numpy as np


def _option_text(name: str, value: Any) -> str:
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if name == "regions" and not isinstance(value, str):
        return "groups:" + ";".join(",".join(map(str, group)) for group in value)
    return str(value)


def option_pairs(options: dict[str, Any]) -> list[tuple[str, str]]:
    """The decoder's own options, as text. None stands for the default."""
    return [
        (name, _option_text(name, value))
        for name, value in options.items()
        if name != "threads" and value is not None
    ]


def model_text(dem: Any) -> bytes:
    """Takes a `stim.DetectorErrorModel`, its text, or a `pathlib.Path` to it."""
    return Path(dem).read_bytes() if isinstance(dem, os.PathLike) else str(dem).encode()
