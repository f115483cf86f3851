"""The atlas, as an instrument: its shots, its verdicts, and its command line."""

import json
import os
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest
from atlas import cells, guard, verdicts
from atlas.records import Record
from atlas.survey import Shots
from conftest import ROOT
from workloads import stim_memory

CELLS = {cell.name: cell for cell in cells.generated()}


@pytest.fixture
def atlas(tmp_path):
    def run(arguments, status=0):
        command = [sys.executable, "-m", "atlas", "--keep", "kept", "--jobs", "1"]
        environment = {**os.environ, "PYTHONPATH": str(ROOT / "benches")}
        done = subprocess.run(
            command + arguments.split(), cwd=tmp_path, env=environment, capture_output=True
        )
        assert done.returncode == status, done.stderr.decode()
        return (done.stdout + done.stderr).decode()

    return run


def test_every_family_has_several_cells_and_each_has_a_baseline():
    assert len(CELLS) == len(cells.generated()) >= 60
    assert min(Counter(cell.family for cell in CELLS.values()).values()) >= 2
    assert guard.read(guard.BASELINE).keys() == CELLS.keys()


def test_sampled_shots_fire_detectors_as_often_as_stims():
    source = Shots(CELLS["rotated/z-biased-d5-0.02"], seed=1)
    dem, shots = source.model.dem, len(source.first.flips)
    ours = np.unpackbits(source.first.syndromes, axis=1, count=dem.num_detectors, bitorder="little")
    theirs, flips, _ = dem.compile_sampler(seed=1).sample(shots)
    for own, other in ((ours, theirs), (source.first.flips, flips)):
        assert np.abs(own.mean(axis=0) - other.mean(axis=0)).max() < 5 * np.sqrt(0.5 / shots)
    assert source.digest != Shots(CELLS["rotated/z-biased-d5-0.02"], seed=2).digest


def test_planted_shots_are_halves_and_reach_the_other_sector():
    source = Shots(CELLS["unrotated/z-uniform-d7-0.001/halves"], seed=1)
    assert set(np.bincount(source.first.shots)) == {3}
    others = np.setdiff1d(range(source.model.dem.num_detectors), source.model.observed_detectors())
    assert 0.3 < (source.model.checks[others][:, source.first.errors].sum(axis=0) > 0).mean() < 1


def pair(ours, theirs, both=0):
    numbers = list(range(ours + both + theirs))
    records = Record(10**6, failed=numbers[: ours + both]), Record(10**6, failed=numbers[ours:])
    return verdicts.Pair.of("cell", "rival", *records)


def test_a_loss_counts_only_the_shots_that_differ_and_allows_for_the_number_of_pairs():
    assert pair(10, 0, both=5000).p_value == pytest.approx(2**-10)
    mild, severe, win = pair(10, 0, both=5000), pair(40, 10), pair(0, 50)
    assert verdicts.losses([mild, win, severe]) == [severe, mild]
    assert verdicts.losses([mild, severe, *[pair(3, 3)] * 100]) == [severe]


def test_a_pair_covers_only_the_shots_that_both_have_decoded():
    found = verdicts.Pair.of("", "", Record(100, failed=[1, 5, 50]), Record(10, failed=[5]))
    assert (found.ours.shots, found.alone) == (10, (1, 0))


def test_a_users_circuit_is_surveyed_plotted_and_resumed(atlas, tmp_path):
    stim_memory("surface_code:rotated_memory_x", 3, 0.001).to_file(tmp_path / "own.stim")
    flags = "own.stim --halves --against peer --against forms --scale 0.002"
    report = atlas(f"{flags} --plot atlas.svg")
    assert "2 cells" in report and "| own/own.stim | 20000 |" in report
    assert "pymatching" in report and "doubt=0" in report
    assert "own" in (tmp_path / "atlas.svg").read_text()

    def records():
        return {path: path.stat().st_mtime_ns for path in (tmp_path / "kept/records").iterdir()}

    before = records()
    assert atlas(flags).splitlines()[:8] == report.splitlines()[:8] and records() == before


def test_the_check_fails_on_more_failures_and_on_more_work(atlas, tmp_path):
    flags = "--cells planar/d17 --baseline baseline.jsonl"
    assert "has no baseline" in atlas(f"{flags} --check", status=1)
    atlas(f"{flags} --record")
    atlas(f"{flags} --check")
    path = tmp_path / "baseline.jsonl"
    count = json.loads(path.read_text())
    for fault, better in (
        ("iterations", count["iterations"] // 2),
        ("failed", count["failed"][30:]),
    ):
        path.write_text(json.dumps(count | {fault: better}))
        assert f"{fault.replace('failed', 'failures')}, from" in atlas(f"{flags} --check", status=1)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("--cells nothing", "--list names them"),
        ("--cells (", "unterminated"),
        ("--build nothing", "revision in git's history"),
        ("missing.stim --against peer", "No such file"),
        ("empty.dem --against peer", "expected an observable"),
    ],
)
def test_bad_input_is_refused_with_its_cause(atlas, tmp_path, arguments, cause):
    (tmp_path / "empty.dem").write_text("error(0.1) D0")
    assert cause in atlas(arguments, status=2)
