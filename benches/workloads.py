"""The problems of the comparison, each as a detector error model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import bicycle
import numpy as np
import stim
from bicycle import Bits

#: A CSS code's X checks and Z checks.
Checks = tuple[Bits, Bits]


@dataclass(frozen=True)
class Workload:
    model: Callable[[], stim.DetectorErrorModel]
    decoders: tuple[str, ...]


def bicycle_memory(
    width: int, p: float, *, rounds: int | None = None, both_bases: bool = False
) -> stim.DetectorErrorModel:
    circuit = bicycle.memory_circuit(width, rounds or width, p, x_detectors=both_bases)
    return circuit.detector_error_model()


def stim_memory(task: str, distance: int, p: float, rounds: int | None = None) -> stim.Circuit:
    """One of Stim's own circuits, with all four noises at `p`."""
    return stim.Circuit.generated(
        task,
        distance=distance,
        rounds=rounds or distance,
        after_clifford_depolarization=p,
        before_round_data_depolarization=p,
        before_measure_flip_probability=p,
        after_reset_flip_probability=p,
    )


def rotated_memory(
    distance: int, p: float, *, rounds: int | None = None
) -> stim.DetectorErrorModel:
    circuit = stim_memory("surface_code:rotated_memory_z", distance, p, rounds)
    return circuit.detector_error_model(decompose_errors=True)


def hypergraph_product(classical: Bits) -> Checks:
    """Of a code with itself."""
    checks, bits = (np.eye(size, dtype=np.uint8) for size in classical.shape)
    hx = np.hstack([np.kron(bits, classical), np.kron(classical.T, checks)]).astype(np.uint8)
    hz = np.hstack([np.kron(classical, bits), np.kron(checks, classical.T)]).astype(np.uint8)
    return hx, hz


def bit_flips(checks: Checks, p: float) -> stim.DetectorErrorModel:
    hx, hz = checks
    lines = []
    for detectors, observables in zip(hz.T, bicycle.logicals(hx, hz).T, strict=True):
        targets = [f"D{index}" for index in np.flatnonzero(detectors)]
        targets += [f"L{index}" for index in np.flatnonzero(observables)]
        lines.append(f"error({p}) {' '.join(targets)}")
    return stim.DetectorErrorModel("\n".join(lines))


def product_code(classical: Bits, p: float) -> stim.DetectorErrorModel:
    return bit_flips(hypergraph_product(classical), p)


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
MATCHING = ("PyMatching correlated", "PyMatching")
#: On both bases these take up to seconds for a shot, as Tesseract does. `--decoder` asks for that.
QLDPC = ("relay-bp, one basis", "ldpc BP+OSD-CS10, one basis")


def from_file(path: Path) -> Workload:
    """A circuit's model or a model, with the peers that suit it."""
    if path.suffix != ".stim":
        return Workload(lambda: stim.DetectorErrorModel.from_file(path), (*OURS, "relay-bp"))
    circuit = stim.Circuit.from_file(path)
    try:
        model = circuit.detector_error_model(decompose_errors=True)
    except ValueError:
        return Workload(circuit.detector_error_model, (*OURS, *QLDPC))
    return Workload(lambda: model, (*OURS, *MATCHING))


WORKLOADS = {
    "gross-0.003": Workload(lambda: bicycle_memory(12, 0.003, both_bases=True), (*OURS, *QLDPC)),
    "bb72-0.003": Workload(lambda: bicycle_memory(6, 0.003, both_bases=True), (*OURS, *QLDPC)),
    "rotated9-0.005": Workload(lambda: rotated_memory(9, 0.005), (*OURS, *MATCHING)),
    "hgp400-0.03": Workload(
        lambda: product_code(regular_code(), 0.03), (*OURS, "ldpc BP+OSD-CS10", "relay-bp")
    ),
    "surface13-0.02": Workload(lambda: surface(13, 0.02), (*OURS, "PyMatching")),
    "surface13-0.05": Workload(lambda: surface(13, 0.05), (*OURS, "qgbp paper", "PyMatching")),
    "surface17-0.095": Workload(lambda: surface(17, 0.095), (*OURS, "PyMatching")),
}
