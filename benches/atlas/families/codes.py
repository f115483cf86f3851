"""The X and Z checks of CSS codes."""

from __future__ import annotations

from itertools import combinations, product

import numpy as np
from bicycle import Bits
from workloads import Checks, hypergraph_product


def _circulant(length: int, powers: list[int]) -> Bits:
    matrix = np.zeros((length, length), dtype=np.uint8)
    for power in powers:
        matrix[np.arange(length), (np.arange(length) + power) % length] ^= 1
    return matrix


def repetition(length: int) -> Checks:
    return np.zeros((0, length), dtype=np.uint8), _circulant(length, [0, 1])[:-1]


def planar(distance: int) -> Checks:
    return hypergraph_product(repetition(distance)[1])


def toric(distance: int) -> Checks:
    return hypergraph_product(_circulant(distance, [0, 1]))


def colour(distance: int) -> Checks:
    """The triangular code of hexagons."""
    side = 3 * (distance - 1) // 2
    sites = [(x, y) for x in range(side + 1) for y in range(side + 1 - x)]
    faces = [(x, y) for x, y in sites if (x - y) % 3 == 1]
    qubits = [site for site in sites if site not in faces]
    steps = {(1, 0), (0, 1), (-1, 1), (-1, 0), (0, -1), (1, -1)}
    checks = np.array([[(x - u, y - v) in steps for x, y in qubits] for u, v in faces], np.uint8)
    return checks, checks


def hamming_product(bits: int) -> Checks:
    """The hypergraph product of a Hamming code of so many checks, which are heavy."""
    columns = np.arange(1, 1 << bits)
    return hypergraph_product((columns >> np.arange(bits)[:, np.newaxis] & 1).astype(np.uint8))


def heavy_bicycle(length: int, terms: int) -> Checks:
    """A seeded generalized bicycle code, whose checks have up to `4 * terms` qubits."""
    random = np.random.RandomState(length)
    # The common factor gives it `2 * gcd(length, 5)` logical qubits or more.
    common = _circulant(length, [0, 5])
    a, b = (
        common @ _circulant(length, list(random.choice(length, terms, replace=False))) % 2
        for _ in range(2)
    )
    return np.hstack([a, b]), np.hstack([b.T, a.T])


def toric_4d(size: int) -> Checks:
    """Qubits on the faces of a four-dimensional torus, and checks on its edges and cubes."""
    shift, same = _circulant(size, [0, 1]), np.eye(size, dtype=np.uint8)

    def boundary(dimension: int) -> Bits:
        low, high = (list(combinations(range(4), own)) for own in (dimension - 1, dimension))
        blocks = np.zeros((len(low), size**4, len(high), size**4), dtype=np.uint8)
        for (row, face), (column, cell) in product(enumerate(low), enumerate(high)):
            if set(face) < set(cell):
                a, b, c, d = (shift if axis in set(cell) - set(face) else same for axis in range(4))
                blocks[row, :, column] = np.kron(np.kron(a, b), np.kron(c, d))
        return blocks.reshape(len(low) * size**4, -1)

    return boundary(2), boundary(3).T
