"""Measures one cell: the failures of each decoder on the same shots, and then their times."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np
from models import Model

from . import entrants, planting, shots
from .builds import Build
from .cells import Cell
from .entrants import Entrant
from .records import Finding, Record, Store
from .shots import Block

#: Peers and plain forms can be a thousand times as slow, and decode only the first shots.
PEER_SECONDS, FORM_SECONDS = 10.0, 1.5
TURNS, SECONDS_IN_A_TURN = 3, 0.08
#: A few hard shots can take most of a turn. So entrants within this factor of the subject's speed
#: get the subject's shots, and those are enough to fill its lanes.
SIMILAR, LEAST_SHOTS = 3, 128


@dataclass(frozen=True)
class Survey:
    subject: Build
    builds: list[Build]
    has_peer: bool
    has_forms: bool
    seed: int
    #: A factor on all shots and time limits.
    scale: float
    store: Store


class Shots:
    """Those of one cell and seed."""

    def __init__(self, cell: Cell, seed: int) -> None:
        self.model, self.seed = Model(cell.dem()), seed
        if not self.model.dem.num_observables:
            raise ValueError("expected an observable, found none")
        self.draw = (planting.planted if cell.is_planted else shots.sampled)(self.model)
        self.first = next(shots.blocks(self.model, self.draw, seed))

    def __iter__(self) -> Iterator[Block]:
        yield self.first
        yield from shots.blocks(self.model, self.draw, self.seed, start=1)

    @cached_property
    def digest(self) -> str:
        """Tells models, seeds and ways of drawing apart, but not the last digits of priors."""
        arrays = [self.model.effects.indices, self.first.shots, self.first.errors]
        content = b"".join(array.astype("<i8").tobytes() for array in arrays)
        return hashlib.sha256(content).hexdigest()[:16]


@dataclass
class _Run:
    entrant: Entrant
    record: Record
    shots: int
    seconds: float

    @property
    def is_done(self) -> bool:
        return self.record.shots >= self.shots or self.record.seconds >= self.seconds

    def take(self, block: Block) -> None:
        record, end = self.record, min(block.start + len(block.flips), self.shots)
        while record.shots < end and not self.is_done:
            affordable = record.shots * (self.seconds / max(record.seconds, 1e-9) - 1)
            stop = min(record.shots + int(min(affordable, 8 * record.shots)) + 1, end)
            rows = slice(record.shots - block.start, stop - block.start)
            has_failed, seconds = self.entrant.attempt(block.syndromes[rows], block.flips[rows])
            failed = np.flatnonzero(has_failed) + rows.start
            # The first shot pays for the decoder's tables.
            record.shots, record.seconds = stop, record.seconds + seconds * (record.shots > 0)
            record.failed += (failed + block.start).tolist()
            weights = self.entrant.weights(block.syndromes[failed]) if len(failed) else None
            if weights is not None:
                is_heavier = weights > block.true_weights(failed, self.entrant.model) + 1e-4
                record.heavier += (failed[is_heavier] + block.start).tolist()


def _decode(
    limits: list[tuple[Entrant, float]], count: int, source: Shots, store: Store
) -> dict[str, Record]:
    """Takes each entrant as far as `count` shots or its seconds, from where its record ends."""

    def key(entrant: Entrant) -> list[str]:
        return [source.digest, entrant.identity]

    runs = [
        _Run(entrant, Record(**store.get(key(entrant)) or {}), count, seconds)
        for entrant, seconds in limits
    ]
    blocks, open_runs = iter(source), [run for run in runs if not run.is_done]
    while open_runs:
        block = next(blocks)
        for run in open_runs:
            run.take(block)
            if run.is_done:
                store.put(key(run.entrant), asdict(run.record))
        open_runs = [run for run in open_runs if not run.is_done]
    return {run.entrant.name: run.record.first(count) for run in runs}


def _times(field: list[Entrant], records: dict[str, Record], block: Block) -> dict[str, float]:
    """Short turns, so that a noisy machine slows all alike."""
    totals = {entrant.name: np.zeros(2) for entrant in field}
    counts = {
        name: int(SECONDS_IN_A_TURN * record.shots / max(record.seconds, 1e-9)) + 1
        for name, record in records.items()
    }
    usual = counts[field[0].name]
    for entrant in field:
        if usual / SIMILAR <= counts[entrant.name] <= usual * SIMILAR:
            counts[entrant.name] = max(usual, LEAST_SHOTS)
        entrant.attempt(block.syndromes[:1], block.flips[:1])
    for turn in range(TURNS):
        for entrant in field:
            count = min(counts[entrant.name], len(block.flips))
            rows = np.arange(turn * count, (turn + 1) * count) % len(block.flips)
            _, seconds = entrant.attempt(block.syndromes[rows], block.flips[rows])
            totals[entrant.name] += seconds, count
    return {name: seconds / count for name, (seconds, count) in totals.items()}


def measure(cell: Cell, survey: Survey) -> Finding:
    source, store = Shots(cell, survey.seed), survey.store
    subject = entrants.of_build(survey.subject, source.model)
    field = [subject, *(entrants.of_build(build, source.model) for build in survey.builds)]
    limits = [(entrant, cell.seconds) for entrant in field]
    peer = entrants.natural_peer(source.model)
    if survey.has_peer:
        limits.append((peer, PEER_SECONDS))
    if survey.has_forms:
        limits += [(form, FORM_SECONDS) for form in entrants.plain_forms(survey.subject, subject)]
    limits = [(entrant, seconds * survey.scale) for entrant, seconds in limits]
    records = _decode(limits, max(round(cell.shots * survey.scale), 1), source, store)

    field = [entrant for entrant, _ in limits]
    key = ["times", source.digest, *(f"{own.name} {own.identity}" for own in field)]
    if (times := store.get(key)) is None:
        store.put(key, times := _times(field, records, source.first))
    return Finding(cell.name, peer.name, records, times)
