"""Compares decoders in pairs, on the shots that both have decoded."""

from __future__ import annotations

from dataclasses import dataclass

import scipy.stats

from .records import Finding, Record

#: The chance that a run calls any loss significant that is none.
LEVEL = 0.05


@dataclass(frozen=True)
class Pair:
    cell: str
    rival: str
    ours: Record
    theirs: Record

    @classmethod
    def of(cls, cell: str, rival: str, ours: Record, theirs: Record) -> Pair:
        return cls(cell, rival, ours.first(theirs.shots), theirs.first(ours.shots))

    @property
    def alone(self) -> tuple[int, int]:
        """The shots on which only we fail, and those on which only the rival does."""
        ours, theirs = set(self.ours.failed), set(self.theirs.failed)
        return len(ours - theirs), len(theirs - ours)

    @property
    def ratio(self) -> float:
        """Of the failures, each with one more, so that none is no special case."""
        return (len(self.ours.failed) + 1) / (len(self.theirs.failed) + 1)

    @property
    def p_value(self) -> float:
        """Of the one-sided sign test that we fail more often."""
        ours, theirs = self.alone
        return float(scipy.stats.binom.sf(ours - 1, ours + theirs, 0.5))


def pairs(findings: list[Finding]) -> list[Pair]:
    return [
        Pair.of(finding.cell, rival, finding.records[finding.subject], record)
        for finding in findings
        for rival, record in finding.records.items()
        if rival != finding.subject
    ]


def losses(all_pairs: list[Pair]) -> list[Pair]:
    """The significant ones by Holm's method, which allows for their number. The worst is first."""
    found: list[Pair] = []
    for pair in sorted(all_pairs, key=lambda pair: pair.p_value):
        if pair.p_value * (len(all_pairs) - len(found)) > LEVEL:
            break
        found.append(pair)
    return sorted(found, key=lambda pair: -pair.ratio)
