"""A detector error model as matrices."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property

import numpy as np
import scipy.sparse
import scipy.sparse.csgraph
import stim
from numpy.typing import NDArray

Indices = NDArray[np.int64]


class Model:
    """No code of qgbp takes part in reading it."""

    def __init__(self, dem: stim.DetectorErrorModel) -> None:
        self.dem = dem
        #: Whether every error is made of pieces of one or two detectors.
        self.is_graphlike = True
        firsts, priors, columns, ends = {"D": 0, "L": dem.num_detectors}, [], [], [0]
        for line in str(dem.flattened().without_tags()).splitlines():
            if line.startswith("error("):
                prior, _, targets = line.removeprefix("error(").partition(")")
                priors.append(float(prior))
                columns += [firsts[own[0]] + int(own[1:]) for own in targets.split() if own != "^"]
                ends.append(len(columns))
                self.is_graphlike &= all(piece.count("D") <= 2 for piece in targets.split("^"))
        self.priors = np.array(priors)
        shape = (len(priors), dem.num_detectors + dem.num_observables)
        #: For each error, its detectors and then its observables.
        self.effects = scipy.sparse.csr_matrix(
            (np.ones(len(columns), dtype=np.uint8), columns, ends), shape=shape
        )
        self.effects.sum_duplicates()
        self.effects.data &= 1
        self.effects.eliminate_zeros()
        self.checks = self.effects[:, : dem.num_detectors].T.tocsr()
        self.observables = self.effects[:, dem.num_detectors :].T.tocsr()

    def _effect_sets(self) -> list[frozenset[int]]:
        indices, ends = self.effects.indices.tolist(), self.effects.indptr.tolist()
        return [frozenset(indices[start:end]) for start, end in zip(ends, ends[1:], strict=False)]

    @cached_property
    def weights(self) -> NDArray[np.float64]:
        """Each error's ln((1 - p) / p), where errors of one effect count as one."""
        effects = self._effect_sets()
        joint: dict[frozenset[int], float] = defaultdict(float)
        for effect, p in zip(effects, self.priors.tolist(), strict=True):
            joint[effect] += p - 2 * p * joint[effect]
        rates = np.array([joint[effect] for effect in effects]).clip(1e-300, 1 - 1e-16)
        return np.asarray(np.log1p(-rates) - np.log(rates))

    def observed_detectors(self) -> Indices:
        """Those that connect to an observable through errors that are not the union of two."""
        effects = self._effect_sets()
        known, by_first = set(effects), defaultdict(list)
        for effect in sorted(known - {frozenset()}, key=len):
            by_first[min(effect)].append(effect)

        def is_union(whole: frozenset[int]) -> bool:
            halves = by_first[min(whole, default=0)]
            return any(half < whole and whole - half in known for half in halves)

        atoms = self.effects[[not is_union(effect) for effect in effects]].astype(np.int32)
        labels = scipy.sparse.csgraph.connected_components(atoms.T @ atoms)[1]
        count = self.dem.num_detectors
        return np.flatnonzero(np.isin(labels[:count], labels[count:]))
