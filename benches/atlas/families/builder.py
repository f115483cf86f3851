"""Writes noiseless circuits of surface code patches, and keeps track of their detectors."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import stim

Place = tuple[int, int]
#: For each check, its qubit at each of four steps, if there is one.
Plaquettes = dict[Place, list[Place | None]]


class Builder:
    """Keeps, for each stabilizer that is known, the measurements whose parity it has.

    `basis` is that of a check. Its ancilla lies `shift` to the right of its place, and below.
    """

    def __init__(self, basis: Callable[[Place], str], shift: float) -> None:
        self.basis, self.shift = basis, shift
        self.lines: list[str] = []
        self.qubits: dict[tuple[float, float], int] = {}
        self.known: dict[Place, list[int]] = {}
        #: For a check that is known only together with another, that one.
        self.partners: dict[Place, Place] = {}
        self.measurements = self.time = 0

    def number(self, place: tuple[float, float]) -> int:
        return self.qubits.setdefault(place, len(self.qubits))

    def apply(self, gate: str, places: Iterable[tuple[float, float]]) -> None:
        self.lines.append(f"{gate} {' '.join(str(self.number(place)) for place in places)}")

    def layer(self, gate: str, places: Iterable[tuple[float, float]]) -> None:
        self.apply(gate, places)
        self.lines.append("TICK")

    def annotate(self, head: str, records: Iterable[int]) -> None:
        self.lines.append(" ".join([head, *(f"rec[{own - self.measurements}]" for own in records)]))

    def detect(self, check: Place, records: list[int]) -> None:
        if check in self.known:
            head = f"DETECTOR({check[0]}, {check[1]}, {self.time})"
            self.annotate(head, records + self.known[check])

    def prepare(self, basis: str, data: list[Place], plaquettes: Plaquettes) -> None:
        self.layer("RX" if basis == "X" else "R", data)
        self.known.update({check: [] for check in plaquettes if self.basis(check) == basis})

    def measure(self, gate: str, places: list[Place], shift: float = 0) -> dict[Place, int]:
        self.layer(gate, [(x + shift, y + shift) for x, y in places])
        self.measurements += len(places)
        return {place: self.measurements - len(places) + at for at, place in enumerate(places)}

    def measure_product(self, paulis: Iterable[tuple[str, int]]) -> int:
        """Of qubits by their numbers. No noise model touches it."""
        self.lines.append("MPP " + "*".join(f"{basis}{qubit}" for basis, qubit in paulis))
        self.measurements += 1
        return self.measurements - 1

    def rounds(self, plaquettes: Plaquettes, count: int) -> None:
        ancillas = {(x, y): (x + self.shift, y + self.shift) for x, y in plaquettes}
        x_checks = [ancillas[check] for check in plaquettes if self.basis(check) == "X"]
        for _ in range(count):
            self.layer("H", x_checks)
            for step in range(4):
                pairs: list[tuple[float, float]] = []
                for check, data in plaquettes.items():
                    if (qubit := data[step]) is not None:
                        pairs += [ancillas[check], qubit][:: 1 if self.basis(check) == "X" else -1]
                self.layer("CX", pairs)
            self.layer("H", x_checks)
            self.compare(self.measure("MR", list(plaquettes), self.shift))

    def compare(self, records: dict[Place, int]) -> None:
        """Ends a round in which these checks were measured."""
        for check, record in records.items():
            partner = [records[self.partners.pop(check)]] if check in self.partners else []
            self.detect(check, [record, *partner])
        self.known = {check: [record] for check, record in records.items()}
        self.time += 1

    def finish(self, basis: str, data: list[Place], plaquettes: Plaquettes) -> dict[Place, int]:
        records = self.measure("MX" if basis == "X" else "M", data)
        for check, qubits in plaquettes.items():
            if self.basis(check) == basis:
                self.detect(check, [records[qubit] for qubit in qubits if qubit])
        return records

    def circuit(self) -> stim.Circuit:
        places = [f"QUBIT_COORDS({x}, {y}) {qubit}" for (x, y), qubit in self.qubits.items()]
        return stim.Circuit("\n".join(places + self.lines))
