"""Gives qgbp and its peers the same shots, and reports failure rates and times.

The decoders take short turns, so that a noisy machine slows all of them alike. Each works through
one sequence of shots for as far as its time allows.
"""

from __future__ import annotations

import argparse
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import scipy.stats
from bicycle import Bits
from matplotlib import ticker
from models import Model
from peers import CONTENDERS, Contender
from workloads import WORKLOADS, Workload, from_file

TURNS = 8
#: A decoder that gets through fewer has no row, unless it was asked for.
FEW_SHOTS = 200


@dataclass
class Score:
    name: str
    contender: Contender
    shots: int = 0
    failures: int = 0
    unconverged: int = 0
    seconds: float = 0.0
    #: The totals of shots and seconds after each turn.
    marks: list[tuple[int, float]] = field(default_factory=lambda: [(0, 0.0)])

    @property
    def time(self) -> float:
        return self.seconds / self.shots

    def interval(self) -> tuple[float, float]:
        low, high = scipy.stats.binomtest(self.failures, self.shots).proportion_ci(method="wilson")
        return low, high

    def relative_error(self) -> float:
        """The standard error of `time`, as a share of it, from how the turns differ."""
        steps = np.diff(self.marks, axis=0)
        shots, seconds = steps[steps[:, 0] > 0].T
        if len(shots) < 3:
            return np.nan
        return float(np.std(seconds - self.time * shots, ddof=1) * len(shots) ** 0.5 / self.seconds)

    def take_turn(self, packed: Bits, actual: Bits, detectors: int, until: float) -> None:
        """Decodes batches until its total time is near `until`."""
        while self.shots < len(packed) and self.seconds < 0.9 * until:
            count = (
                min(int((until - self.seconds) / self.time), 8 * self.shots) if self.shots else 1
            )
            rows = slice(self.shots, self.shots + min(max(count, 1), 1 << 16))
            shots = np.unpackbits(packed[rows], axis=1, count=detectors, bitorder="little")
            start = time.perf_counter()
            output = self.contender.decode(packed[rows] if self.contender.bit_packed else shots)
            self.seconds += time.perf_counter() - start
            predictions, converged = self.contender.interpret(shots, output)
            self.shots += len(shots)
            self.failures += int(((predictions != actual[rows]).any(axis=1) | ~converged).sum())
            self.unconverged += int((~converged).sum())
        self.marks.append((self.shots, self.seconds))


def run(workload: Workload, options: argparse.Namespace) -> list[Score]:
    model = Model(workload.model())
    sampler = model.dem.compile_sampler(seed=options.seed)
    packed, flips, _ = sampler.sample(options.shots, bit_packed=True)
    actual = np.unpackbits(flips, axis=1, count=model.dem.num_observables, bitorder="little")
    names = options.decoder or workload.decoders
    scores = [Score(name, CONTENDERS[name](model)) for name in names]
    for turn in range(1, TURNS + 1):
        rows = len(packed) * turn // TURNS
        for score in scores:
            until = options.seconds * turn / TURNS
            score.take_turn(packed[:rows], actual[:rows], model.dem.num_detectors, until)
    return [score for score in scores if options.decoder or score.shots >= FEW_SHOTS]


def three_digits(value: float) -> str:
    return np.format_float_positional(value, precision=3, fractional=False, trim="-")


def time_ratio(score: Score, base: Score) -> str:
    """With a 95% interval, if both have had enough turns."""
    ratio, error = score.time / base.time, np.hypot(score.relative_error(), base.relative_error())
    if score is base or np.isnan(error):
        return "1" if score is base else f"about {three_digits(float(f'{ratio:.1g}'))}"
    factor = np.exp(scipy.stats.t.ppf(0.975, TURNS - 1) * error)
    low, high = (three_digits(float(f"{end:.2g}")) for end in (ratio / factor, ratio * factor))
    return f"{three_digits(ratio)} ({low} to {high})"


def print_rows(name: str, scores: list[Score]) -> None:
    base = next((score for score in scores if score.name == "qgbp balanced"), scores[0])
    for score in scores:
        low, high = score.interval()
        unconverged = f", {score.unconverged} unconverged" if score.unconverged else ""
        cells = [
            name if score is scores[0] else "",
            score.name,
            f"{score.failures} / {score.shots}{unconverged}",
            f"{low:.2g} to {high:.2g}",
            three_digits(score.time * 1e6),
            time_ratio(score, base),
        ]
        print(f"| {' | '.join(cells)} |", flush=True)


def label_plainly(axis: Any, low: float, high: float) -> None:
    """Ticks that suit a logarithmic axis however few decades it spans."""
    if high < 6 * low:
        axis.set_major_locator(ticker.MaxNLocator(5))
    elif high < 60 * low:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
    axis.set_major_formatter(lambda value, _: f"{value:g}")
    axis.set_minor_locator(ticker.NullLocator())


def plot(results: dict[str, list[Score]], path: Path) -> None:
    plt.rcParams["svg.fonttype"] = "none"
    height = (len(results) + 2) // 3
    figure, grid = plt.subplots(height, 3, figsize=(11, 2.7 * height + 0.8), layout="constrained")
    handles = {}
    for axes, (name, scores) in zip(grid.flat, results.items(), strict=False):
        for score in scores:
            (low, high), rate = score.interval(), score.failures / score.shots
            colour = plt.get_cmap("tab20")(2 * list(CONTENDERS).index(score.name) % 19)
            x, marker = score.time * 1e6, "o" if score.name.startswith("qgbp") else "s"
            handles[score.name] = plt.Line2D([], [], color=colour, marker=marker, linestyle="")
            if score.failures:
                axes.errorbar(x, rate, [[rate - low], [high - rate]], color=colour, marker=marker)
            else:
                axes.plot(x, high, color=colour, marker="v")
        axes.set(title=name, xscale="log", yscale="log", xlabel="µs a shot", ylabel="failure rate")
        axes.margins(0.15)
        label_plainly(axes.xaxis, *axes.get_xlim())
        label_plainly(axes.yaxis, *axes.get_ylim())
    for axes in grid.flat[len(results) :]:
        axes.axis("off")
    title = "Lower and further left is better. Bars are 95% intervals; ▼ bounds a rate of zero."
    figure.legend(handles.values(), handles, title=title, loc="outside upper center", ncols=4)
    figure.savefig(path, metadata={"Date": None} if path.suffix == ".svg" else None)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", help=f"{', '.join(WORKLOADS)}, or Stim's files")
    parser.add_argument("--decoder", action="append", choices=CONTENDERS, help="repeatable")
    parser.add_argument("--shots", type=int, default=200_000, help="the most for any decoder")
    parser.add_argument("--seconds", type=float, default=10, help="for each decoder and workload")
    parser.add_argument("--seed", type=int, default=2026)
    parser.add_argument("--plot", type=Path, help="draw failure rate against time")
    options = parser.parse_args()

    print("| Workload | Decoder | Failures / shots | Rate, 95% | µs a shot | Time ratio (95%) |")
    print("|---|---|--:|---|--:|--:|")
    results = {}
    for name in options.workloads or WORKLOADS:
        title = name if name in WORKLOADS else Path(name).stem
        results[title] = run(WORKLOADS.get(name) or from_file(Path(name)), options)
        print_rows(title, results[title])
    if options.plot:
        plot(results, options.plot)


if __name__ == "__main__":
    main()
