"""Times `qgbp.distance` beside Stim's search for undetectable logical errors, on one thread."""

from __future__ import annotations

import argparse
import multiprocessing
import time
from pathlib import Path

import qgbp
import stim


def by_stim(circuit: stim.Circuit, size: int) -> tuple[str, float]:
    start = time.perf_counter()
    try:
        found = circuit.search_for_undetectable_logical_errors(
            dont_explore_detection_event_sets_with_size_above=size,
            dont_explore_edges_with_degree_above=size,
            dont_explore_edges_increasing_symptom_degree=False,
        )
    except ValueError:
        return "none", time.perf_counter() - start
    return str(len(found)), time.perf_counter() - start


def stim_cell(circuit: stim.Circuit, size: int, seconds: float) -> str:
    with multiprocessing.Pool(1) as pool:
        try:
            found, spent = pool.apply_async(by_stim, (circuit, size)).get(seconds)
        except multiprocessing.TimeoutError:
            return f"stopped after {seconds:g} s"
    return f"{found} in {spent:.2f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("circuits", nargs="+", type=Path)
    parser.add_argument("--size", type=int, default=4, help="of Stim's sets and edges")
    parser.add_argument("--seconds", type=float, default=30, help="the most for Stim")
    arguments = parser.parse_args()
    print("| Circuit | qgbp | Stim |\n|---|---|---|")
    for path in arguments.circuits:
        circuit, start = stim.Circuit.from_file(path), time.perf_counter()
        fewest = qgbp.distance(circuit, threads=1, progress=False).fewest
        found = "none" if fewest is None else f"{fewest.faults}{', exact,' * fewest.exact}"
        ours = f"{found} in {time.perf_counter() - start:.2f} s"
        theirs = stim_cell(circuit, arguments.size, arguments.seconds)
        print(f"| {path.stem} | {ours} | {theirs} |", flush=True)


if __name__ == "__main__":
    main()
