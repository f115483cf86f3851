"""The atlas's tables, in Markdown."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from statistics import median

from . import verdicts
from .records import Finding, Record
from .verdicts import Pair

#: Times are too noisy to tell smaller ratios from 1.
SLOWER = 1.25
#: Below this, a loss is listed even if the number of pairs could explain it.
SUSPECT = 0.01
#: With fewer failures of the two together, a ratio says little.
FEW_FAILURES = 20


def table(title: str, head: str, rows: Iterable[Iterable[object]]) -> str:
    lines = [f"| {' | '.join(map(str, row))} |" for row in rows]
    rule = "|---" * (head.count("|") + 1) + "|"
    return "\n".join([f"## {title}", "", *([f"| {head} |", rule, *lines] if lines else ["None."])])


def _time_ratio(finding: Finding, rival: str) -> float:
    return finding.times[finding.subject] / finding.times[rival]


def _pairs(title: str, pairs: list[Pair], findings: list[Finding]) -> str:
    by_cell = {finding.cell: finding for finding in findings}
    head = "Cell | Rival | Shots | Failures | The rival's | Alone | p | Heavier | Time ratio"
    rows = (
        (
            pair.cell,
            pair.rival,
            pair.ours.shots,
            len(pair.ours.failed),
            len(pair.theirs.failed),
            "{} to {}".format(*pair.alone),
            f"{pair.p_value:.1g}",
            len(pair.ours.heavier),
            f"{_time_ratio(by_cell[pair.cell], pair.rival):.2f}",
        )
        for pair in pairs
    )
    return table(title, head, rows)


def _slower(findings: list[Finding], builds: list[str]) -> str:
    def ratios(finding: Finding) -> dict[str, float]:
        rivals = [own for own in (*builds, finding.peer) if own in finding.times]
        found = {rival: _time_ratio(finding, rival) for rival in rivals}
        return {rival: ratio for rival, ratio in found.items() if ratio > SLOWER}

    rows = (
        (
            finding.cell,
            f"{finding.times[finding.subject] * 1e6:.3g}",
            ", ".join(f"{ratio:.1f} of {rival}" for rival, ratio in ratios(finding).items()),
        )
        for finding in sorted(filter(ratios, findings), key=lambda own: -max(ratios(own).values()))
    )
    return table("Slower than a build or the peer", "Cell | µs a shot | Time ratios", rows)


def _heavier(findings: list[Finding]) -> str:
    """These need no rival: a better search would have had a chance with them."""

    def share(record: Record) -> float:
        return len(record.heavier) / (len(record.failed) + 10)

    records = [(finding, finding.records[finding.subject]) for finding in findings]
    rows = (
        (finding.cell, record.shots, len(record.failed), len(record.heavier))
        for finding, record in sorted(records, key=lambda own: -share(own[1]))
        if share(record) > 1 / 3 or (finding.is_planted and record.heavier)
    )
    title = "Wrong answers that are heavier than the true error"
    return table(title, "Cell | Shots | Failures | Heavier", rows)


def _by_peer(findings: list[Finding]) -> str:
    def spread(ratios: list[float]) -> str:
        return ", ".join(f"{pick(ratios):.2g}" for pick in (min, median, max) if ratios)

    failures, times = defaultdict(list), defaultdict(list)
    for finding in findings:
        for pair in verdicts.pairs([finding]):
            if pair.rival == finding.peer and not finding.is_planted:
                times[pair.rival].append(_time_ratio(finding, pair.rival))
                if len(pair.ours.failed) + len(pair.theirs.failed) >= FEW_FAILURES:
                    failures[pair.rival].append(pair.ratio)
    rows = ((peer, len(own), spread(failures[peer]), spread(own)) for peer, own in times.items())
    title = "Ratios to the peers on sampled cells: the least, the median and the most"
    return table(title, "Peer | Cells | Failures | Time", rows)


def _everything(findings: list[Finding]) -> str:
    def rivals(finding: Finding) -> str:
        return "; ".join(
            f"{pair.rival} {len(pair.ours.failed)}:{len(pair.theirs.failed)}"
            f" ({_time_ratio(finding, pair.rival):.2g})"
            for pair in verdicts.pairs([finding])
        )

    def row(finding: Finding) -> tuple[object, ...]:
        own, time = finding.records[finding.subject], finding.times[finding.subject]
        counts = own.shots, len(own.failed), len(own.heavier)
        return finding.cell, *counts, f"{time * 1e6:.3g}", rivals(finding)

    head = "Cell | Shots | Failures | Heavier | µs a shot | Our failures:the rival's (time ratio)"
    return table("Every cell", head, map(row, findings))


def write(findings: list[Finding], builds: list[str], lists_all: bool) -> str:
    """`builds` names the rivals that are other builds."""
    pairs = verdicts.pairs(findings)
    losses = verdicts.losses(pairs)
    suspects = [pair for pair in pairs if pair.p_value < SUSPECT and pair not in losses]
    sections = [
        f"# {findings[0].subject}: {len(findings)} cells, {len(pairs)} pairs",
        *([_everything(findings), _by_peer(findings)] if lists_all else []),
        _pairs("Significantly more failures, worst first", losses, findings),
        _pairs("Perhaps more failures", sorted(suspects, key=lambda own: -own.ratio), findings),
        _heavier(findings),
        _slower(findings, builds),
    ]
    return "\n\n".join(sections)
