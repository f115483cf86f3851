"""Shots with their own priors, beside a plain decode of the same shots and beside PyMatching."""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import NormalDist
from typing import Any

import numpy as np
import pymatching
import qgbp
import scipy.sparse
import stim
from bicycle import Bits
from numpy.typing import NDArray

ERASED = 6
TURNS = 4

Numbers = NDArray[np.float64]


@dataclass(frozen=True)
class Workload:
    model: stim.DetectorErrorModel
    #: For each shot, the errors that it changes and their priors.
    errors: NDArray[np.intp]
    priors: Numbers
    #: Bit-packed.
    shots: Bits
    actual: Bits

    def changes(self, rows: slice) -> Any:
        errors, priors = self.errors[rows], self.priors[rows]
        if (errors == errors[0]).all():
            return errors[0], priors
        offsets = np.arange(len(errors) + 1) * errors.shape[1]
        shape = (len(errors), self.model.num_errors)
        return scipy.sparse.csr_array((priors.ravel(), errors.ravel(), offsets), shape=shape)


def _sampled(model: stim.DetectorErrorModel, errors: Any, priors: Numbers, seed: int) -> Workload:
    """Shots in which `errors` happen by `priors`, a row of each for every shot."""
    count, random = len(priors), np.random.default_rng(seed)
    sampler = model.compile_sampler(seed=seed)
    fired = sampler.sample(count, return_errors=True, bit_packed=True)[2]
    rows, happens = np.arange(count), random.random(priors.shape) < priors
    for column, own in zip(errors.T, happens.T, strict=True):
        was = fired[rows, column // 8] >> column % 8 & 1
        fired[rows, column // 8] ^= ((was ^ own) << column % 8).astype(np.uint8)
    shots, actual, _ = sampler.sample(count, recorded_errors_to_replay=fired, bit_packed=True)
    return Workload(model, errors, priors, shots, actual)


def erasure(circuit: stim.Circuit, shots: int, seed: int) -> Workload:
    model, random = circuit.detector_error_model().flattened(), np.random.default_rng(seed)
    errors = [random.choice(model.num_errors, ERASED, replace=False) for _ in range(shots)]
    return _sampled(model, np.sort(errors), np.full((shots, ERASED), 0.5), seed)


def analog(circuit: stim.Circuit, shots: int, seed: int) -> Workload:
    """Each measurement reads ±1 plus Gaussian noise, and errs as often as in the circuit."""
    found = qgbp.CircuitErrors(circuit)
    errors = np.sort(found.measurements)
    rates = qgbp.Decoder(found.model, "fast").priors[errors]
    errors, rates = errors[rates > 1e-6], rates[rates > 1e-6]
    widths = np.array([-1 / NormalDist().inv_cdf(rate) for rate in rates])
    readings = np.random.default_rng(seed + 1).normal(1, widths, (shots, len(errors)))
    priors = 1 / (1 + np.exp(2 * np.abs(readings) / widths**2))
    return _sampled(found.model, np.broadcast_to(errors, priors.shape), priors, seed)


def repetition() -> stim.Circuit:
    """Distance 9 and 30 rounds, with data noise 0.02 and a readout that errs one time in ten."""
    circuit = stim.Circuit.generated("repetition_code:memory", distance=9, rounds=30)
    text = str(circuit).replace("MR", "X_ERROR(0.02) 0 2 4 6 8 10 12 14 16\nMR(0.1)")
    # The noise comes after the round's gates, and so acts before the next round's.
    return stim.Circuit(text)


def rebuilt(circuit: stim.Circuit, work: Workload, shots: int) -> Bits:
    """Correlated PyMatching, with each shot's priors in place of the usual ones."""
    lines = [line for line in work.model if line.type == "error"]
    parts = circuit.detector_error_model(decompose_errors=True).flattened()
    pieces = {}
    for line in (line for line in parts if line.type == "error"):
        targets = [str(target) for target in line.targets_copy()]
        effect = frozenset(own for own in targets if own != "^" and targets.count(own) % 2)
        pieces[effect] = " ".join(targets)
    effects = [frozenset(map(str, line.targets_copy())) for line in lines]
    texts = [pieces.get(effect, " ".join(effect)) for effect in effects]
    usual = [
        f"error({line.args_copy()[0]}) {text}" for line, text in zip(lines, texts, strict=True)
    ]
    flips = []
    for shot in range(shots):
        own = list(usual)
        for error, prior in zip(work.errors[shot], work.priors[shot], strict=True):
            own[error] = f"error({max(prior, 1e-30)}) {texts[error]}"
        model = stim.DetectorErrorModel("\n".join(line for line in own if not line.endswith(") ")))
        graph = pymatching.Matching.from_detector_error_model(model, enable_correlations=True)
        flips.append(
            graph.decode_batch(
                work.shots[shot : shot + 1],
                bit_packed_shots=True,
                bit_packed_predictions=True,
                enable_correlations=True,
            )[0]
        )
    return np.array(flips)


def measure(name: str, circuit: stim.Circuit, work: Workload, matched: int) -> None:
    decoder = qgbp.Decoder(work.model, threads=1)

    def decode(rows: slice, **changes: Any) -> Bits:
        flips: Bits = decoder.decode_batch(
            work.shots[rows], bit_packed_shots=True, bit_packed_predictions=True, **changes
        )
        return flips

    size = -(-len(work.shots) // TURNS)
    turns = [slice(first, first + size) for first in range(0, len(work.shots), size)]
    changes = [work.changes(turn) for turn in turns]
    ways: list[Callable[[int], Bits]] = [
        lambda turn: decode(turns[turn]),
        lambda turn: decode(turns[turn], prior_changes=changes[turn]),
    ]
    decode(slice(1))
    decode(slice(1), prior_changes=work.changes(slice(1)))
    seconds, failed = [0.0, 0.0], [list[bool](), list[bool]()]
    for turn, rows in enumerate(turns):
        for index, way in enumerate(ways):
            start = time.perf_counter()
            flips = way(turn)
            seconds[index] += time.perf_counter() - start
            failed[index] += (flips != work.actual[rows]).any(axis=1).tolist()
    plain, own = (f"{1e6 * spent / len(work.shots):.3g}" for spent in seconds)
    row = f"| {name} | {len(work.shots)} | {plain} | {sum(failed[0])} | {own} | {sum(failed[1])} |"
    if matched:
        ours = np.array(failed[1][:matched])
        theirs = (rebuilt(circuit, work, matched) != work.actual[:matched]).any(axis=1)
        alone = f"{(ours & ~theirs).sum()} to {(theirs & ~ours).sum()} alone"
        row += f" {ours.sum()} against {theirs.sum()} in {matched}, {alone}"
    print(row + " |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("circuits", nargs="+", help="Stim's files, or the word repetition")
    parser.add_argument("--kinds", nargs="+", default=["erasure", "analog"])
    parser.add_argument("--shots", type=int, default=100_000)
    parser.add_argument("--matched", type=int, default=0, help="shots that PyMatching decodes too")
    parser.add_argument("--seed", type=int, default=2026)
    options = parser.parse_args()
    print("| Workload | Shots | Plain, µs | Failures | Own priors, µs | Failures | PyMatching |")
    print("|---|" + "--:|" * 6)
    for source in options.circuits:
        circuit = repetition() if source == "repetition" else stim.Circuit.from_file(source)
        for kind in options.kinds:
            work = {"erasure": erasure, "analog": analog}[kind](
                circuit, options.shots, options.seed
            )
            measure(f"{Path(source).stem}, {kind}", circuit, work, options.matched)


if __name__ == "__main__":
    main()
