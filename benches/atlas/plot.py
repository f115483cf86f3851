"""Draws each cell's failures and time as ratios to its peer's."""

from __future__ import annotations

from pathlib import Path

import matplotlib.pyplot as plt
from compare import label_plainly

from . import verdicts
from .records import Finding
from .report import SUSPECT

#: With fewer failures of the two together, a ratio says little.
FEW_FAILURES = 20
_MARKERS = "osD^vP"


def draw(findings: list[Finding], path: Path) -> None:
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "atlas"})
    figure, axes = plt.subplots(figsize=(10, 6), layout="constrained")
    families = sorted({finding.cell.partition("/")[0] for finding in findings})
    all_pairs, handles = verdicts.pairs(findings), {}
    pairs = {(pair.cell, pair.rival): pair for pair in all_pairs}
    for finding in findings:
        pair, family = pairs[finding.cell, finding.peer], finding.cell.partition("/")[0]
        index = families.index(family)
        colour, marker = plt.get_cmap("tab10")(index % 10), _MARKERS[index % len(_MARKERS)]
        style = {"color": colour, "marker": marker, "linestyle": ""}
        point = finding.times[finding.subject] / finding.times[finding.peer], pair.ratio
        is_sure = len(pair.ours.failed) + len(pair.theirs.failed) >= FEW_FAILURES
        axes.plot(*point, fillstyle="full" if is_sure else "none", **style)
        handles[family] = plt.Line2D([], [], **style)
        if pair.p_value < SUSPECT:
            axes.annotate(finding.cell, point, (5, 3), textcoords="offset points", fontsize=7)
    axes.axhline(1, color="grey", linewidth=0.8)
    axes.axvline(1, color="grey", linewidth=0.8)
    axes.set(xscale="log", xlabel="time, as a ratio to the peer's")
    axes.set(yscale="log", ylabel="failures + 1, as a ratio to the peer's")
    axes.set_title(
        f"Lower and further left is better. Losses with p < {SUSPECT} are named;"
        f" hollow marks have fewer than {FEW_FAILURES} failures.",
        fontsize=10,
    )
    label_plainly(axes.xaxis, *axes.get_xlim())
    label_plainly(axes.yaxis, *axes.get_ylim())
    figure.legend([handles[own] for own in families], families, loc="outside right center")
    figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)
