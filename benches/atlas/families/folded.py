"""Noiseless circuits on unrotated surface codes, whose S gate folds a patch along its diagonal.

The fold joins the graphs of the X and the Z checks. See Moussa (arXiv:1603.02286).
"""

from __future__ import annotations

from itertools import product

import stim

from .builder import Builder, Place, Plaquettes

_ORDERS = {"X": ((1, 0), (0, 1), (0, -1), (-1, 0)), "Z": ((1, 0), (0, -1), (0, 1), (-1, 0))}
#: The patches of each rotation. Patch 0 is the output, and the others check Steane's code.
_ROTATIONS = ((1,), (2,), (3,), (1, 2, 3), (0, 1, 2), (0, 1, 3), (0, 2, 3))


def _basis(check: Place) -> str:
    return "ZX"[check[0] % 2]


def _patch(left: int, width: int) -> list[Place]:
    """Its data qubits and checks. Logical X is a column, and logical Z a row."""
    return list(product(range(left, left + width), range(width)))


def _data(area: list[Place]) -> list[Place]:
    return [place for place in area if sum(place) % 2 == 0]


def _plaquettes(area: list[Place]) -> Plaquettes:
    data, found = set(_data(area)), {}
    for x, y in sorted(set(area) - data):
        beside = [(x + dx, y + dy) for dx, dy in _ORDERS[_basis((x, y))]]
        found[x, y] = [place if place in data else None for place in beside]
    return found


def _fold(builder: Builder, left: int, width: int) -> dict[Place, Place]:
    """Applies S. Returns, for each X check, the Z check by which that multiplies it."""
    mirrors = {(x, y): (left + y, x - left) for x, y in _patch(left, width)}
    above = [place for place in _data(list(mirrors)) if place > mirrors[place]]
    builder.apply("CZ", [own for place in above for own in (place, mirrors[place])])
    builder.apply("S", [(left + step, step) for step in range(0, width, 2)])
    builder.layer("S_DAG", [(left + step, step) for step in range(1, width, 2)])
    return {check: mirrors[check] for check in _plaquettes(list(mirrors)) if _basis(check) == "X"}


def _prepare_y(builder: Builder, left: int, width: int) -> None:
    builder.prepare("X", _data(_patch(left, width)), _plaquettes(_patch(left, width)))
    builder.partners |= _fold(builder, left, width)


def _measure_x(builder: Builder, left: int, width: int) -> list[int]:
    records = builder.finish("X", _data(_patch(left, width)), _plaquettes(_patch(left, width)))
    return [records[left, y] for y in range(0, width, 2)]


def _measure_y(builder: Builder, left: int, width: int) -> list[int]:
    for check, mirror in _fold(builder, left, width).items():
        builder.known[check] += builder.known[mirror]
    return _measure_x(builder, left, width)


def s_gates(distance: int, rounds: int) -> stim.Circuit:
    """A patch in the X basis, with an S gate before its rounds and one after."""
    builder, width = Builder(_basis, 0), 2 * distance - 1
    _prepare_y(builder, 0, width)
    builder.rounds(_plaquettes(_patch(0, width)), rounds)
    builder.annotate("OBSERVABLE_INCLUDE(0)", _measure_y(builder, 0, width))
    return builder.circuit()


def distillation(distance: int) -> stim.Circuit:
    """Distils a Y state from seven, in the form of Litinski (arXiv:1808.02892).

    Five patches lie in a row, above a bus. Each rotation measures Z on some of them and on a Y
    state in the middle one. The observables are the output and the three checks.
    """
    builder, width = Builder(_basis, 0), 2 * distance - 1
    *lefts, middle = ((width + 1) * position for position in (0, 1, 3, 4, 2))
    patches = [place for left in lefts for place in _patch(left, width)]
    observables: list[list[int]] = [[] for _ in lefts]
    builder.prepare("X", _data(patches), _plaquettes(patches))
    for members in _ROTATIONS:
        joined = [middle, *(lefts[member] for member in members)]
        columns = range(min(joined), max(joined) + width)
        bus = list(product(columns, range(width + 2, 2 * width + 2)))
        bus += [(left + x, width + y) for left in joined for x in range(width) for y in (0, 1)]
        spent = bus + _patch(middle, width)
        merged = _plaquettes(patches + spent)
        _prepare_y(builder, middle, width)
        builder.prepare("X", _data(bus), _plaquettes(bus))
        builder.rounds(merged, distance)
        measured = _plaquettes(bus + [own for left in joined for own in _patch(left, width)])
        outcome = [builder.known[check][0] for check in measured if _basis(check) == "Z"]
        records = builder.finish(
            "X", _data(spent), {own: merged[own] for own in _plaquettes(spent)}
        )
        builder.known = {
            check: builder.known[check] + [records[own] for own in merged[check] if own in records]
            for check in _plaquettes(patches)
        }
        for member in members:
            # Its logical X runs on through the bus, and up the middle patch.
            ends = sorted([lefts[member], middle])
            way = [(x, width + 2) for x in range(ends[0] + 1, ends[1], 2)]
            way += [(lefts[member], width + 1), *((middle, y) for y in range(0, width + 2, 2))]
            observables[member] += outcome + [records[place] for place in way]
    builder.rounds(_plaquettes(patches), 1)
    for index, left in enumerate(lefts):
        last = (_measure_x if index else _measure_y)(builder, left, width)
        builder.annotate(f"OBSERVABLE_INCLUDE({index})", observables[index] + last)
    return builder.circuit()
