"""Shots of just under half of a shortest logical error."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import scipy.sparse
import scipy.sparse.csgraph
from models import Indices, Model

from .shots import Draw

_ELIMINATIONS = 150


def _logical_errors(order: Indices, pieces: list[int], observables: int) -> Iterator[int]:
    """Eliminates pieces in an order, and yields the sets of them that flip only observables.

    A piece has a bit for each observable, and above those for each detector.
    """
    pivots: dict[int, tuple[int, int]] = {}
    for index in order.tolist():
        effect, members = pieces[index], 1 << index
        while (pivot := pivots.get(effect.bit_length())) is not None:
            effect, members = effect ^ pivot[0], members ^ pivot[1]
        if effect >> observables:
            pivots[effect.bit_length()] = effect, members
        elif effect:
            yield members


def _shortest(pieces: list[int], checks: scipy.sparse.csr_matrix, observables: int) -> Indices:
    """Rows of pieces. Those near one detector go first, which on a graph gives shortest paths."""
    random, (count, detectors) = np.random.RandomState(0), checks.shape
    tanner = scipy.sparse.bmat([[None, checks], [checks.T, None]], format="csr")
    by_size: dict[int, set[int]] = defaultdict(set)
    for root in random.randint(detectors, size=_ELIMINATIONS):
        hops = scipy.sparse.csgraph.dijkstra(tanner, indices=count + root, unweighted=True)
        blur = random.uniform(0, random.choice([2, 6]), count)
        order = np.argsort(hops[:count] + blur, kind="stable")
        for members in _logical_errors(order, pieces, observables):
            if members.bit_count() <= min(by_size, default=count):
                by_size[members.bit_count()].add(members)
    if not by_size:
        raise ValueError("expected a logical error to halve, found none")
    sets = sorted(by_size[min(by_size)])
    return np.array([[piece for piece in range(count) if own >> piece & 1] for own in sets])


def planted(model: Model) -> Draw:
    """The logical errors are those of the detectors on which the observables depend.

    Any error with the right piece on those can take its place in one, whatever else it flips.
    """
    kept, observables = model.observed_detectors(), model.dem.num_observables
    columns = np.concatenate([model.dem.num_detectors + np.arange(observables), kept])
    seen, errors_of = model.effects[:, columns], defaultdict(list)
    for error, bits in enumerate(np.split(seen.indices, seen.indptr[1:-1])):
        if len(bits) and 0 < model.priors[error] < 0.5:
            errors_of[sum(1 << bit for bit in bits.tolist())].append(error)
    sizes = np.array([len(errors) for errors in errors_of.values()])
    members, starts = np.concatenate(list(errors_of.values())), np.cumsum(sizes) - sizes
    logicals = _shortest(list(errors_of), seen[members[starts], observables:], observables)
    half = (logicals.shape[1] - 1) // 2

    def draw(random: np.random.RandomState, count: int) -> tuple[Indices, Indices]:
        chosen = logicals[random.randint(len(logicals), size=count)]
        places = random.random_sample(chosen.shape).argsort(axis=1)[:, :half]
        pieces = np.take_along_axis(chosen, places, axis=1).ravel()
        errors = members[starts[pieces] + random.randint(sizes[pieces])]
        return np.repeat(np.arange(count), half), errors

    return draw
