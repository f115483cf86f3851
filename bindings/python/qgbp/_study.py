"""What the long searches share: their problem, their settings and their progress."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from . import _native
from ._decoder import Decoder
from ._options import model_text, whole_number

#: A function of the share that is done, or whether to show it. By default a terminal shows it.
Progress = Callable[[float], object] | bool | None
#: As the native module takes them.
Settings = tuple[int, float, int, Callable[[float], object] | None]

_SECONDS_BETWEEN_LINES = 0.2


def problem_of(source: Any) -> _native.Problem:
    """Takes a `Decoder`, or whatever names a detector error model."""
    if isinstance(source, Decoder):
        return source._problem
    return _native.Problem.from_dem(model_text(source))


@contextmanager
def settings(
    seed: int, effort: float, threads: int | None, progress: Progress
) -> Iterator[Settings]:
    numbers = whole_number("seed", seed), float(effort), whole_number("threads", threads or 0)
    if progress is None:
        progress = sys.stderr is not None and sys.stderr.isatty()
    if callable(progress) or not progress:
        yield *numbers, progress if callable(progress) else None
        return
    last = time.monotonic()

    def show(done: float) -> None:
        nonlocal last
        if time.monotonic() - last > _SECONDS_BETWEEN_LINES:
            print(f"\r{done:4.0%}", end="", file=sys.stderr, flush=True)
            last = time.monotonic()

    try:
        yield *numbers, show
    finally:
        print("\r    \r", end="", file=sys.stderr, flush=True)
