"""Cuts the errors of a raw model into edges, for decoders that match."""

from __future__ import annotations

from collections import Counter, defaultdict

#: An error's detectors and observables.
Effect = tuple[list[int], list[int]]
#: For each tuple of one or two detectors, the observables with which it occurs.
Edges = dict[tuple[int, ...], list[frozenset[int]]]

#: The search grows as the factorial of an error's detectors.
_MOST_DETECTORS = 10


def _cut(detectors: list[int], flips: frozenset[int], edges: Edges) -> list[Effect] | None:
    if not detectors:
        return None if flips else []
    first, *others = detectors
    for edge in [*((first, other) for other in others), (first,)]:
        for own in edges.get(edge, ()):
            rest = _cut([other for other in others if other not in edge], flips ^ own, edges)
            if rest is not None:
                return [(list(edge), sorted(own)), *rest]
    return None


def _edges(effects: list[Effect]) -> Edges:
    """Two boundary errors of different graphs, as in a Y, are no edge."""
    lone: Edges = defaultdict(list)
    pairs: Edges = defaultdict(list)
    for detectors, flips in effects:
        if len(detectors) in (1, 2):
            known = (lone if len(detectors) == 1 else pairs)[tuple(detectors)]
            known += [frozenset(flips)] * (frozenset(flips) not in known)
    parents: dict[int, int] = {}

    def root(detector: int) -> int:
        while (parent := parents.get(detector, detector)) != detector:
            parents[detector] = parents.get(parent, parent)
            detector = parents[detector]
        return detector

    for (a, b), variants in pairs.items():
        if any(_cut([a, b], flips, lone) is None for flips in variants):
            parents.setdefault(b, b)
            parents[root(a)] = root(b)
    # A graph whose detectors all have errors of their own has joined nothing.
    sizes = Counter(map(root, list(parents)))
    return lone | {
        (a, b): variants
        for (a, b), variants in pairs.items()
        if root(a) == root(b) or min(sizes[root(a)], sizes[root(b)]) < 2
    }


def decompose(effects: list[Effect]) -> list[list[Effect]]:
    """The pieces of each error, which are other errors. Unless all are edges, none is cut."""
    edges, found = _edges(effects), []
    for detectors, flips in effects:
        pieces = [(detectors, flips)] if len(detectors) < 2 else None
        if pieces is None and len(detectors) <= _MOST_DETECTORS:
            pieces = _cut(detectors, frozenset(flips), edges)
        if pieces is None:
            return [[effect] for effect in effects]
        found.append(pieces)
    return found
