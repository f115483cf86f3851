"""Finds the errors of a Stim circuit's measurements and tagged noise, for shots to vary."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._options import circuit_model

#: The probability of an error that the circuit rules out. At 0, Stim would drop it.
_UNLIKELY = 1e-7
#: Their argument is no probability of misreading.
_HERALDS = ("HERALDED_ERASE", "HERALDED_PAULI_CHANNEL_1")
#: These do nothing in Stim, and stand for noise that it cannot describe.
_STAND_INS = {"I_ERROR": "DEPOLARIZE1", "II_ERROR": "DEPOLARIZE2"}
#: All their targets are one error.
_CORRELATED = ("E", "ELSE_CORRELATED_ERROR")


@dataclass(frozen=True)
class NoiseSite:
    """One tagged noise instruction, on one qubit or pair."""

    qubits: tuple[int, ...]
    #: The `TICK`s before it, and the measurements.
    tick: int
    measurements_before: int
    #: Its independent errors, without those that have no effect. An erasure sets each to 0.5.
    errors: NDArray[np.intp]


def _all_possible(probabilities: list[float]) -> list[float]:
    """A channel's, with none at 0. The likeliest gives way if their sum would pass 1."""
    lifted = [own or _UNLIKELY for own in probabilities]
    lifted[lifted.index(max(lifted))] -= max(sum(lifted) - 1, 0)
    return lifted


class _Marker:
    """Rewrites a circuit so that each site of interest has its own tag, which Stim keeps apart."""

    def __init__(self, circuit: Any) -> None:
        import stim

        if not hasattr(stim.DemInstruction, "tag"):
            raise ImportError("qgbp.CircuitErrors needs Stim 1.15 or later")
        self._stim, self._lines, self._tick = stim, list[str](), 0
        #: For each measurement, the number in its tag.
        self.measurements: list[int] = []
        #: For each number: the user's tag, the qubits, and the ticks and measurements before it.
        self.sites: list[tuple[str, tuple[int, ...], int, int]] = []
        #: The sites of misread heralds, by their measurements.
        self.heralds: dict[int, int] = {}
        for instruction in circuit.flattened():
            self._add(instruction)
        self.circuit = stim.Circuit("\n".join(self._lines))

    def _add(self, instruction: Any) -> None:
        name, tag, arguments = instruction.name, instruction.tag, instruction.gate_args_copy()
        self._tick += name == "TICK"
        gate = self._stim.gate_data(name)
        if not gate.produces_measurements and not (
            tag and (gate.is_noisy_gate or name in _STAND_INS)
        ):
            return self._write(name, "", arguments, instruction.targets_copy())
        if name in _STAND_INS:
            name, arguments = _STAND_INS[name], []
        arguments = _all_possible(arguments or [0.0])
        groups = instruction.target_groups()
        for group in [instruction.targets_copy()] if name in _CORRELATED else groups:
            number = self._site(tag, group)
            if name == "MPP":
                joined = [own for target in group for own in (self._stim.target_combiner(), target)]
                group = joined[1:]
            self._write(name, str(number), arguments, group)
            if name in _HERALDS:
                number = self.heralds[len(self.measurements)] = self._site("", group)
            if gate.produces_measurements:
                self.measurements.append(number)

    def _site(self, tag: str, targets: list[Any]) -> int:
        qubits = tuple(target.value for target in targets)
        self.sites.append((tag, qubits, self._tick, len(self.measurements)))
        return len(self.sites) - 1

    def _write(self, name: str, tag: str, arguments: list[float], targets: list[Any]) -> None:
        # Stim's own text would round the arguments.
        text = str(self._stim.CircuitInstruction(name, targets, arguments)).split(")")[-1]
        head = name + (f"[{tag}]" if tag else "")
        if arguments:
            self._lines.append(f"{head}({', '.join(map(repr, arguments))}){text}")
        else:
            self._lines.append(head + text.removeprefix(name))

    def herald_effects(self) -> dict[int, set[str]]:
        """The detectors and the observables that the misreading of each herald flips."""
        effects: dict[int, set[str]] = {site: set() for site in self.heralds.values()}
        detectors = measured = 0
        for instruction in self.circuit if self.heralds else ():
            name = f"D{detectors}"
            if instruction.name == "OBSERVABLE_INCLUDE":
                name = f"L{int(instruction.gate_args_copy()[0])}"
            if instruction.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
                for target in instruction.targets_copy():
                    if (
                        target.is_measurement_record_target
                        and measured + target.value in self.heralds
                    ):
                        effects[self.heralds[measured + target.value]] ^= {name}
            detectors += instruction.name == "DETECTOR"
            measured += instruction.num_measurements
        return effects


class CircuitErrors:
    """A circuit's model, in which each misreading and each tagged noise has errors of its own.

    Build the decoder from `model`, whose error numbers these are. It decodes as the circuit's usual
    model does. An error that the circuit rules out has a probability of 1e-7 there.
    """

    def __init__(self, circuit: Any) -> None:
        import stim

        marker = _Marker(circuit)
        tagged = circuit_model(marker.circuit).flattened()
        tags = [line.tag for line in tagged if line.type == "error"]
        errors: list[list[int]] = [[] for _ in marker.sites]
        for error, tag in enumerate(tags):
            if tag:
                errors[int(tag)].append(error)
        # A misreading that Stim does not list still gets its error.
        effects = marker.herald_effects()
        missing = [site for site in marker.measurements if not errors[site]]
        for error, site in enumerate(missing, len(tags)):
            errors[site].append(error)
        lines = (f"error({_UNLIKELY}) {' '.join(sorted(effects.get(own, ())))}" for own in missing)

        #: A `stim.DetectorErrorModel`.
        self.model: Any = tagged.without_tags() + stim.DetectorErrorModel("\n".join(lines))
        #: For each measurement, the error that its misreading is.
        self.measurements: NDArray[np.intp] = np.array(
            [errors[site][0] for site in marker.measurements], dtype=np.intp
        )
        #: For each tag of a noise or a measurement, its sites in the order of the circuit.
        self.tagged: dict[str, list[NoiseSite]] = {}
        for (tag, qubits, tick, before), own in zip(marker.sites, errors, strict=True):
            if tag:
                found = NoiseSite(qubits, tick, before, np.array(own, dtype=np.intp))
                self.tagged.setdefault(tag, []).append(found)
