"""The memory circuit of a bivariate bicycle code (Bravyi et al., arXiv:2308.07915)."""

from __future__ import annotations

import numpy as np
import stim
from numpy.typing import NDArray

Bits = NDArray[np.uint8]

# Which of its six neighbours each kind of check meets in each of a round's seven layers.
X_SCHEDULE = (None, 1, 4, 3, 5, 0, 2)
Z_SCHEDULE = (3, 5, 0, 1, 2, 4, None)


def _reduce(matrix: Bits) -> tuple[Bits, list[int]]:
    """The reduced row echelon form over GF(2), and its pivot columns."""
    rows = matrix.copy()
    pivots: list[int] = []
    for column in range(rows.shape[1]):
        rank = len(pivots)
        for pivot in np.flatnonzero(rows[rank:, column])[:1] + rank:
            rows[[rank, pivot]] = rows[[pivot, rank]]
            others = np.flatnonzero(rows[:, column])
            rows[others[others != rank]] ^= rows[rank]
            pivots.append(column)
    return rows[: len(pivots)], pivots


def logicals(commuting_with: Bits, modulo: Bits) -> Bits:
    """A basis of the null space of one check matrix, modulo the rows of the other."""
    reduced, pivots = _reduce(commuting_with)
    width = reduced.shape[1]
    free = [column for column in range(width) if column not in pivots]
    null_space = np.eye(width, dtype=np.uint8)[free]
    null_space[:, pivots] = reduced[:, free].T
    stacked: Bits = np.vstack([modulo, null_space])
    return stacked[[row for row in _reduce(stacked.T)[1] if row >= len(modulo)]]


def memory_circuit(width: int, rounds: int, p: float, *, x_detectors: bool) -> stim.Circuit:
    """A Z memory on a torus of `width` by 6 cells: [[72,12,6]] for 6, [[144,12,12]] for 12.

    Gates, idle data qubits, resets and measurements all fail with probability `p`.
    """
    cells = 6 * width

    def shifted(dx: int, dy: int) -> list[int]:
        return [(cell // 6 + dx) % width * 6 + (cell + dy) % 6 for cell in range(cells)]

    a_terms, b_terms = [(3, 0), (0, 1), (0, 2)], [(0, 3), (1, 0), (2, 0)]
    x_data = np.array([shifted(dx, dy) for dx, dy in a_terms + b_terms])
    z_data = np.array([shifted(-dx, -dy) for dx, dy in b_terms + a_terms])
    hx, hz = np.zeros((2, cells, 2 * cells), dtype=np.uint8)
    for checks, neighbours in ((hx, x_data), (hz, z_data)):
        neighbours[3:] += cells
        checks[np.arange(cells), neighbours] = 1
    data = list(range(2 * cells))
    x_checks, z_checks = range(2 * cells, 3 * cells), range(3 * cells, 4 * cells)

    circuit = stim.Circuit()
    circuit.append("R", data)
    circuit.append("X_ERROR", data, p)
    for round_ in range(rounds):
        for reset, flip, qubits in (("R", "X_ERROR", z_checks), ("RX", "Z_ERROR", x_checks)):
            circuit.append(reset, qubits)
            circuit.append(flip, qubits, p)
        for x_step, z_step in zip(X_SCHEDULE, Z_SCHEDULE, strict=True):
            pairs: list[int] = []
            if x_step is not None:
                pairs += np.column_stack([x_checks, x_data[x_step]]).ravel().tolist()
            if z_step is not None:
                pairs += np.column_stack([z_data[z_step], z_checks]).ravel().tolist()
            circuit.append("CX", pairs)
            circuit.append("DEPOLARIZE2", pairs, p)
            circuit.append("DEPOLARIZE1", sorted(set(data) - set(pairs)), p)
        circuit.append("DEPOLARIZE1", data, p)
        circuit.append("M", z_checks, p)
        circuit.append("MX", x_checks, p)
        for check in range(2 * cells if x_detectors and round_ else cells):
            records = [check - 2 * cells, check - 4 * cells][: 2 if round_ else 1]
            circuit.append("DETECTOR", [stim.target_rec(record) for record in records])

    def measured(support: Bits) -> list[stim.GateTarget]:
        return [stim.target_rec(int(qubit) - 2 * cells) for qubit in np.flatnonzero(support)]

    circuit.append("M", data, p)
    for check, support in enumerate(hz):
        circuit.append("DETECTOR", [*measured(support), stim.target_rec(check - 4 * cells)])
    for index, support in enumerate(logicals(hx, hz)):
        circuit.append("OBSERVABLE_INCLUDE", measured(support), index)
    return circuit
