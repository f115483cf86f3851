"""Edge updates a second beside ldpc's, and latency beside relay-bp's."""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable

import ldpc
import numpy as np
import qgbp
import stim
import workloads
from bicycle import Bits
from peers import CONTENDERS, Model

TURNS = 8


def sample(model: Model, shots: int) -> Bits:
    detections: Bits = model.dem.compile_sampler(seed=2026).sample(shots)[0].astype(np.uint8)
    return detections


def edge_rates(title: str, model: Model, preset: str, method: str, ours: int, theirs: int) -> None:
    """Each turn gives qgbp `ours` shots and ldpc the first `theirs` of them."""
    decoder = qgbp.Decoder.from_detector_error_model(model.dem, preset, threads=1)
    peer = ldpc.BpDecoder(
        model.checks, error_channel=list(model.priors), max_iter=40, bp_method=method
    )

    def run_ours(shots: Bits) -> int:
        details = decoder.decode_batch_detailed(
            shots, bit_packed_predictions=True, posteriors=False
        )
        return int(details.iterations.sum())

    def run_theirs(shots: Bits) -> int:
        iterations = 0
        for shot in shots[:theirs][shots[:theirs].any(axis=1)]:
            peer.decode(shot)
            iterations += peer.iter
        return iterations

    runners: list[Callable[[Bits], int]] = [run_ours, run_theirs]
    totals = np.zeros((2, 2))
    for shots in np.split(sample(model, TURNS * ours), TURNS):
        for total, runner in zip(totals, runners, strict=True):
            start = time.perf_counter()
            total += (runner(shots) * model.checks.nnz, time.perf_counter() - start)
    own, other = totals[:, 0] / totals[:, 1] / 1e9
    print(f"{title}: {own:.3g} G edge updates/s, ldpc {other:.3g} G, ratio {own / other:.1f}")


def latencies(title: str, model: Model, shots: int) -> None:
    contenders = [CONTENDERS[name](model) for name in ("qgbp fast", "relay-bp")]
    seconds = np.zeros((2, shots))
    unpacked = sample(model, shots)
    packed = np.packbits(unpacked, axis=1, bitorder="little")
    for first in range(0, shots, shots // TURNS):
        for times, contender in zip(seconds, contenders, strict=True):
            rows = packed if contender.bit_packed else unpacked
            for shot in range(first, min(shots, first + shots // TURNS)):
                start = time.perf_counter()
                contender.decode(rows[shot : shot + 1])
                times[shot] = time.perf_counter() - start
    for percentile in (50, 99):
        own, other = np.percentile(seconds, percentile, axis=1) * 1e3
        times_ms = f"p{percentile} {own:.3g} ms, relay-bp {other:.3g} ms"
        print(f"{title}, alone: {times_ms}, ratio {other / own:.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--throughput-model", help="a .dem file in place of gross-z-0.003")
    parser.add_argument("--latency-model", help="a .dem file in place of gross-z-0.001")
    options = parser.parse_args()

    def gross(path: str | None, p: float) -> Model:
        return Model(
            stim.DetectorErrorModel.from_file(path) if path else workloads.bicycle_memory(12, p)
        )

    # One of the two halves of xz:0.10, which GF(2) decodes apart.
    half = Model(workloads.surface(13, 1 - 0.9**0.5))
    edge_rates("sum-product, surface:13", half, "paper", "product_sum", 4000, 200)
    edge_rates(
        "min-sum, gross", gross(options.throughput_model, 0.003), "fast", "minimum_sum", 10000, 60
    )
    latencies("gross", gross(options.latency_model, 0.001), 4000)


if __name__ == "__main__":
    main()
