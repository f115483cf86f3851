"""Draws each cell's failures and time as ratios to its peer's."""

from __future__ import annotations

from pathlib import Path

import matplotlib.pyplot as plt
from compare import label_plainly

from . import verdicts
from .records import Finding
from .report import FEW_FAILURES, SUSPECT

#: Okabe and Ito's colours, which colour-blind readers can tell apart.
_PEERS = {
    "pymatching": ("correlated PyMatching, on graphs", "#0072b2"),
    "relay-bp": ("Relay-BP, on other circuits", "#d55e00"),
    "ldpc": ("BP+OSD, on other codes", "#009e73"),
}
#: Up to so many cells all get their names. Of more, only the losses do.
_FEW_CELLS = 8


def draw(findings: list[Finding], path: Path) -> None:
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "atlas"})
    figure, axes = plt.subplots(figsize=(9, 5.6), layout="constrained")
    pairs = {(pair.cell, pair.rival): pair for pair in verdicts.pairs(findings)}
    named = []
    for finding in findings:
        pair = pairs[finding.cell, finding.peer]
        point = finding.times[finding.subject] / finding.times[finding.peer], pair.ratio
        is_sure = len(pair.ours.failed) + len(pair.theirs.failed) >= FEW_FAILURES
        marker = "^" if finding.is_planted else "o"
        fill = "full" if is_sure else "none"
        axes.plot(*point, marker, color=_PEERS[finding.peer][1], fillstyle=fill)
        if pair.p_value < SUSPECT or len(findings) <= _FEW_CELLS:
            named.append((point, finding.cell))
    axes.set(xscale="log", xlabel="qgbp's time ÷ the other decoder's")
    axes.set(yscale="log", ylabel="qgbp's failures ÷ the other decoder's (each plus 1)")
    axes.set_ylim(top=axes.get_ylim()[1] * 1.3 ** len(named))
    # Each name has a line of its own, so that none overlap.
    for line, (point, cell) in enumerate(sorted(named), 1):
        leader = {"arrowstyle": "-", "color": "grey", "linewidth": 0.5, "relpos": (0, 0.5)}
        place = point[0] * 1.3, 1 - 0.035 * line
        axes.annotate(cell, point, place, "data", ("data", "axes fraction"), leader, fontsize=8)
    axes.axhline(1, color="grey", linewidth=0.8)
    axes.axvline(1, color="grey", linewidth=0.8)
    axes.set_title(f"qgbp on {len(findings)} problems: left is quicker, and lower fails less")
    label_plainly(axes.xaxis, *axes.get_xlim())
    label_plainly(axes.yaxis, *axes.get_ylim())
    for name, colour in _PEERS.values():
        axes.plot([], [], "o", color=colour, label=f"beside {name}")
    axes.plot([], [], "^", color="grey", label="planted errors, in place of noise")
    axes.plot([], [], "o", color="grey", fillstyle="none", label=f"under {FEW_FAILURES} failures")
    figure.legend(loc="outside lower center", ncols=3, fontsize=8, frameon=False)
    figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)
