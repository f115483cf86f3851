"""What discarding the shots with the smallest gaps leaves, and how well a gap foretells failure."""

from __future__ import annotations

import argparse
import functools
import sys
import time
from collections.abc import Callable
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pymatching
import qgbp
import stim
from bicycle import Bits
from numpy.typing import NDArray

SHARES = (0.0, 0.01, 0.03, 0.1, 0.3)
TURNS = 4

Gaps = NDArray[np.float64]
#: From bit-packed shots to their bit-packed predictions and least gaps.
Appraiser = Callable[[Bits], tuple[Bits, Gaps]]


def ours(decoder: qgbp.Decoder) -> Appraiser:
    def appraise(shots: Bits) -> tuple[Bits, Gaps]:
        gaps = np.zeros((len(shots), decoder.num_observables))
        return decoder._predict_packed(shots, gaps)[0], gaps.min(axis=1)

    return appraise


def guessed(decoder: qgbp.Decoder) -> Appraiser:
    return functools.partial(
        decoder.decode_batch_with_confidence, bit_packed_shots=True, bit_packed_predictions=True
    )


def matching(circuit: stim.Circuit) -> Appraiser:
    """Decodes twice, with the one observable as a detector that is clear and set."""
    model = circuit.detector_error_model(decompose_errors=True).flattened()
    last = model.num_detectors
    errors = (str(line).replace("L0", f"D{last}") for line in model if line.type == "error")
    graph = pymatching.Matching(stim.DetectorErrorModel("\n".join(errors)))

    def appraise(shots: Bits) -> tuple[Bits, Gaps]:
        rows = np.pad(shots, ((0, 0), (0, last // 8 + 1 - shots.shape[1])))
        clear = graph.decode_batch(rows, bit_packed_shots=True, return_weights=True)[1]
        rows[:, -1] |= 1 << last % 8
        flipped = graph.decode_batch(rows, bit_packed_shots=True, return_weights=True)[1]
        return (flipped < clear).astype(np.uint8)[:, np.newaxis], np.abs(flipped - clear)

    return appraise


def measure(path: Path, options: argparse.Namespace) -> tuple[Gaps, NDArray[np.bool_]]:
    """Prints a circuit's rows. Returns qgbp's gaps for the sample, and which of it failed."""
    circuit = stim.Circuit.from_file(path)
    decoder = qgbp.Decoder.from_detector_error_model(circuit.detector_error_model(), threads=1)
    sampler = circuit.compile_detector_sampler(seed=options.seed)
    total = max(options.shots, options.screen)
    shots, actual = sampler.sample(total, separate_observables=True, bit_packed=True)
    listed = path.with_suffix(".postselected")
    if listed.exists():
        fired = np.unpackbits(shots, axis=1, bitorder="little")[:, np.loadtxt(listed, dtype=int)]
        shots, actual = shots[~fired.any(axis=1)], actual[~fired.any(axis=1)]
        print(f"{path.stem}: {len(shots)} shots are kept", file=sys.stderr)
    decoder._predict_packed(shots[:1])
    start = time.perf_counter()
    is_wrong = (decoder._predict_packed(shots)[0] != actual).any(axis=1)
    plain = (time.perf_counter() - start) / len(shots)
    print(f"| {path.stem} | no gaps | {plain * 1e6:.3g} | {is_wrong.sum()} |" + " |" * 4)

    appraisers = {"confidence": guessed(decoder), "qgbp": ours(decoder)}
    if options.matching:
        appraisers["PyMatching"] = matching(circuit)
    seconds = dict.fromkeys(appraisers, 0.0)
    answers: dict[str, list[tuple[Bits, Gaps]]] = {name: [] for name in appraisers}
    for turn in np.array_split(shots[: options.shots], TURNS):
        for name, appraise in appraisers.items():
            appraise(turn[:1])
            start = time.perf_counter()
            answers[name].append(appraise(turn))
            seconds[name] += time.perf_counter() - start
    sampled = min(options.shots, len(shots))
    screened = sampled + np.flatnonzero(is_wrong[sampled:])
    results = {}
    for name, appraise in appraisers.items():
        parts = zip(*answers[name], appraise(shots[screened]), strict=True)
        predictions, gaps = (np.concatenate(part) for part in parts)
        failed = (predictions != actual[np.r_[:sampled, screened]]).any(axis=1)
        limits = np.quantile(gaps[:sampled], SHARES, method="lower")
        left = " | ".join(str((failed & (gaps >= limit)).sum()) for limit in [-np.inf, *limits[1:]])
        print(f"| | {name} | {seconds[name] / sampled * 1e6:.3g} | {left} |", flush=True)
        results[name] = gaps[:sampled], failed[:sampled]
    return results["qgbp"]


def plot(results: dict[str, tuple[Gaps, NDArray[np.bool_]]], path: Path) -> None:
    plt.rcParams["svg.fonttype"] = "none"
    figure, axes = plt.subplots(figsize=(6.4, 4), layout="constrained")
    ideal = np.linspace(0, 12)
    axes.plot(ideal, 1 / (1 + np.exp(ideal)), color="black", label="1 / (1 + e^gap)")
    for name, (gaps, failed) in results.items():
        bins = [(gaps >= low) & (gaps < low + 1.5) for low in np.arange(0, 12, 1.5)]
        points = [
            (gaps[own].mean(), failed[own].sum(), own.sum()) for own in bins if failed[own].any()
        ]
        middles, failures, shots = np.array(points).reshape(-1, 3).T
        spread = np.sqrt(failures * (1 - failures / shots)) / shots
        axes.errorbar(middles, failures / shots, spread, fmt="o", label=name)
    axes.set(xlabel="gap, nats", ylabel="failure rate in the bin", yscale="log", ylim=(1e-5, 1))
    axes.legend()
    figure.savefig(path, metadata={"Date": None})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "circuits",
        nargs="+",
        type=Path,
        help="Stim's files, each with any .postselected detectors beside it",
    )
    parser.add_argument("--shots", type=int, default=100_000, help="that get gaps")
    parser.add_argument(
        "--screen",
        type=int,
        default=0,
        help="decode this many, and give gaps to their failures too",
    )
    parser.add_argument("--matching", action="store_true", help="for a graph of one observable")
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--plot", type=Path, help="draw the calibration here")
    options = parser.parse_args()
    shares = " | ".join(f"{share:.0%}" for share in SHARES)
    print(f"| Circuit | Gaps by | µs a shot | {shares} |\n|---|---|" + "--:|" * (len(SHARES) + 1))
    results = {path.stem: measure(path, options) for path in options.circuits}
    if options.plot:
        plot(results, options.plot)


if __name__ == "__main__":
    main()
