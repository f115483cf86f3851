"""Seeded shots of a model, which do not depend on any build of qgbp.

NumPy promises that `RandomState` keeps its streams. Stim's samplers differ between machines.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from bicycle import Bits
from models import Indices, Model
from numpy.typing import NDArray

#: Draws the errors of so many shots, as each error's shot and its number. Repeats cancel.
Draw = Callable[[np.random.RandomState, int], tuple[Indices, Indices]]

_DETECTORS_IN_A_BLOCK = 1 << 25


@dataclass(frozen=True)
class Block:
    """Consecutive shots."""

    start: int
    #: Bit-packed.
    syndromes: Bits
    flips: Bits
    shots: Indices
    errors: Indices

    def true_weights(self, rows: Indices, model: Model) -> NDArray[np.float64]:
        """Of the errors that were drawn for some shots."""
        is_wanted, count = np.isin(self.shots, rows), len(model.priors)
        pairs = self.shots[is_wanted] * count + self.errors[is_wanted]
        pairs, repeats = np.unique(pairs, return_counts=True)
        shots, errors = np.divmod(pairs[repeats % 2 == 1], count)
        return np.bincount(shots, model.weights[errors], len(self.flips))[rows].astype(np.float64)


def sampled(model: Model) -> Draw:
    """The model's own noise. An error happens if a Poisson count is odd."""
    is_likely = model.priors > 0.5
    # At 0.5 the mean would be infinite. This one leaves a bias of 1e-9.
    means = -np.log(np.maximum(np.abs(1 - 2 * model.priors), 1e-9)) / 2

    def draw(random: np.random.RandomState, count: int) -> tuple[Indices, Indices]:
        errors = np.repeat(np.arange(len(means)), random.poisson(means * count))
        shots = random.randint(count, size=len(errors), dtype=np.int64)
        always = np.flatnonzero(is_likely)
        return (
            np.concatenate([shots, np.repeat(np.arange(count), len(always))]),
            np.concatenate([errors, np.tile(always, count)]),
        )

    return draw


def blocks(model: Model, draw: Draw, seed: int, start: int = 0) -> Iterator[Block]:
    """Without end, from the block numbered `start`."""
    detectors, width = model.dem.num_detectors, model.effects.shape[1]
    count = min(max(_DETECTORS_IN_A_BLOCK // width, 64), 1 << 15)
    for number in itertools.count(start):
        shots, errors = draw(np.random.RandomState([seed, number]), count)
        effects, bits = model.effects[errors], np.zeros(count * width, dtype=np.uint8)
        places = np.repeat(shots * width, np.diff(effects.indptr)) + effects.indices
        np.add.at(bits, places, np.uint8(1))
        rows = bits.reshape(count, width)
        rows &= 1
        syndromes = np.packbits(rows[:, :detectors], axis=1, bitorder="little")
        yield Block(number * count, syndromes, rows[:, detectors:].copy(), shots, errors)
