"""Decoding Stim's circuits."""

import json

import numpy as np
import pytest
import qgbp
import stim
from single_faults import PRESETS, miscorrected


@pytest.mark.parametrize("preset", PRESETS)
@pytest.mark.parametrize(
    "task",
    [
        "surface_code:rotated_memory_x",
        "surface_code:rotated_memory_z",
        "surface_code:unrotated_memory_x",
        "surface_code:unrotated_memory_z",
        "repetition_code:memory",
    ],
)
@pytest.mark.parametrize("p", [1e-4, 3e-3])
def test_no_single_fault_is_miscorrected(task, p, preset):
    circuit = stim.Circuit.generated(
        task,
        distance=3,
        rounds=4,
        after_clifford_depolarization=p,
        before_round_data_depolarization=p,
        before_measure_flip_probability=p,
        after_reset_flip_probability=p,
    )
    assert miscorrected(circuit.detector_error_model(), preset) == []


def memory(task, distance, p):
    noises = ["after_clifford_depolarization", "before_measure_flip_probability"]
    return stim.Circuit.generated(
        task, distance=distance, rounds=distance, **dict.fromkeys(noises, p)
    )


def failures(dem, shots, **options):
    detections, actual, _ = dem.compile_sampler(seed=1).sample(shots)
    decoder = qgbp.Decoder.from_detector_error_model(dem, **options)
    return (decoder.decode_batch(detections) != actual).any(axis=1).sum()


@pytest.mark.parametrize("basis", ["x", "z"])
@pytest.mark.parametrize("decompose", [False, True])
def test_both_bases_are_found_and_coupled(basis, decompose):
    circuit = memory(f"surface_code:rotated_memory_{basis}", 5, 0.008)
    dem = circuit.detector_error_model(decompose_errors=decompose)
    decoder = qgbp.Decoder.from_detector_error_model(dem)
    assert decoder.sectors == [72, 48] and decoder.num_links > 500
    coupled, separate, joint = (
        failures(dem, 20_000, sectors=sectors) for sectors in ("coupled", "separate", "joint")
    )
    assert coupled < 0.85 * separate and coupled < 1.15 * joint


def with_erasures(distance, p, erasure):
    circuit = stim.Circuit()
    for line in memory("surface_code:rotated_memory_z", distance, p).flattened():
        circuit.append(line)
        if line.name == "CX":
            circuit.append("HERALDED_ERASE", line.targets_copy(), erasure)
    # The heralds have shifted the records that detectors refer to.
    is_herald, shifted = [], stim.Circuit()
    for line in circuit:
        if line.name in ("DETECTOR", "OBSERVABLE_INCLUDE"):
            records = np.flatnonzero(~np.array(is_herald)) - len(is_herald)
            targets = [stim.target_rec(int(records[t.value])) for t in line.targets_copy()]
            shifted.append(line.name, targets, line.gate_args_copy())
            continue
        shifted.append(line)
        is_herald += [line.name == "HERALDED_ERASE"] * line.num_measurements
        for back in range(line.num_measurements if line.name == "HERALDED_ERASE" else 0):
            shifted.append("DETECTOR", [stim.target_rec(-1 - back)])
    return shifted.detector_error_model(approximate_disjoint_errors=True)


def test_heralded_erasures_are_used():
    dem = with_erasures(5, 0.001, 0.012)
    assert qgbp.Decoder.from_detector_error_model(dem).sectors[:3] == [72, 48, 1]
    assert 0 < 5 * failures(dem, 20_000) < failures(dem, 20_000, preset="fast")


def bacon_shor(size, *, with_products):
    """A memory whose detectors are single gauge measurements, or products that are stabilizers."""
    grid = np.arange(size * size).reshape(size, size)
    qubits = " ".join(map(str, grid.flat))
    lines, count = [f"R {qubits}"], 2 * size * (size - 1)
    for turn in range(size + 1):
        noise = 0.01 if turn < size else 0
        lines.append(f"DEPOLARIZE1({noise}) {qubits}")
        for pauli, layout in (("X", grid.T), ("Z", grid)):
            pairs = zip(layout[:-1].flat, layout[1:].flat, strict=True)
            lines.append(f"MPP({noise}) " + " ".join(f"{pauli}{a}*{pauli}{b}" for a, b in pairs))
        groups = np.arange(count).reshape(-1, size if with_products else 1)
        for group in groups if turn else groups[len(groups) // 2 :]:
            records = [*(group - count), *(group - 2 * count if turn else [])]
            lines.append("DETECTOR " + " ".join(f"rec[{record}]" for record in records))
    lines.append(f"M {qubits}")
    lines.append("OBSERVABLE_INCLUDE(0) " + " ".join(f"rec[{-1 - q}]" for q in range(size)))
    return stim.Circuit("\n".join(lines)).detector_error_model(allow_gauge_detectors=True)


@pytest.mark.parametrize("preset", PRESETS)
def test_gauge_detectors_decode_as_well_as_their_products(preset):
    raw, products = (bacon_shor(5, with_products=choice) for choice in (False, True))
    assert "error(0.5)" in str(raw) and "error(0.5)" not in str(products)
    shots, actual, _ = raw.compile_sampler(seed=1).sample(20_000)
    decoder = qgbp.Decoder.from_detector_error_model(raw, preset)
    details = decoder.decode_batch_detailed(shots, posteriors=False)
    assert details.converged.all()
    assert (details.corrections[:500] @ decoder.check_matrix().T % 2 == shots[:500]).all()
    summed = shots.reshape(len(shots), -1, 5).sum(axis=2) % 2
    reference = qgbp.Decoder.from_detector_error_model(products, preset).decode_batch(summed)
    ours, theirs = (details.predictions != actual).sum(), (reference != actual).sum()
    assert 0 < ours < 1.15 * theirs


@pytest.mark.parametrize(
    "options",
    [
        dict(preset="fast"),
        dict(preset="accurate"),
        dict(window=3, commit=2),
        dict(narrow=False, sectors="joint"),
        dict(preset="paper", sectors="separate", restarts=2, splits=2),
    ],
)
@pytest.mark.parametrize("task", ["surface_code:rotated_memory_z", "color_code:memory_xyz"])
def test_a_shot_gets_the_same_answer_alone_as_in_a_batch(task, options):
    circuit = memory(task, 5, 0.006)
    decoder = qgbp.Decoder(circuit, threads=1, **options)
    shots = circuit.compile_detector_sampler(seed=1).sample(70)
    for keywords in (dict(posteriors=False), dict(priors=decoder.priors * 1.5)):
        batch = decoder.decode_batch_detailed(shots, **keywords)
        for index, shot in enumerate(shots[:25]):
            for name, alone in vars(decoder.decode_detailed(shot, **keywords)).items():
                assert alone is None or np.array_equal(alone, getattr(batch, name)[index]), name


@pytest.mark.parametrize("basis", ["x", "z"])
def test_halves_of_logical_errors_get_no_heavier_wrong_answer(run, basis):
    memory(f"surface_code:rotated_memory_{basis}", 7, 1e-4).detector_error_model().to_file(
        "model.dem"
    )
    flags = "bench --dem model.dem --halves --effort 0.1 --shots 3000 --latency-shots 0 --json"
    assert json.loads(run(flags))["heavier"] == 0
    assert json.loads(run(f"{flags} --preset fast"))["heavier"] > 0


def test_a_shot_is_clear_only_where_the_other_sectors_could_not_change_it(run):
    def iterations(dem):
        dem.to_file("model.dem")
        report = run("bench --dem model.dem --shots 300 --latency-shots 0 --json")
        return json.loads(report)["mean_iterations"]

    assert (
        iterations(memory("surface_code:rotated_memory_x", 11, 5e-4).detector_error_model()) < 0.2
    )
    # A shot's own heralds count, and a few of those leave it far from a logical error.
    assert iterations(with_erasures(11, 1e-6, 5e-4)) < 0.5
    assert iterations(with_erasures(11, 1e-6, 0.02)) > 0.9


@pytest.mark.parametrize("task", ["rotated_memory_z", "unrotated_memory_x"])
def test_clear_shots_keep_the_distance(run, task):
    memory(f"surface_code:{task}", 11, 1e-4).detector_error_model().to_file("model.dem")
    flags = "bench --dem model.dem --halves --effort 0.1 --shots 2000 --latency-shots 0 --json"
    for faults, most_iterations in [(2, 0.5), (5, 1000)]:
        report = json.loads(run(f"{flags} --faults {faults}"))
        assert report["heavier"] == 0 and report["mean_iterations"] < most_iterations
