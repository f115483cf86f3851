"""Windows and streams on Stim's circuits."""

import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import qgbp
import stim


def memory(rounds, p=0.004):
    noises = ["after_clifford_depolarization", "before_measure_flip_probability"]
    return stim.Circuit.generated(
        "surface_code:rotated_memory_z", distance=5, rounds=rounds, **dict.fromkeys(noises, p)
    )


def push_all(stream, shots):
    for index in range(stream.pushed_rounds, stream.num_rounds):
        stream.push(shots[..., stream.round_detectors(index)])
    return stream.finish()


@pytest.mark.parametrize("preset", ["fast", "balanced"])
def test_streams_give_the_answers_of_a_batch(preset):
    circuit = memory(150)
    model = circuit.detector_error_model(decompose_errors=True)
    shots = circuit.compile_detector_sampler(seed=1).sample(100)
    decoder = qgbp.Decoder.from_detector_error_model(model, preset)
    assert decoder.num_rounds == 151 and int(decoder.config["window"]) > 0
    details = decoder.decode_batch_detailed(shots, posteriors=False)
    replayed = model.compile_sampler().sample(
        100, recorded_errors_to_replay=details.corrections > 0
    )
    assert np.array_equal(replayed[0], shots) and np.array_equal(replayed[1], details.predictions)

    folded = qgbp.Stream.from_detector_error_model(model, preset, shots=100)
    for stream in (decoder.stream(100), folded):
        assert np.array_equal(push_all(stream, shots), details.predictions)
        assert stream.converged.all()
    assert np.array_equal(push_all(decoder.stream(), shots[3]), details.predictions[3])
    packed = np.packbits(shots, axis=1, bitorder="little")
    folded.push(packed, bit_packed_width=folded.num_detectors)
    assert np.array_equal(folded.predictions, details.predictions)


def test_rounds_are_found_without_coordinates():
    model = memory(60).detector_error_model().flattened()
    bare = "\n".join(str(line) for line in model if line.type == "error")
    with_times, without = (qgbp.Stream.from_detector_error_model(each) for each in (model, bare))
    assert with_times.config == without.config and without.num_rounds == 61
    assert all(with_times.round_detectors(t) == without.round_detectors(t) for t in range(61))


@pytest.mark.parametrize("form", ["folded", "flat", "bare"])
def test_rounds_without_measurement_noise(form):
    circuit = stim.Circuit.generated(
        "surface_code:rotated_memory_z",
        distance=5,
        rounds=100,
        before_round_data_depolarization=0.05,
    )
    model, options = circuit.detector_error_model(), {}
    if form != "folded":
        model = model.flattened()
    if form == "bare":
        model = "\n".join(str(line) for line in model if line.type == "error") + "\ndetector D2399"
        options["round_sizes"] = [12] + [24] * 99 + [12]
    shots = circuit.compile_detector_sampler(seed=5).sample(50)
    stream = qgbp.Stream.from_detector_error_model(model, shots=50, **options)
    assert stream.num_rounds == 101 and stream.round_detectors(1) == list(range(12, 36))
    stream.push(shots)
    assert np.array_equal(stream.finish(), qgbp.Decoder(model, **options).decode_batch(shots))


def test_a_stream_needs_observables():
    with pytest.raises(ValueError, match="no observables"):
        qgbp.Decoder([[1, 1]], 0.1).stream()


INTERRUPTED = """
import signal, numpy as np, qgbp
signal.signal(signal.SIGINT, signal.default_int_handler)
from test_stream import memory
options = dict(window={window}, iterations=10**9, stop_early=False)
stream = qgbp.Stream.from_detector_error_model(memory(9), "bp", **options)
print(flush=True)
try:
    stream.push(np.ones(stream.num_detectors, dtype=bool))
    stream.finish()
except KeyboardInterrupt as error:
    print(error)
"""


@pytest.mark.parametrize(("window", "state"), [(4, "0 of 10 rounds"), (0, "finish it again")])
def test_ctrl_c_stops_a_stream_and_says_where(window, state):
    command = [sys.executable, "-c", INTERRUPTED.format(window=window)]
    folder = Path(__file__).parent
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=folder) as child:
        child.stdout.readline()
        with pytest.raises(subprocess.TimeoutExpired):
            child.wait(0.5)
        child.send_signal(signal.SIGINT)
        try:
            assert state in child.communicate(timeout=60)[0]
        finally:
            child.kill()


def test_windows_keep_the_sectors_and_the_accuracy():
    circuit = memory(60, 0.006)
    shots, actual = circuit.compile_detector_sampler(seed=2).sample(3000, separate_observables=True)
    model = circuit.detector_error_model()
    whole, windowed = (
        qgbp.Decoder.from_detector_error_model(model, window=window) for window in (0, "auto")
    )
    assert windowed.sectors == [216, 216] and windowed.num_links > 0
    expected, found = ((each.decode_batch(shots) != actual).sum() for each in (whole, windowed))
    assert expected > 60 and found < 1.15 * expected


def test_a_million_rounds_need_no_unrolling():
    stream = qgbp.Stream.from_detector_error_model(memory(1_000_000).detector_error_model())
    assert (stream.num_rounds, stream.num_detectors) == (1_000_001, 24_000_000)
    assert stream.round_detectors(1_000_000) == list(range(23_999_988, 24_000_000))
    stream.push(np.zeros(12 + 24 * 5000, dtype=bool))
    assert stream.committed_rounds > 4980 and stream.predictions.tolist() == [0]


def test_a_wrong_push_leaves_the_stream_usable():
    circuit = memory(10)
    decoder = qgbp.Decoder.from_detector_error_model(circuit.detector_error_model(), window=4)
    shots, stream = circuit.compile_detector_sampler(seed=3).sample(8), decoder.stream(8)
    stream.push(shots[:, :12])
    for wrong, complaint in [
        (shots[:, :12], r"\(24 detectors\), found 12"),
        (shots[:7, :24], r"shape \(8, width\)"),
        (np.full((8, 24), 2), "expected 0 or 1"),
    ]:
        with pytest.raises(ValueError, match=complaint):
            stream.push(wrong)
    with pytest.raises(ValueError, match="expected 11 rounds, found 1"):
        stream.finish()
    assert np.array_equal(push_all(stream, shots), decoder.decode_batch(shots))


def surgery(p):
    """Two repetition codes that merge for a while. The outcome of that is the second observable."""
    circuit, latest = stim.Circuit(), {}
    for time in range(45):
        circuit.append("X_ERROR", range(10), p)
        for check in range(9):
            if check == 4 and not 20 <= time < 27:
                continue
            circuit.append("MZZ", [check, check + 1], p if time < 44 else 0)
            earlier, latest[check] = latest.get(check), circuit.num_measurements
            records = [-1] if earlier is None else [-1, earlier - latest[check] - 1]
            targets = [stim.target_rec(record) for record in records]
            if check == 4 and earlier is None:
                circuit.append("OBSERVABLE_INCLUDE", targets, 1)
            else:
                circuit.append("DETECTOR", targets, [check, 0, time])
    return circuit + stim.Circuit("M 0\nOBSERVABLE_INCLUDE(0) rec[-1]")


@pytest.mark.parametrize("preset", ["fast", "balanced"])
def test_windows_follow_a_circuit_that_changes_in_time(preset):
    circuit = surgery(0.025)
    shots, actual = circuit.compile_detector_sampler(seed=4).sample(4000, separate_observables=True)
    whole, windowed = (qgbp.Decoder(circuit, preset, window=window) for window in (0, 10))
    predictions = [each.decode_batch(shots) for each in (whole, windowed)]
    expected, found = ((each != actual).any(axis=1).sum() for each in predictions)
    assert 60 < expected < 1000 and found < 1.2 * expected
    assert np.array_equal(push_all(windowed.stream(4000), shots), predictions[1])


def test_patches_that_are_listed_in_turn_can_come_by_time():
    model = "\n".join(
        f"detector({patch}, 0, {time}) D{3 * patch + time}\n"
        f"error(0.1) D{3 * patch + time} L{patch}\n"
        + f"error(0.01) D{3 * patch + time} D{3 * patch + time + 1}"
        * (time < 2)
        for patch in range(2)
        for time in range(3)
    )
    with pytest.warns(UserWarning, match="round_order='listed'.*round_order='time'"):
        qgbp.Decoder(model).stream()
    stream = qgbp.Stream.from_detector_error_model(model, round_order="time")
    assert stream.round_detectors(1) == [1, 4]
    for detectors in ([0, 1], [0, 0], [0, 0]):
        stream.push(detectors)
    assert stream.finish().tolist() == [0, 1]
