"""Large codes beside correlated PyMatching: compiling, and decoding on one core or all."""

from __future__ import annotations

import argparse
import os
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import Manager
from threading import Barrier
from typing import Any

import numpy as np
import pymatching
import qgbp
from bicycle import Bits
from numpy.typing import NDArray
from workloads import rotated_memory

TURNS = 4
PACKED: dict[str, Any] = {"bit_packed_shots": True, "bit_packed_predictions": True}
#: A turn's shots times the cube of the distance.
VOLUME = 16_000_000


def measure(distance: int, p: float, seed: int, barrier: Barrier) -> NDArray[np.float64]:
    """The seconds until each decoder's first answer, and then those of each way for a shot.

    All processes run the same decoder at a time, as sinter's would.
    """
    model = rotated_memory(distance, p)
    shots = model.compile_sampler(seed=seed).sample(TURNS * VOLUME // distance**3, bit_packed=True)[
        0
    ]

    def timed(call: Callable[[Bits], object], rows: Bits) -> float:
        barrier.wait()
        start = time.perf_counter()
        call(rows)
        return time.perf_counter() - start

    start = time.perf_counter()
    ours = qgbp.Decoder(model, threads=1)
    ours.decode_batch(shots[:1], **PACKED)
    middle = time.perf_counter()
    theirs = pymatching.Matching.from_detector_error_model(model, enable_correlations=True)
    theirs.decode_batch(shots[:1], enable_correlations=True, **PACKED)
    compiling = [middle - start, time.perf_counter() - middle]
    ways: list[Callable[[Bits], object]] = [
        lambda rows: ours.decode_batch(rows, **PACKED),
        lambda rows: ours.decode_batch(rows, return_weights=True, **PACKED),
        lambda rows: theirs.decode_batch(rows, enable_correlations=True, **PACKED),
    ]
    ways[1](shots[:1])
    seconds = np.sum(
        [[timed(way, rows) for way in ways] for rows in np.array_split(shots, TURNS)], 0
    )
    return np.array([*compiling, *seconds / len(shots)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("distances", nargs="*", type=int, default=[17, 25])
    parser.add_argument("--noise", type=float, default=0.001)
    parser.add_argument("--seed", type=int, default=2026)
    options = parser.parse_args()
    print("| d | Processes | Compiling, s | PyMatching | µs a shot | With weights | PyMatching |")
    print("|--:" * 7 + "|")
    for distance in options.distances:
        for count in sorted({1, os.cpu_count() or 1}):
            with Manager() as manager, ProcessPoolExecutor(count) as pool:
                arguments = (distance, options.noise, options.seed, manager.Barrier(count))
                runs = [pool.submit(measure, *arguments) for _ in range(count)]
                means = np.mean([run.result() for run in runs], axis=0) * [1, 1, 1e6, 1e6, 1e6]
            print(f"| {distance} | {count} |", *(f"{mean:.3g} |" for mean in means), flush=True)


if __name__ == "__main__":
    main()
