"""Noiseless circuits of logical gates on rotated surface codes."""

from __future__ import annotations

from itertools import product

import stim

from .builder import Builder, Place, Plaquettes

#: Hook errors then lie across the logical operator of their basis.
_ORDERS = {"X": ((0, 0), (1, 0), (0, 1), (1, 1)), "Z": ((0, 0), (0, 1), (1, 0), (1, 1))}


def _basis(corner: Place) -> str:
    return "XZ"[sum(corner) % 2]


def _area(left: int, width: int, height: int) -> list[Place]:
    return list(product(range(left, left + width), range(height)))


def _plaquettes(left: int, width: int, height: int) -> Plaquettes:
    """By their top left corners. The patch's logical X is a column, and its logical Z a row."""
    data, found = set(_area(left, width, height)), {}
    for x, y in product(range(left - 1, left + width), range(-1, height)):
        is_on_side, is_on_end = x in (left - 1, left + width - 1), y in (-1, height - 1)
        if not (is_on_side if _basis((x, y)) == "X" else is_on_end):
            corners = [(x + dx, y + dy) for dx, dy in _ORDERS[_basis((x, y))]]
            found[x, y] = [corner if corner in data else None for corner in corners]
    return found


def transversal_cnots(distance: int, gates: int) -> stim.Circuit:
    """Two patches in the Z basis, with a round after each gate. They take turns as the control."""
    builder, lefts = Builder(_basis, 0.5), (0, distance + 1)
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
    builder, lefts = Builder(_basis, 0.5), (0, distance + 1)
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


def yoked_memory(distance: int, patches: int, rounds: int, yokes: str) -> stim.Circuit:
    """After Gidney, Newman, Brooks and Jones (arXiv:2312.04522), between two perfect rounds.

    A yoke is the product of X, Z or Y on all patches. Each patch is entangled with a noiseless
    qubit, so that both its X and its Z are observables.
    """
    builder, lefts = Builder(_basis, 0.5), range(0, patches * (distance + 1), distance + 1)
    plaquettes: Plaquettes = {}
    for left in lefts:
        plaquettes |= _plaquettes(left, distance, distance)
    # It comes after all data qubits and ancillas, and has no coordinates.
    first_reference = patches * distance**2 + len(plaquettes)

    def perfect_round() -> dict[tuple[int, str], int]:
        checks, logicals = {}, {}
        for corner, data in plaquettes.items():
            paulis = [(_basis(corner), builder.number(qubit)) for qubit in data if qubit]
            checks[corner] = builder.measure_product(paulis)
        builder.compare(checks)
        for (patch, left), basis in product(enumerate(lefts), "XZ"):
            line = _area(left, 1, distance) if basis == "X" else _area(left, distance, 1)
            qubits = [*map(builder.number, line), first_reference + patch]
            logicals[patch, basis] = builder.measure_product((basis, own) for own in qubits)
        return logicals

    before = perfect_round()
    builder.rounds(plaquettes, rounds)
    after = perfect_round()
    for index, logical in enumerate(before):
        builder.annotate(f"OBSERVABLE_INCLUDE({index})", [before[logical], after[logical]])
    for yoke in yokes:
        factors = [logical for logical in before if yoke in (logical[1], "Y")]
        records = [side[logical] for logical in factors for side in (before, after)]
        builder.annotate(f"DETECTOR(-1, -1, {builder.time - 1})", records)
    return builder.circuit()
