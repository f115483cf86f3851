"""Quiet surface code memories beside PyMatching: in batches, with confidences, and as streams."""

from __future__ import annotations

import argparse
import json
import subprocess
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pymatching
import qgbp
import stim
from bicycle import Bits
from workloads import rotated_memory

TURNS = 4
PACKED: dict[str, Any] = {"bit_packed_shots": True, "bit_packed_predictions": True}
#: The detectors of all shots in a batch, and in the streams of one shot.
VOLUME = 40_000_000
PROGRAM = ["cargo", "run", "--quiet", "--release", "--bin", "qgbp", "--"]


def batches(model: stim.DetectorErrorModel, seed: int) -> list[float]:
    """The µs for a shot: of predictions, of confidences too, and of both kinds of matching."""
    shots = model.compile_sampler(seed=seed).sample(VOLUME // model.num_detectors, bit_packed=True)[
        0
    ]
    ours = qgbp.Decoder(model, threads=1)
    correlated = pymatching.Matching.from_detector_error_model(model, enable_correlations=True)
    plain = pymatching.Matching.from_detector_error_model(model)
    streams = {count: ours.stream(count, confidences=True) for count in (1, len(shots) // TURNS)}

    def with_confidences(rows: Bits) -> None:
        streams[len(rows)].push(rows, bit_packed_width=model.num_detectors)
        streams[len(rows)].finish()

    ways: list[Callable[[Bits], object]] = [
        lambda rows: ours.decode_batch(rows, **PACKED),
        with_confidences,
        lambda rows: correlated.decode_batch(rows, enable_correlations=True, **PACKED),
        lambda rows: plain.decode_batch(rows, **PACKED),
    ]
    turns, seconds = np.split(shots[: len(shots) // TURNS * TURNS], TURNS), np.zeros(len(ways))
    for way in ways:
        way(turns[0])
    for rows in turns:
        for index, way in enumerate(ways):
            start = time.perf_counter()
            way(rows)
            seconds[index] += time.perf_counter() - start
    return list(seconds * 1e6 / sum(map(len, turns)))


def streams(model: stim.DetectorErrorModel, seed: int, program: list[str]) -> list[float]:
    """In µs: the mean and the p99.9 of a round, and the p50 and p99 from the last to the answer."""
    shots = str(min(VOLUME // model.num_detectors, 1000))
    with tempfile.TemporaryDirectory() as folder:
        model.to_file(path := Path(folder, "model.dem"))
        flags = f"bench --stream --json --shots 32 --latency-shots {shots} --seed {seed} --dem"
        output = subprocess.check_output([*program, *flags.split(), path])
    names = ("streamed_round_mean", "streamed_round_p999", "last_round_p50", "last_round_p99")
    return [json.loads(output)[f"{name}_seconds"] * 1e6 for name in names]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--program", help="a qgbp program, in place of building one")
    options = parser.parse_args()
    print("| d | Rounds | p | µs a round | With confidences | Correlated PyMatching | PyMatching |")
    print("|--:" * 7 + "|")
    for d, rounds, p in ((13, 200, 0.001), (17, 200, 0.001), (17, 17, 0.001), (25, 25, 0.002)):
        times = batches(rotated_memory(d, p, rounds=rounds), options.seed)
        print(f"| {d} | {rounds} | {p} |", *(f"{own / rounds:.3g} |" for own in times), flush=True)
    print("\n| d | Mean of a round, µs | p99.9 | From the last round, p50 | p99 |")
    print("|--:" * 5 + "|")
    for d in (5, 7, 9, 11, 13, 15, 17):
        model = rotated_memory(d, 0.001, rounds=200)
        times = streams(model, options.seed, [options.program] if options.program else PROGRAM)
        print(f"| {d} |", *(f"{own:.3g} |" for own in times), flush=True)


if __name__ == "__main__":
    main()
