"""Noiseless circuits of logical gates on rotated surface codes."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import product

import stim

Place = tuple[int, int]
#: For the top left corner of each plaquette, its qubit at each of four steps, if there is one.
Plaquettes = dict[Place, list[Place | None]]

#: Hook errors then lie across the logical operator of their basis.
_ORDERS = {"X": ((0, 0), (1, 0), (0, 1), (1, 1)), "Z": ((0, 0), (0, 1), (1, 0), (1, 1))}


def _basis(corner: Place) -> str:
    return "XZ"[sum(corner) % 2]


def _area(left: int, width: int, height: int) -> list[Place]:
    return list(product(range(left, left + width), range(height)))


def _plaquettes(left: int, width: int, height: int) -> Plaquettes:
    """Of a patch whose logical X is a column, and whose logical Z is a row."""
    data, found = set(_area(left, width, height)), {}
    for x, y in product(range(left - 1, left + width), range(-1, height)):
        is_on_side, is_on_end = x in (left - 1, left + width - 1), y in (-1, height - 1)
        if not (is_on_side if _basis((x, y)) == "X" else is_on_end):
            corners = [(x + dx, y + dy) for dx, dy in _ORDERS[_basis((x, y))]]
            found[x, y] = [corner if corner in data else None for corner in corners]
    return found


class _Builder:
    """Keeps, for each stabilizer that is known, the measurements whose parity it has."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self.qubits: dict[tuple[float, float], int] = {}
        self.known: dict[Place, list[int]] = {}
        self.measurements = self.time = 0

    def apply(self, gate: str, places: Iterable[tuple[float, float]]) -> None:
        targets = [self.qubits.setdefault(place, len(self.qubits)) for place in places]
        self.lines.append(f"{gate} {' '.join(map(str, targets))}")

    def layer(self, gate: str, places: Iterable[tuple[float, float]]) -> None:
        self.apply(gate, places)
        self.lines.append("TICK")

    def annotate(self, head: str, records: Iterable[int]) -> None:
        self.lines.append(" ".join([head, *(f"rec[{own - self.measurements}]" for own in records)]))

    def detect(self, corner: Place, records: list[int]) -> None:
        if corner in self.known:
            head = f"DETECTOR({corner[0]}, {corner[1]}, {self.time})"
            self.annotate(head, records + self.known[corner])

    def prepare(self, basis: str, data: list[Place], plaquettes: Plaquettes) -> None:
        self.layer("RX" if basis == "X" else "R", data)
        self.known.update({corner: [] for corner in plaquettes if _basis(corner) == basis})

    def measure(self, gate: str, places: list[Place], shift: float = 0) -> dict[Place, int]:
        self.layer(gate, [(x + shift, y + shift) for x, y in places])
        self.measurements += len(places)
        return {place: self.measurements - len(places) + at for at, place in enumerate(places)}

    def rounds(self, plaquettes: Plaquettes, count: int) -> None:
        x_checks = [(x + 0.5, y + 0.5) for x, y in plaquettes if _basis((x, y)) == "X"]
        for _ in range(count):
            self.layer("H", x_checks)
            for step in range(4):
                pairs: list[tuple[float, float]] = []
                for (x, y), data in plaquettes.items():
                    if (qubit := data[step]) is not None:
                        pairs += [(x + 0.5, y + 0.5), qubit][:: 1 if _basis((x, y)) == "X" else -1]
                self.layer("CX", pairs)
            self.layer("H", x_checks)
            records = self.measure("MR", list(plaquettes), 0.5)
            for corner, record in records.items():
                self.detect(corner, [record])
            self.known = {corner: [record] for corner, record in records.items()}
            self.time += 1

    def finish(self, basis: str, data: list[Place], plaquettes: Plaquettes) -> dict[Place, int]:
        records = self.measure("MX" if basis == "X" else "M", data)
        for corner, qubits in plaquettes.items():
            if _basis(corner) == basis:
                self.detect(corner, [records[qubit] for qubit in qubits if qubit])
        return records

    def circuit(self) -> stim.Circuit:
        places = [f"QUBIT_COORDS({x}, {y}) {qubit}" for (x, y), qubit in self.qubits.items()]
        return stim.Circuit("\n".join(places + self.lines))


def transversal_cnots(distance: int, gates: int) -> stim.Circuit:
    """Two patches in the Z basis, with a round after each gate. They take turns as the control."""
    builder, lefts = _Builder(), (0, distance + 1)
    data = [place for left in lefts for place in _area(left, distance, distance)]
    plaquettes = _plaquettes(lefts[0], distance, distance)
    first = list(plaquettes)
    plaquettes |= _plaquettes(lefts[1], distance, distance)
    builder.prepare("Z", data, plaquettes)
    builder.rounds(plaquettes, 1)
    for gate in range(gates):
        control, target = lefts[:: -1 if gate % 2 else 1]
        patch = _area(0, distance, distance)
        builder.layer("CX", [(x + left, y) for x, y in patch for left in (control, target)])
        for x, y in first:
            changed, other = (control, target) if _basis((x, y)) == "X" else (target, control)
            builder.known[x + changed, y] += builder.known[x + other, y]
        builder.rounds(plaquettes, 1)
    records = builder.finish("Z", data, plaquettes)
    for index, left in enumerate(lefts):
        row = [records[place] for place in _area(left, distance, 1)]
        builder.annotate(f"OBSERVABLE_INCLUDE({index})", row)
    return builder.circuit()


def lattice_surgery(distance: int) -> stim.Circuit:
    """Measures XX on two patches in the X basis. The observables are both X and the outcome."""
    builder, lefts = _Builder(), (0, distance + 1)
    data = [place for left in lefts for place in _area(left, distance, distance)]
    apart = _plaquettes(lefts[0], distance, distance) | _plaquettes(lefts[1], distance, distance)
    seam, merged = _area(distance, 1, distance), _plaquettes(0, 2 * distance + 1, distance)
    builder.prepare("X", data, apart)
    builder.rounds(apart, 2)
    builder.prepare("Z", seam, {})
    builder.rounds(merged, distance)
    outcome = [builder.known[corner][0] for corner in merged if corner not in apart]
    builder.annotate("OBSERVABLE_INCLUDE(2)", outcome)
    records = builder.measure("M", seam)
    for corner in apart:
        builder.known[corner] += [records[qubit] for qubit in merged[corner] if qubit in records]
    builder.rounds(apart, 2)
    records = builder.finish("X", data, apart)
    for index, left in enumerate(lefts):
        column = [records[place] for place in _area(left, 1, distance)]
        builder.annotate(f"OBSERVABLE_INCLUDE({index})", column)
    return builder.circuit()
