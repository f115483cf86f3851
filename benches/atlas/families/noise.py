"""Noise models, and how they are laid over a noiseless circuit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import stim

Channels = tuple[tuple[str, float], ...]

_MEASUREMENTS = {"M", "MX", "MR"}
_FLIPS_AFTER_RESET = {"R": "X_ERROR", "MR": "X_ERROR", "RX": "Z_ERROR"}


@dataclass(frozen=True)
class Noise:
    after_one_qubit: Channels
    after_two_qubits: Channels
    idle: Channels
    #: On the qubits that wait while others are measured or reset, beside `idle`.
    waiting: Channels
    misreading: float
    bad_reset: float


def uniform(p: float) -> Noise:
    one = (("DEPOLARIZE1", p),)
    return Noise(one, (("DEPOLARIZE2", p),), (), one, p, p)


def si1000(p: float) -> Noise:
    """After Gidney, Newman, Fowler and Broughton (arXiv:2108.10457)."""
    one = (("DEPOLARIZE1", p / 10),)
    return Noise(one, (("DEPOLARIZE2", p),), one, (("DEPOLARIZE1", 2 * p),), 5 * p, 2 * p)


def biased(p: float) -> Noise:
    """Dephasing at `p`, and depolarizing noise at a twentieth of that."""
    one = (("Z_ERROR", p), ("DEPOLARIZE1", p / 20))
    return Noise(one, (("Z_ERROR", p), ("DEPOLARIZE2", p / 20)), (), one, p, p / 20)


def _add_layer(noisy: stim.Circuit, layer: stim.Circuit, qubits: set[int], noise: Noise) -> None:
    def add(channels: Channels, targets: list[int]) -> None:
        for name, p in channels if targets else ():
            noisy.append(name, targets, p)

    busy: set[int] = set()
    is_slow = False
    for step in layer:
        targets, gate = [target.value for target in step.targets_copy()], stim.gate_data(step.name)
        if step.name in _MEASUREMENTS:
            noisy.append(step.name, targets, noise.misreading)
        else:
            noisy.append(step)
        if gate.is_unitary:
            add(
                noise.after_two_qubits if gate.is_two_qubit_gate else noise.after_one_qubit, targets
            )
        elif step.name in _FLIPS_AFTER_RESET:
            add(((_FLIPS_AFTER_RESET[step.name], noise.bad_reset),), targets)
        elif step.name not in _MEASUREMENTS:
            continue
        busy.update(targets)
        is_slow |= not gate.is_unitary
    if busy:
        add(noise.idle + (noise.waiting if is_slow else ()), sorted(qubits - busy))
    layer.clear()


def with_noise(circuit: stim.Circuit, noise: Noise) -> stim.Circuit:
    """The layers of `circuit` end at its TICKs, and at the ends of its loops."""
    qubits = set(circuit.get_final_qubit_coordinates())

    def convert(block: stim.Circuit) -> stim.Circuit:
        noisy, layer = stim.Circuit(), stim.Circuit()
        for step in block:
            if step.name in ("TICK", "REPEAT"):
                _add_layer(noisy, layer, qubits, noise)
            if step.name == "REPEAT":
                noisy += convert(step.body_copy()) * step.repeat_count
            else:
                (noisy if step.name == "TICK" else layer).append(step)
        _add_layer(noisy, layer, qubits, noise)
        return noisy

    return convert(circuit)


def with_erasure(
    circuit: stim.Circuit, p: float, is_erased: Callable[[list[float]], bool] = lambda _: True
) -> stim.Circuit:
    """Erases the qubits that each round leaves unmeasured, with a detector on each herald.

    `is_erased` chooses among them by their coordinates.
    """
    places = circuit.get_final_qubit_coordinates()
    lines: list[str] = []
    #: For each measurement of `circuit`, its number among those and the heralds.
    numbers: list[int] = []
    count = rounds = 0
    for step in circuit.flattened():
        if step.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            records = [stim.target_rec(numbers[own.value] - count) for own in step.targets_copy()]
            step = stim.CircuitInstruction(step.name, records, step.gate_args_copy())
        lines.append(str(step))
        numbers += range(count, count + step.num_measurements)
        count += step.num_measurements
        if step.name == "MR":
            measured = {target.value for target in step.targets_copy()}
            for qubit, (x, y) in places.items():
                if qubit not in measured and is_erased([x, y]):
                    lines += [f"HERALDED_ERASE({p}) {qubit}"]
                    lines += [f"DETECTOR({x}, {y}, {rounds}) rec[-1]"]
                    count += 1
            rounds += 1
    return stim.Circuit("\n".join(lines))
