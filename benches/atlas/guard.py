"""The part of the atlas that CI runs. It counts work, and so gives one result on any machine."""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from . import report, verdicts
from .builds import Build
from .cells import Cell
from .records import Record
from .survey import Shots
from .verdicts import Pair

BASELINE = Path(__file__).with_name("baseline.jsonl")
SEED = 1
#: A baseline has this share of a cell's shots, or ends at so many failures.
SHARE, MOST_FAILURES = 0.5, 250
#: Of the baseline's iterations.
MOST_WORK = 1.15


@dataclass(frozen=True)
class Count:
    cell: str
    digest: str
    shots: int
    iterations: int
    failed: list[int]

    def record(self) -> Record:
        return Record(self.shots, failed=self.failed)


def read(path: Path) -> dict[str, Count]:
    lines = path.read_text().splitlines() if path.exists() else []
    return {own.cell: own for own in (Count(**json.loads(line)) for line in lines)}


def write(counts: dict[str, Count], path: Path) -> None:
    lines = (json.dumps(asdict(counts[cell]), separators=(",", ":")) for cell in sorted(counts))
    path.write_text("".join(f"{line}\n" for line in lines))


def count(cell: Cell, build: Build, baseline: dict[str, Count]) -> Count:
    """On the shots of the cell's baseline, or on those that a new one should have."""
    source, known = Shots(cell, SEED), baseline.get(cell.name)
    decoder = build.load().Decoder(source.model.dem, threads=1)
    shots, iterations, failed = known.shots if known else int(SHARE * cell.shots), 0, []
    for block in source:
        # Small batches, since a noisy cell is slow and soon has its failures.
        for first in range(0, min(len(block.flips), shots - block.start), 2048):
            rows = slice(first, min(first + 2048, shots - block.start))
            flips = np.packbits(block.flips[rows], axis=1, bitorder="little")
            predictions, outcomes = np.zeros_like(flips), np.zeros((len(flips), 5), np.uint32)
            # The public ways to get iterations ask for corrections, which takes other paths.
            decoder._compiled.decode(
                block.syndromes[rows], None, predictions=predictions, outcomes=outcomes
            )
            has_failed = (predictions != flips).any(axis=1) | (outcomes[:, 0] == 0)
            failed += (np.flatnonzero(has_failed) + block.start + first).tolist()
            iterations += int(outcomes[:, 1].sum())
            done = block.start + first + len(flips)
            if done == shots or (not known and len(failed) >= MOST_FAILURES):
                return Count(cell.name, source.digest, done, iterations, failed)
    raise AssertionError("shots have no end")


def faults(counts: list[Count], baseline: dict[str, Count]) -> list[tuple[str, str]]:
    """Each cell that has got worse, and how."""
    found, pairs = [], []
    for own in counts:
        known = baseline.get(own.cell)
        if known is None or known.digest != own.digest:
            found.append((own.cell, "has no baseline for these shots"))
            continue
        pairs.append(Pair.of(own.cell, "baseline", own.record(), known.record()))
        if own.iterations > MOST_WORK * known.iterations:
            found.append((own.cell, f"{own.iterations} iterations, from {known.iterations}"))
    return found + [
        (pair.cell, f"{len(pair.ours.failed)} failures, from {len(pair.theirs.failed)}")
        for pair in verdicts.losses(pairs)
    ]


def check(counts: list[Count], baseline: dict[str, Count]) -> bool:
    found = faults(counts, baseline)
    print(report.table(f"Worse than the baseline, of {len(counts)} cells", "Cell | Fault", found))
    if found:
        print("\nIf that is intended, `benches/run atlas --record` makes it the baseline.")
    return not found
