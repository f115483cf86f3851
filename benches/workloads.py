"""The problems of the comparison, each as a detector error model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import bicycle
import numpy as np
import stim
from bicycle import Bits


@dataclass(frozen=True)
class Workload:
    model: Callable[[], stim.DetectorErrorModel]
    #: The first is the peer against which speed is given.
    decoders: tuple[str, ...]


def bicycle_memory(
    width: int, p: float, *, rounds: int | None = None, both_bases: bool = False
) -> stim.DetectorErrorModel:
    circuit = bicycle.memory_circuit(width, rounds or width, p, x_detectors=both_bases)
    return circuit.detector_error_model()


def rotated_memory(
    distance: int, p: float, *, rounds: int | None = None
) -> stim.DetectorErrorModel:
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z",
        distance=distance,
        rounds=rounds or distance,
        after_clifford_depolarization=p,
        before_round_data_depolarization=p,
        before_measure_flip_probability=p,
        after_reset_flip_probability=p,
    ).detector_error_model(decompose_errors=True)


def product_code(classical: Bits, p: float) -> stim.DetectorErrorModel:
    """Bit flips on the hypergraph product of a code with itself."""
    checks, bits = (np.eye(size, dtype=np.uint8) for size in classical.shape)
    hx = np.hstack([np.kron(bits, classical), np.kron(classical.T, checks)]).astype(np.uint8)
    hz = np.hstack([np.kron(classical, bits), np.kron(checks, classical.T)]).astype(np.uint8)
    lines = []
    for detectors, observables in zip(hz.T, bicycle.logicals(hx, hz).T, strict=True):
        targets = [f"D{index}" for index in np.flatnonzero(detectors)]
        targets += [f"L{index}" for index in np.flatnonzero(observables)]
        lines.append(f"error({p}) {' '.join(targets)}")
    return stim.DetectorErrorModel("\n".join(lines))


def surface(distance: int, p: float) -> stim.DetectorErrorModel:
    shape = (distance - 1, distance)
    return product_code(np.eye(*shape, dtype=np.uint8) + np.eye(*shape, k=1, dtype=np.uint8), p)


def regular_code() -> Bits:
    """A seeded (3,4)-regular [16,4,6] code without 4-cycles, whose product is [[400,16,6]]."""
    random = np.random.default_rng(1)
    while True:
        code = np.zeros((12, 16), dtype=np.uint8)
        for bit in range(16):
            for _ in range(3):
                taken = code[:, code[code[:, bit] == 1].any(axis=0)].any(axis=1)
                load = np.where(taken, 9, code.sum(axis=1)) + random.random(12)
                code[load.argmin(), bit] = 1
        basis = bicycle.logicals(code, np.zeros((0, 16), dtype=np.uint8))
        overlaps = code.T @ code - 3 * np.eye(16)
        if (code.sum(axis=1) == 4).all() and overlaps.max() == 1 and len(basis) == 4:
            messages = np.arange(1, 16)[:, np.newaxis] >> np.arange(4) & 1
            if (messages @ basis % 2).sum(axis=1).min() == 6:
                return code


OURS = ("qgbp fast", "qgbp balanced", "qgbp accurate")
LDPC = ("ldpc BP+OSD-CS10", "ldpc BP+LSD")
MATCHING = ("PyMatching", "PyMatching correlated")

WORKLOADS = {
    "gross-z-0.003": Workload(
        lambda: bicycle_memory(12, 0.003), ("relay-bp", *LDPC, "Tesseract", *OURS)
    ),
    "gross-z-0.001": Workload(lambda: bicycle_memory(12, 0.001), ("relay-bp", *OURS)),
    "gross-full-0.003": Workload(lambda: bicycle_memory(12, 0.003, both_bases=True), OURS),
    "bb72-z-0.003": Workload(
        lambda: bicycle_memory(6, 0.003), ("relay-bp", *LDPC, "Tesseract", *OURS)
    ),
    "bb72-full-0.003": Workload(
        lambda: bicycle_memory(6, 0.003, both_bases=True), ("relay-bp", "Tesseract", *OURS)
    ),
    "hgp400-0.03": Workload(
        lambda: product_code(regular_code(), 0.03), (*LDPC, "relay-bp", "Tesseract", *OURS)
    ),
    "surface13-0.01": Workload(lambda: surface(13, 0.01), ("PyMatching", *OURS)),
    "surface13-0.05": Workload(
        lambda: surface(13, 0.05), ("PyMatching", LDPC[0], "qgbp paper", *OURS)
    ),
    "surface9-0.095": Workload(lambda: surface(9, 0.095), ("PyMatching", *OURS)),
    "surface17-0.095": Workload(lambda: surface(17, 0.095), ("PyMatching", *OURS)),
    "rotated5-0.005": Workload(lambda: rotated_memory(5, 0.005), (*MATCHING, "Tesseract", *OURS)),
    "rotated9-0.005": Workload(lambda: rotated_memory(9, 0.005), (*MATCHING, *OURS)),
}

#: Run only by name, since their failures take millions of shots to count.
LOW_NOISE = {
    "surface13-0.02": Workload(lambda: surface(13, 0.02), ("PyMatching", *OURS)),
    "rotated9-0.002": Workload(lambda: rotated_memory(9, 0.002), (*MATCHING, *OURS)),
}
