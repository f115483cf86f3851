"""Decodes many kinds of problem beside rivals, and lists those on which qgbp loses, worst first.

All that has been measured is kept, so a second run takes only what is missing.
"""

from __future__ import annotations

import argparse
import os
import re
import subprocess
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, as_completed
from functools import partial
from pathlib import Path
from typing import TypeVar

from tqdm import tqdm

from . import builds, cells, guard, plot, report, survey
from .cells import Cell
from .records import Store

T = TypeVar("T")
PEER, FORMS = "peer", "forms"


def positive(text: str) -> float:
    if not 0 < float(text) < float("inf"):
        raise ValueError(text)
    return float(text)


def parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("benches/run atlas", description=__doc__)
    add = parser.add_argument
    add("files", nargs="*", type=Path, help="your .stim or .dem files, in place of the cells")
    add("--cells", metavar="REGEX", default="", help="only those in whose name it is found")
    add("--halves", action="store_true", help="plant shots in your files too")
    add("--list", action="store_true", help="name the cells, and stop")
    add("--seed", type=int, default=2026)
    add("--scale", type=positive, default=1.0, help="a factor on the shots and the time limits")
    add("--build", metavar="REV", default=builds.CHECKOUT, help="a git revision to test")
    add(
        "--against",
        metavar="RIVAL",
        action="append",
        help=f"a git revision, '{builds.CHECKOUT}', '{PEER}' or '{FORMS}'; repeatable"
        " [default: the last two releases, the peer and the plain forms]",
    )
    add("--all", action="store_true", help="print every cell, not only the losses")
    add("--plot", metavar="FILE", type=Path, help="draw the ratios to the peers")
    add("--jobs", type=int, default=os.cpu_count(), help="cells at a time; 1 for steadier times")
    data = os.environ.get("QGBP_DATA", builds.ROOT.parent / "shared" / "data")
    add("--data", type=Path, default=data, help="the folder of other projects' circuits and codes")
    add("--keep", metavar="FOLDER", type=Path, default=builds.ROOT / "target" / "atlas")
    for_ci = parser.add_mutually_exclusive_group().add_argument
    for_ci("--check", action="store_true", help="fail if a cell is worse than its baseline")
    for_ci("--record", action="store_true", help="write the baseline")
    add("--baseline", metavar="FILE", type=Path, default=guard.BASELINE)
    return parser


def choose_cells(options: argparse.Namespace) -> list[Cell]:
    if options.files:
        found = [cells.of_file(path) for path in options.files]
        found += [cell.halves() for cell in found if options.halves]
    else:
        is_for_ci = options.check or options.record
        found = cells.generated() + ([] if is_for_ci else cells.outside(options.data))
    found = [cell for cell in found if re.search(options.cells, cell.name)]
    if not found:
        raise ValueError(f"expected a cell that matches '{options.cells}'; --list names them")
    return sorted(found, key=lambda cell: cell.name)


def for_each(chosen: list[Cell], work: Callable[[Cell], T], jobs: int) -> list[T]:
    with ProcessPoolExecutor(jobs) as pool:
        futures = {pool.submit(work, cell): cell for cell in chosen}
        try:
            for future in (bar := tqdm(as_completed(futures), total=len(chosen), unit="cell")):
                if isinstance(error := future.exception(), OSError | ValueError | IndexError):
                    raise ValueError(f"{futures[future].name}: {error}") from error
                bar.set_postfix_str(futures[future].name, refresh=False)
        finally:
            pool.shutdown(cancel_futures=True)
        return [future.result() for future in futures]


def run_guard(chosen: list[Cell], subject: builds.Build, options: argparse.Namespace) -> bool:
    baseline = guard.read(options.baseline)
    work = partial(guard.count, build=subject, baseline={} if options.record else baseline)
    counts = for_each(chosen, work, options.jobs)
    if options.check:
        return guard.check(counts, baseline)
    kept = baseline if options.cells else {}
    guard.write(kept | {count.cell: count for count in counts}, options.baseline)
    return True


def run_survey(chosen: list[Cell], subject: builds.Build, options: argparse.Namespace) -> None:
    rivals = options.against or [*builds.RELEASES, PEER, FORMS]
    if options.plot and PEER not in rivals:
        raise ValueError(f"--plot needs --against {PEER}")
    names = [name for name in dict.fromkeys(rivals) if name not in (PEER, FORMS)]
    others = [builds.find(name, options.keep / "builds") for name in names]
    others = [build for build in others if build.identity != subject.identity]
    store = Store(options.keep / "records")
    plan = survey.Survey(
        subject, others, PEER in rivals, FORMS in rivals, options.seed, options.scale, store
    )
    findings = for_each(chosen, partial(survey.measure, survey=plan), options.jobs)
    print(report.write(findings, names, options.all or bool(options.files)))
    if options.plot:
        plot.draw(findings, options.plot)


def main() -> int:
    options = parser().parse_args()
    try:
        chosen = choose_cells(options)
        if options.list:
            print("\n".join(cell.name for cell in chosen))
            return 0
        subject = builds.find(options.build, options.keep / "builds")
        if options.check or options.record:
            return 0 if run_guard(chosen, subject, options) else 1
        run_survey(chosen, subject, options)
    except (OSError, ValueError, re.error, subprocess.CalledProcessError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("stopped; the same command goes on from here", file=sys.stderr)
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
