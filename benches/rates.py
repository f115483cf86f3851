"""Edge updates a second beside ldpc's, lone shots beside peers', and small batches."""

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
from models import Model
from peers import CONTENDERS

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


def latencies(title: str, model: Model, preset: str, peer: str, shots: int) -> None:
    """Python's `decode` in a loop."""
    decoder, other = qgbp.Decoder(model.dem, preset, threads=1), CONTENDERS[peer](model)
    calls: list[Callable[[Bits], object]] = [decoder.decode, lambda shot: other.decode(shot[None])]
    seconds, rows = np.zeros((2, shots)), sample(model, shots)
    for turn in np.array_split(np.arange(shots), TURNS):
        for times, call in zip(seconds, calls, strict=True):
            for shot in turn:
                start = time.perf_counter()
                call(rows[shot])
                times[shot] = time.perf_counter() - start
    measures = np.vstack([seconds.mean(axis=1), np.percentile(seconds, (50, 99), axis=1)]) * 1e6
    for name, (own, theirs) in zip(("mean", "p50", "p99"), measures, strict=True):
        print(
            f"{title}, alone: {name} {own:.0f} µs, {peer} {theirs:.0f} µs, ratio {theirs / own:.1f}"
        )


def batches(title: str, model: Model, ways: list[tuple[int, int]]) -> None:
    """Each way is a number of threads and a batch size. The first is the yardstick."""
    rows = np.packbits(sample(model, ways[0][1]), axis=1, bitorder="little")
    decoders = {threads: qgbp.Decoder(model.dem, "fast", threads=threads) for threads in (1, 2)}
    rates = np.zeros((len(ways), 2))
    for turn in range(TURNS):
        for total, (threads, size) in zip(rates, ways, strict=True):
            own, start = rows[turn::TURNS] if size < 1024 else rows, time.perf_counter()
            for first in range(0, len(own), size):
                decoders[threads].decode_batch(own[first : first + size], bit_packed_shots=True)
            total += (len(own), time.perf_counter() - start)
    speeds = rates[:, 0] / rates[:, 1]
    for (threads, size), speed in zip(ways, speeds / speeds[0], strict=True):
        print(f"{title}, batches of {size}, threads {threads}: {speed:.2f} times the throughput")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--throughput-model", help="a .dem file in place of gross at 0.003")
    parser.add_argument("--latency-model", help="a .dem file in place of gross at 0.001")
    options = parser.parse_args()

    def gross(path: str | None, p: float) -> Model:
        return Model(
            stim.DetectorErrorModel.from_file(path) if path else workloads.bicycle_memory(12, p)
        )

    # One of the two halves of xz:0.10, which GF(2) decodes apart.
    half = Model(workloads.surface(13, 1 - 0.9**0.5))
    edge_rates("sum-product, surface:13", half, "paper", "product_sum", 4000, 200)
    busy = gross(options.throughput_model, 0.003)
    edge_rates("min-sum, gross", busy, "fast", "minimum_sum", 10000, 60)
    latencies("gross", gross(options.latency_model, 0.001), "fast", "relay-bp", 2000)
    product = Model(workloads.product_code(workloads.regular_code(), 0.03))
    latencies("[[400,16,6]]", product, "balanced", "ldpc BP+OSD-CS10", 8000)
    batches("gross", busy, [(1, 16_000), (1, 1024), (1, 64), (1, 1), (2, 16_000)])
    batches("gross", busy, [(1, 64_000), (2, 64_000)])


if __name__ == "__main__":
    main()
