"""Long and wide problems: windows, independent blocks, and the memory of a stream."""

from __future__ import annotations

import argparse
import resource
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np
import pymatching
import qgbp
import stim
from bicycle import Bits
from workloads import bicycle_memory, rotated_memory

TURNS = 4
PACKED = {"bit_packed_shots": True, "bit_packed_predictions": True}

#: A name, a model, its rounds or blocks, the shots to decode, and what decodes them.
Entry = tuple[str, stim.DetectorErrorModel, int, int, Any]


def ours(model: stim.DetectorErrorModel, **options: Any) -> qgbp.Decoder:
    return qgbp.Decoder.from_detector_error_model(model, threads=1, **options)


def race(unit: str, entries: list[Entry], seed: int) -> None:
    """Gives the entries turns, and prints the failures and the time for each `unit`."""
    totals = np.zeros((len(entries), 2))
    for turn in range(TURNS):
        for total, (_, model, _, shots, decoder) in zip(totals, entries, strict=True):
            sampler = model.compile_sampler(seed=seed + turn)
            syndromes, actual, _ = sampler.sample(shots // TURNS, bit_packed=True)
            start = time.perf_counter()
            predicted: Bits = decoder.decode_batch(syndromes, **PACKED)
            seconds = time.perf_counter() - start
            wrong = np.unpackbits(predicted ^ actual, axis=1)
            total += (wrong.sum() if unit == "block" else wrong.any(axis=1).sum(), seconds)
    print(f"\n| | Failures / shots | For a {unit} | µs a {unit} |\n|---|--:|--:|--:|")
    for (failures, seconds), (name, _, units, shots, _) in zip(totals, entries, strict=True):
        rate = failures / shots / units
        if unit == "round" and entries[0][1].num_observables == 1:
            # Two logical flips cancel.
            rate = (1 - max(1 - 2 * failures / shots, 0) ** (1 / units)) / 2
        cells = f"{failures:.0f} / {shots} | {rate:.2e} | {seconds * 1e6 / shots / units:.3g}"
        print(f"| {name} | {cells} |", flush=True)


def rounds(seed: int) -> None:
    entries: list[Entry] = []
    for count, shots in ((40, 200_000), (400, 20_000), (4000, 6000)):
        model = rotated_memory(5, 0.002, rounds=count)
        matching = pymatching.Matching.from_detector_error_model(model)
        entries.append((f"{count} rounds", model, count, shots, ours(model)))
        entries.append(("PyMatching", model, count, shots, matching))
    race("round", entries, seed)


def extents(seed: int) -> None:
    sizes = ((0, "auto"), (2, 1), (4, 2), (6, 6), (6, 3), (12, 8), (18, 12), (36, 30))
    for model, count, shots in (
        (rotated_memory(5, 0.002, rounds=200), 200, 40_000),
        (bicycle_memory(6, 0.003, rounds=60, both_bases=True), 60, 6000),
    ):
        entries = [
            (f"W = {w}, C = {c}", model, count, shots, ours(model, window=w, commit=c))
            for w, c in sizes
        ]
        race("round", entries, seed)


def gross(seed: int) -> None:
    entries: list[Entry] = []
    for count, shots in ((12, 40_000), (120, 12_000)):
        model = bicycle_memory(12, 0.003, rounds=count, both_bases=True)
        entries.append((f"{count} rounds", model, count, shots, ours(model)))
    race("round", entries, seed)


def blocks(seed: int) -> None:
    one = rotated_memory(5, 0.002)
    text = f"{one.flattened()}\nshift_detectors {one.num_detectors}\n"
    many = stim.DetectorErrorModel("".join(text.replace("L0", f"L{i}") for i in range(100)))
    race(
        "block",
        [("one block", one, 1, 2_000_000, ours(one)), ("100", many, 100, 20_000, ours(many))],
        seed,
    )


def peak_megabytes(count: int, seed: int) -> float:
    """Of this process, after an open-ended stream of `count` rounds. They are one shot's, in which
    the same thousand come again and again."""
    stream = qgbp.Stream.from_detector_error_model(
        rotated_memory(5, 0.002, rounds=20), open_ended=True
    )
    shot = rotated_memory(5, 0.002, rounds=1001).compile_sampler(seed=seed).sample(1)[0][0]
    first = len(stream.round_detectors(0))
    stream.push(shot[:first])
    for _ in range(count // 1000):
        stream.push(shot[first:-first])
    stream.push(shot[-first:])
    stream.finish()
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def memory(seed: int) -> None:
    for count in (1000, 10_000_000):
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as fresh:
            print(f"{count} rounds: {fresh.submit(peak_megabytes, count, seed).result():.0f} MB")


def main() -> None:
    known: list[Callable[[int], None]] = [memory, rounds, blocks, gross, extents]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", help=", ".join(table.__name__ for table in known))
    parser.add_argument("--seed", type=int, default=2026)
    options = parser.parse_args()
    for table in known:
        if table.__name__ in options.tables or not options.tables:
            table(options.seed)


if __name__ == "__main__":
    main()
