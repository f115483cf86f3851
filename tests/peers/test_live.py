"""What a live experiment needs: clear windows, streams of unknown length, and raw measurements."""

import json
import re
import subprocess
import tracemalloc

import numpy as np
import pytest
import qgbp
import stim
from workloads import stim_memory


def memory(distance, p, rounds):
    return stim_memory("surface_code:rotated_memory_z", distance, p, rounds)


def sampled(circuit, shots):
    return circuit.compile_detector_sampler(seed=1).sample(shots, separate_observables=True)


@pytest.fixture(scope="module")
def long_memory():
    model = memory(9, 0.001, 90).detector_error_model()
    return model, qgbp.Decoder(model)


def test_most_windows_of_a_quiet_memory_take_no_sweep(run, long_memory):
    long_memory[0].to_file("long.dem")
    clear, swept = (
        json.loads(run(f"bench --dem long.dem --shots 300 --latency-shots 0 --json {more}"))
        for more in ("", "--doubt 0")
    )
    assert clear["mean_iterations"] < swept["mean_iterations"] / 5


def test_clear_windows_answer_alike_whatever_is_asked_for(long_memory):
    model, decoder = long_memory
    shots, flips, _ = model.compile_sampler(seed=1).sample(200)
    details = decoder.decode_batch_detailed(shots, posteriors=False, confidences=True)
    assert (decoder.decode_batch(shots) == flips).all() and (details.predictions == flips).all()
    replay = details.corrections.astype(bool)
    assert (model.compile_sampler().sample(200, recorded_errors_to_replay=replay)[0] == shots).all()
    swept = qgbp.Decoder(model, doubt=0).decode_batch(shots, return_weights=True)[1]
    assert details.weights.mean() < 1.01 * swept.mean()
    for pace in (1, 17):
        stream = qgbp.Stream.from_detector_error_model(model, shots=200, confidences=True)
        for first in range(0, stream.num_rounds, pace):
            rounds = range(first, min(first + pace, stream.num_rounds))
            stream.push(
                shots[:, [own for index in rounds for own in stream.round_detectors(index)]]
            )
        assert (stream.finish() == flips).all()
        assert (stream.confidences == details.confidences).all()


def test_halves_that_straddle_a_cut_fail_no_more_than_without_clear_windows(long_memory):
    model, decoder = long_memory
    cut, rng = int(decoder.config["commit"]), np.random.default_rng(1)
    places, edges = model.get_detector_coordinates(), {}
    for error in (own for own in model.flattened() if own.type == "error"):
        checks = [own.val for own in error.targets_copy() if own.is_relative_detector_id()]
        if len(checks) <= 2 and all(abs(places[own][2] - cut) < 9 for own in checks):
            for check in checks:
                edges.setdefault(check, []).append(
                    (checks, len(error.targets_copy()) > len(checks))
                )
    starts = [own for listed in edges.values() for own in listed if own[1] and len(own[0]) == 1]
    starts = [own for own in starts if -4 <= places[own[0][0]][2] - cut < 4]
    shots, flips = (
        np.zeros((3000, model.num_detectors), dtype=bool),
        np.zeros((3000, 1), dtype=bool),
    )
    for shot in range(3000):
        path = [starts[rng.integers(len(starts))]]
        check = path[0][0][0]
        while True:
            onward = [
                own for own in edges[check] if max(places[c][1] for c in own[0]) > places[check][1]
            ]
            if not onward:
                break
            path.append(onward[rng.integers(len(onward))])
            check = sum(path[-1][0]) - check
        for index in rng.permutation(len(path))[:4]:
            shots[shot, path[index][0]] ^= True
            flips[shot] ^= path[index][1]
    assert len(path) >= 7
    clear, swept = (
        own.decode_batch(shots) != flips for own in (decoder, qgbp.Decoder(model, doubt=0))
    )
    assert clear.sum() <= swept.sum() < 100


def push_rounds(stream, shots, width):
    """Of Stim's memory, whose first and last rounds have half the detectors."""
    edges = [0, *range(width // 2, shots.shape[1], width), shots.shape[1]]
    for start, end in zip(edges, edges[1:], strict=False):
        stream.push(shots[:, start:end])


def test_an_open_ended_stream_takes_any_number_of_rounds():
    model = memory(5, 0.004, 20).detector_error_model()
    stream = qgbp.Stream.from_detector_error_model(model, shots=600, open_ended=True)
    least, failures = stream.least_detectors // 24, np.zeros(3)
    assert stream.is_open_ended and least < 30
    for rounds in (*range(least, least + 14), 75, 202):
        circuit = memory(5, 0.004, rounds)
        shots, flips = sampled(circuit, 600)
        push_rounds(stream, shots, 24)
        answers, whole = stream.finish(), qgbp.Decoder(circuit).decode_batch(shots)
        failures += (answers != flips).sum(), (whole != flips).sum(), (answers != whole).sum()
        stream.push(shots)
        assert stream.converged.all() and (stream.finish() == answers).all()
    ours, known, differing = failures
    assert known > 100 and ours < known + 2 * np.sqrt(differing) and differing < known / 2


def test_an_open_ended_stream_has_clear_windows_and_refuses_what_it_cannot_take(long_memory):
    stream = qgbp.Stream.from_detector_error_model(long_memory[0], shots=100, open_ended=True)
    shots, flips = sampled(memory(9, 0.001, 113), 100)
    stream.push(shots[:, :840])
    for refused, cause in (
        (stream.finish, "or more by a multiple of 80, found 840"),
        (lambda: stream.push(shots[:, :7]), "whole rounds"),
        (
            lambda: stream.push(
                shots[:, :80], prior_changes=(np.array([0]), np.full((100, 1), 0.5))
            ),
            "no changes of priors",
        ),
    ):
        with pytest.raises(ValueError, match=cause):
            refused()
    stream.push(shots[:, 840:])
    assert (stream.finish() == flips).all()
    with pytest.raises(ValueError, match="a repeat block"):
        qgbp.Stream.from_detector_error_model(long_memory[0].flattened(), open_ended=True)


def with_sweeps_and_feedback(rounds):
    """A repetition code whose ancillas are reset by feedback, and whose data flip in each round."""
    return stim.Circuit(f"""
        R 0 1 2 3 4
        CX sweep[0] 0 sweep[1] 2 sweep[3] 4
        X 2
        CX 0 1 2 3 2 1 4 3
        M 1 3
        DETECTOR(1, 0) rec[-2]
        DETECTOR(3, 0) rec[-1]
        REPEAT {rounds} {{
            CX rec[-2] 1 rec[-1] 3
            X 0 4
            X_ERROR(0.01) 0 2 4
            CX 0 1 2 3 2 1 4 3
            M(0.01) 1 !3
            X 3
            SHIFT_COORDS(0, 1)
            DETECTOR(1, 0) rec[-2] rec[-4]
            DETECTOR(3, 0) rec[-1] rec[-3]
        }}
        M(0.01) 0 2 4
        DETECTOR(1, 1) rec[-5] rec[-3] rec[-2]
        DETECTOR(3, 1) rec[-4] rec[-2] rec[-1]
        OBSERVABLE_INCLUDE(0) rec[-1]
    """)


def measured(circuit, shots):
    """Sweep bits, measurements, and the detectors and observables that Stim makes of them."""
    rng = np.random.default_rng(1)
    swept, rows = rng.random((shots, circuit.num_sweep_bits)) < 0.5, []
    for seed, bits in enumerate(swept):
        text = re.sub(
            r"CX sweep.*",
            lambda _, own=bits: (
                f"X {' '.join(str(q) for q, b in ((0, 0), (2, 1), (4, 3)) if own[b])}"
            ),
            str(circuit),
        )
        rows.append(stim.Circuit(text).compile_sampler(seed=seed).sample(1)[0])
    converter = circuit.compile_m2d_converter()
    results = converter.convert(
        measurements=np.array(rows), sweep_bits=swept, separate_observables=True
    )
    return swept, np.array(rows), *results


def push_in_pieces(stream, swept, rows, width):
    for start in range(0, rows.shape[1], width):
        stream.push_measurements(
            rows[:, start : start + width], sweep_bits=None if start else swept
        )


@pytest.mark.parametrize(
    "circuit",
    [*map(with_sweeps_and_feedback, (1, 5, 150, 151)), memory(3, 0.01, 4), memory(3, 0.005, 101)],
    ids=lambda circuit: str(circuit.num_measurements),
)
def test_measurements_give_what_stims_converter_does(circuit):
    swept, rows, detectors, observables = measured(circuit, 100)
    plain = qgbp.Stream.from_detector_error_model(circuit, shots=100, weights=True)
    plain.push(detectors)
    corrected = plain.finish() ^ observables
    stream = qgbp.Stream.from_stim_circuit(circuit, shots=100, weights=True)
    for width in (1, 7, rows.shape[1]):
        push_in_pieces(stream, swept, rows, width)
        assert (stream.finish() == corrected).all() and (stream.weights == plain.weights).all()
    assert corrected.mean() < 0.4 and plain.weights.any()


@pytest.mark.parametrize(
    "source", [with_sweeps_and_feedback, lambda rounds: memory(3, 0.003, rounds)]
)
def test_an_open_ended_stream_takes_measurements(source):
    stream = qgbp.Stream.from_stim_circuit(source(100), shots=50, open_ended=True, weights=True)
    plain = qgbp.Stream.from_detector_error_model(
        source(100), shots=50, open_ended=True, weights=True
    )
    for rounds in (40, 41, 333):
        swept, rows, detectors, observables = measured(source(rounds), 50)
        plain.push(detectors)
        push_in_pieces(stream, swept, rows, 5)
        assert (stream.finish() == plain.finish() ^ observables).all()
        assert (stream.weights == plain.weights).all()
    push_in_pieces(stream, swept, rows[:, :-1], 100)
    with pytest.raises(ValueError, match="finish: expected whole passes"):
        stream.finish()


def test_a_long_loop_stays_folded_in_the_map():
    tracemalloc.start()
    text = qgbp.measurement_map(memory(3, 0.001, 10**9))
    assert len(text) < 2000 and tracemalloc.get_traced_memory()[1] < 10**7
    tracemalloc.stop()


def lines(rows):
    return "".join("".join(map(str, row.astype(int))) + "\n" for row in rows)


def test_the_command_line_takes_measurements_and_unknown_lengths(run, program, tmp_path):
    circuit = with_sweeps_and_feedback(150)
    circuit.detector_error_model().to_file("model.dem")
    (tmp_path / "map.txt").write_text(qgbp.measurement_map(circuit))
    swept, rows, detectors, observables = measured(circuit, 60)
    corrected = qgbp.Decoder(circuit).decode_batch(detectors) ^ observables
    flags = "stream --dem model.dem --measurement-map map.txt"
    assert run(flags, lines(np.hstack([swept, rows]))) == lines(corrected)
    assert (
        run(f"{flags} --open-ended", lines([swept[0], rows[0]])).splitlines()[-1:]
        == lines(corrected[:1]).split()
    )

    memory(3, 0.001, 20).detector_error_model().to_file("memory.dem")
    shots = [sampled(memory(3, 0.001, rounds), 1) for rounds in (31, 64)]
    answers = run("stream --dem memory.dem --open-ended", lines(own[0][0] for own in shots))
    assert answers == lines(own[1][0] for own in shots)

    for text, cause in (
        ("measure 2\ndetector -3\n", "line 2: expected flip, one of the last 2 measurements"),
        ("measure 2\ndetector s0\n", "line 2"),
        ("repeat 5 {\ndetector\n}\n", "line 3: expected a measurement"),
        ("repeat 5 {\nmeasure 1\n", "expected a '}'"),
        ("measure 2\ndetector -1\n", "expected a map to the model's 304 detectors"),
    ):
        (tmp_path / "map.txt").write_text(text)
        done = subprocess.run([program, *flags.split()], input="", capture_output=True, text=True)
        assert done.returncode == 1 and cause in done.stderr
