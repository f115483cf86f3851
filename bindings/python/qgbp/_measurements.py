"""Writes how a Stim circuit's detectors and observables follow from its measurements."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

#: A circuit without loops, and how often it runs. Only a long loop's body runs more than once.
Stretch = tuple[Any, int]
#: For each detector or observable: whether it is flipped without noise, and then by each sweep bit.
Offsets = NDArray[np.bool_]

#: The passes of a loop that are written out, since its first rounds may differ from the others.
_SETTLING = 2
#: The passes in which Stim is asked whether the others are alike.
_SAMPLED = 3
#: The signs of measurements may repeat only after some passes. These are tried in turn.
_PERIODS = (1, 2, 12)


def _stretches(circuit: Any, period: int | None) -> list[Stretch]:
    """With loops of `period` passes at a time, or with none."""
    import stim

    found, plain = [], stim.Circuit()
    for step in circuit:
        if period is None or step.name != "REPEAT" or step.repeat_count < (_SETTLING + 2) * period:
            plain.append(step)
            continue
        body, (count, rest) = step.body_copy(), divmod(step.repeat_count, period)
        plain += body * (_SETTLING * period)
        if body.num_measurements:
            found += [(plain.flattened(), 1), ((body * period).flattened(), count - _SETTLING)]
            plain = body * rest
        else:
            plain += body * (step.repeat_count - _SETTLING * period)
    return [*found, (plain.flattened(), 1)]


def _offsets(
    stretches: list[Stretch], counts: list[int], sweep_bits: int
) -> tuple[list[Offsets], Offsets]:
    """For so many passes of each stretch: its detectors', by pass, and the observables'."""
    import stim

    circuit = sum(
        (own[0] * count for own, count in zip(stretches, counts, strict=True)), stim.Circuit()
    )
    swept = np.eye(sweep_bits + 1, sweep_bits, -1, dtype=np.bool_)
    silent = np.zeros((len(swept), circuit.num_measurements), dtype=np.bool_)
    both = circuit.compile_m2d_converter().convert(
        measurements=silent, sweep_bits=swept, separate_observables=True
    )
    detectors, observables = (np.vstack([own[:1], own[1:] ^ own[:1]]).T for own in both)
    sizes = [own[0].num_detectors for own in stretches]
    parts = np.split(detectors, np.cumsum(np.multiply(sizes, counts))[:-1])
    shapes = ((count, size, len(swept)) for count, size in zip(counts, sizes, strict=True))
    return [part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)], observables


def _periodic(stretches: list[Stretch], sweep_bits: int) -> list[tuple[Offsets, Offsets]] | None:
    """For a pass of each stretch: its detectors' offsets, and what it adds to the observables'."""
    counts = [_SAMPLED if count > 1 else 1 for _, count in stretches]
    detectors, observables = _offsets(stretches, counts, sweep_bits)
    added = [np.zeros_like(observables) for _ in stretches]
    for loop in (index for index, count in enumerate(counts) if count > 1):
        for more in (1, 2):
            longer = [count + more * (index == loop) for index, count in enumerate(counts)]
            others, flipped = _offsets(stretches, longer, sweep_bits)
            if any((own != first[:1]).any() for own, first in zip(others, detectors, strict=True)):
                return None
            if more == 1:
                added[loop] = flipped ^ observables
            elif (flipped != observables).any():
                return None
    # The last stretch gets what the sampled passes leave of the observables' offsets.
    added[-1] = observables ^ np.logical_xor.reduce([own & bool(_SAMPLED % 2) for own in added])
    return [(own[0], flips) for own, flips in zip(detectors, added, strict=True)]


def _terms(offsets: Offsets) -> list[str]:
    return [f"s{index - 1}" if index else "flip" for index in np.flatnonzero(offsets)]


def _lines(circuit: Any, detectors: Offsets, observables: Offsets) -> Iterator[str]:
    offsets = iter(detectors)
    for step in circuit:
        if step.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            records = [
                str(own.value) for own in step.targets_copy() if own.is_measurement_record_target
            ]
            if step.name == "DETECTOR":
                yield " ".join(["detector", *records, *_terms(next(offsets))])
            else:
                yield " ".join([f"observable {int(step.gate_args_copy()[0])}", *records])
        elif count := circuit.__class__(str(step)).num_measurements:
            yield f"measure {count}"
    for index, own in enumerate(observables):
        if own.any():
            yield " ".join([f"observable {index}", *_terms(own)])


def measurement_map(circuit: Any) -> str:
    """The text by which Rust, C and `qgbp stream` turn a circuit's measurements into detectors.

    Stim works out the signs, and what the sweep bits do. Long loops stay folded.
    """
    sweep_bits = circuit.num_sweep_bits
    for period in (*_PERIODS, None):
        stretches = _stretches(circuit, period)
        if (offsets := _periodic(stretches, sweep_bits)) is not None:
            break
    lines = [f"sweep {sweep_bits}"] if sweep_bits else []
    for (body, count), own in zip(stretches, offsets or [], strict=True):
        steps = list(_lines(body, *own))
        lines += (
            [f"repeat {count} {{", *(f"    {step}" for step in steps), "}"] if count > 1 else steps
        )
    return "\n".join(lines) + "\n"
