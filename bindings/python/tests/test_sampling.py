import os
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest
import qgbp
import sinter
import stim


def repetition_codes(copies):
    """Distance-3 codes side by side: two detectors and one observable each."""
    circuit = stim.Circuit()
    for copy in range(copies):
        qubits = f"{3 * copy} {3 * copy + 1} {3 * copy + 2}"
        circuit += stim.Circuit(f"""
            X_ERROR(0.01) {qubits}
            M {qubits}
            DETECTOR rec[-1] rec[-2]
            DETECTOR rec[-2] rec[-3]
            OBSERVABLE_INCLUDE({copy}) rec[-1]
        """)
    return circuit


@pytest.mark.parametrize("copies", [1, 9, 70])
def test_sinter_collect(copies):
    decoders = qgbp.sinter_decoders()
    tasks = [sinter.Task(circuit=repetition_codes(copies))]
    statistics = sinter.collect(
        num_workers=2,
        tasks=tasks,
        decoders=list(decoders),
        custom_decoders=decoders,
        max_shots=4000,
    )
    names = {f"qgbp-{preset}" for preset in ("fast", "balanced", "accurate", "paper")}
    assert {entry.decoder for entry in statistics} == names
    # 1.2 failures are expected for each copy, and 40 if its observable were not decoded.
    assert all(entry.shots == 4000 and entry.errors < 12 + 2 * copies for entry in statistics)


def test_sinter_command_line(tmp_path):
    repetition_codes(3).to_file(tmp_path / "c.stim")
    flags = (
        "collect --circuits c.stim --decoders qgbp-fast --max_shots 500 --processes 1 --quiet "
        "--custom_decoders_module_function qgbp:sinter_decoders --save_resume_filepath out.csv"
    )
    subprocess.run(
        [Path(sys.executable).with_name("sinter"), *flags.split()], cwd=tmp_path, check=True
    )
    assert sinter.read_stats_from_csv_files(tmp_path / "out.csv")[0].shots == 500


def counts(executor, seed=0, **options):
    tasks = [sinter.Task(circuit=repetition_codes(n), json_metadata={"n": n}) for n in (20, 40)]
    statistics = qgbp.collect(
        tasks, executor=executor, max_shots=20_500, shard_shots=1000, seed=seed, **options
    )
    return [(entry.strong_id, entry.shots, entry.errors) for entry in statistics]


def test_counts_depend_on_the_seed_and_not_on_the_executor():
    serial = counts(None, max_errors=170)
    assert serial[0][1] == 20_500 and serial[1][1] < 20_500 and serial[1][2] >= 170
    with ThreadPoolExecutor(3) as pool:
        assert counts(pool, max_errors=170) == serial
    assert counts(None, max_errors=170, seed=1) != serial


def test_processes_see_all_the_digits_of_a_circuit():
    p = np.geomspace(0.001, 0.02, 5)[3]
    circuit = stim.Circuit.generated(
        "repetition_code:memory", distance=3, rounds=20, after_clifford_depolarization=p
    )
    assert stim.Circuit(qgbp._collect._exact_text(circuit)) == circuit != stim.Circuit(str(circuit))
    options = dict(tasks=[sinter.Task(circuit=circuit)], max_shots=1e5, seed=1)
    with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as pool:
        assert qgbp.collect(executor=pool, **options)[0].errors == qgbp.collect(**options)[0].errors


def test_rows_that_would_be_combined_have_other_shots(monkeypatch):
    seeds = []
    monkeypatch.setattr(
        qgbp._collect,
        "_run_shard",
        lambda shard: seeds.append(shard.seed) or qgbp._collect.Counts(),
    )
    circuit = repetition_codes(1)
    tasks = [
        sinter.Task(
            circuit=circuit,
            detector_error_model=circuit.detector_error_model(),
            decoder="qgbp-fast",
            json_metadata=metadata,
        )
        for metadata in (1, 2, 2)
    ]
    rows = [row for seed in (None, None, 0) for row in qgbp.collect(tasks, max_shots=1, seed=seed)]
    assert len(set(seeds)) == 9
    ids = {row.strong_id for row in rows}
    assert len(ids) == 2 and ids.isdisjoint(task.strong_id() for task in tasks)


def test_decoding_through_files(tmp_path):
    repetition_codes(1).detector_error_model().to_file(tmp_path / "dem")
    (tmp_path / "in").write_bytes(bytes([0, 1, 2, 3]))
    qgbp.SinterDecoder().decode_via_files(
        num_shots=4,
        num_dets=2,
        num_obs=1,
        dem_path=tmp_path / "dem",
        dets_b8_in_path=tmp_path / "in",
        obs_predictions_b8_out_path=tmp_path / "out",
        tmp_dir=tmp_path,
    )
    assert list((tmp_path / "out").read_bytes()) == [0, 1, 0, 0]


class KillsAWorker:
    """A client that kills one of its own cluster's workers while shards are in flight."""

    def __init__(self, client):
        self.client = client
        self.victim = next(iter(client.run(os.getpid).values()))
        self.submitted = 0

    def submit(self, *arguments):
        self.submitted += 1
        if self.submitted == 12:
            os.kill(self.victim, signal.SIGKILL)
        return self.client.submit(*arguments)


def test_a_dask_cluster_matches_a_serial_run_even_if_a_worker_dies():
    distributed = pytest.importorskip("distributed")
    options = dict(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        assert counts(client) == counts(None)
        # Stopping early cancels shards that the next call submits again.
        for _ in range(5):
            assert counts(client, max_errors=10) == counts(None, max_errors=10)
        killer = KillsAWorker(client)
        assert counts(killer, seed=5) == counts(None, seed=5)
        assert killer.submitted > 12
