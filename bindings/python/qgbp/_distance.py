"""The least logical errors of a problem."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from . import _native
from ._decoder import Decoder
from ._study import Progress, problem_of, settings


@dataclass(frozen=True)
class LogicalError:
    """A set of errors that flips observables and no detector."""

    #: Numbered as in a correction.
    errors: list[int]
    #: How many they are. A qubit's Pauli counts once.
    faults: int
    weight: float
    #: The observables that they flip.
    flips: list[int]
    #: Whether none is less. Otherwise this is an upper bound.
    exact: bool
    #: How often the search came upon one of this size. That is no sign that none is less.
    times_met: int


@dataclass(frozen=True)
class Distance:
    """The fewest errors that flip an observable unseen, and the lightest. None if none do."""

    fewest: LogicalError | None
    lightest: LogicalError | None
    #: The same for each observable.
    observables: list[Distance] = field(default_factory=list, repr=False)
    #: The distinct logical errors of the fewest faults that were found. There may be more.
    #: It is None for one observable.
    shortest_found: int | None = None

    @property
    def distance(self) -> int | None:
        """The number of the fewest errors."""
        return None if self.fewest is None else self.fewest.faults

    @property
    def errors(self) -> list[int] | None:
        """Those errors."""
        return None if self.fewest is None else self.fewest.errors


def distance(
    source: Any,
    *,
    effort: float = 1.0,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress = None,
) -> Distance:
    """Finds the least logical errors of a circuit, a model, or the problem of a `Decoder`.

    They are exact on graphlike and tiny problems. Elsewhere `effort` scales the search.
    """
    with settings(seed, effort, threads, progress) as own:
        found, shortest = _native.distance(problem_of(source), own)
    unit = source._weight_unit if isinstance(source, Decoder) else 1.0

    def both(pair: list[Any] | None) -> tuple[LogicalError | None, LogicalError | None]:
        if pair is None:
            return None, None
        fewest, lightest = (LogicalError(e, n, unit * w, *rest) for e, n, w, *rest in pair)
        return fewest, lightest

    return Distance(*both(found[0]), [Distance(*both(pair)) for pair in found[1:]], shortest)
