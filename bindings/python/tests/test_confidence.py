"""Weights, gaps and postselection."""

import numpy as np
import pytest
import qgbp
import sinter
import stim


def memory(task="surface_code:rotated_memory_z", distance=3, p=0.01):
    noises = ["after_clifford_depolarization", "before_measure_flip_probability"]
    return stim.Circuit.generated(
        task, distance=distance, rounds=distance, **dict.fromkeys(noises, p)
    )


def test_weights_are_returned_as_pymatching_returns_them():
    decoder = qgbp.Decoder.from_detector_error_model(memory().detector_error_model())
    shots = memory().compile_detector_sampler(seed=1).sample(200)
    details = decoder.decode_batch_detailed(shots)
    assert details.gaps is None
    assert np.allclose(details.weights, details.corrections @ np.log(1 / decoder.priors - 1))
    predictions, weights = decoder.decode_batch(shots, return_weights=True)
    assert np.array_equal(predictions, decoder.decode_batch(shots))
    assert np.array_equal(weights, details.weights)
    prediction, weight = decoder.decode(shots[7], return_weight=True)
    assert np.array_equal(prediction, predictions[7]) and weight == weights[7]
    assert decoder.decode_detailed(shots[7], gaps=True).gaps.shape == (1,)


def test_gaps_come_close_to_pymatchings_on_a_graph():
    pymatching = pytest.importorskip("pymatching")
    model = memory("repetition_code:memory", 9, 0.04).detector_error_model().flattened()
    shots = model.compile_sampler(seed=1).sample(2000)[0]
    checked = stim.DetectorErrorModel(str(model).replace("L0", f"D{model.num_detectors}"))
    matching = pymatching.Matching.from_detector_error_model(checked)
    clear, flipped = (
        matching.decode_batch(np.c_[shots, np.full(2000, bit)], return_weights=True)[1]
        for bit in (False, True)
    )
    details = qgbp.Decoder.from_detector_error_model(model).decode_batch_detailed(shots, gaps=True)
    differences = np.abs(details.gaps[:, 0] - np.abs(clear - flipped))
    assert np.mean(differences < 1e-3) > 0.9 and differences.mean() < 0.2


def collect(task, **samplers):
    results = sinter.collect(
        num_workers=1, tasks=[task], decoders=samplers, custom_decoders=samplers, max_shots=3000
    )
    return {result.decoder: result for result in results}


def test_the_sampler_discards_bins_and_counts_unconverged_shots():
    results = collect(
        sinter.Task(circuit=memory()),
        sure=qgbp.SinterSampler(min_gap=4, gap_bin=2),
        short=qgbp.sinter_samplers(iterations=1, restarts=0, splits=0)["qgbp-paper-sampler"],
        guessing=qgbp.SinterDecoder("paper", iterations=1, restarts=0, splits=0),
    )
    sure, counts = results["sure"], results["sure"].custom_counts
    assert sure.discards == counts["gap_0_shots"] + counts["gap_2_shots"] > 100
    assert sure.shots == sum(count for name, count in counts.items() if name.endswith("_shots"))
    errors = sum(count for name, count in counts.items() if name.endswith("_errors"))
    assert sure.errors == errors - counts["gap_0_errors"] - counts["gap_2_errors"] < errors / 3
    short = results["short"]
    assert short.errors >= short.custom_counts["unconverged"] > results["guessing"].errors
    with pytest.raises(ValueError, match="min_gap"):
        qgbp.SinterSampler(min_gap=-1)


def test_collect_honours_postselection_masks():
    def run(**masks):
        masks = {name: np.array(mask, dtype=np.uint8) for name, mask in masks.items()}
        return qgbp.collect([sinter.Task(circuit=memory(), **masks)], max_shots=2000, seed=1)[0]

    plain, idle = run(), run(postselection_mask=[0] * 3, postselected_observables_mask=[0])
    assert plain.errors > 0 and plain.discards == idle.discards == 0
    quiet = run(postselection_mask=[255] * 3)
    assert quiet.shots == 2000 and quiet.discards > 1000 and quiet.errors < plain.errors / 10
    right = run(postselected_observables_mask=[1])
    assert right.errors == 0 and plain.errors / 2 < right.discards < 2 * plain.errors


def test_confidences_agree_in_batches_details_and_streams():
    decoder = qgbp.Decoder(memory(distance=5, p=0.006))
    shots, actual = (
        memory(distance=5, p=0.006)
        .compile_detector_sampler(seed=1)
        .sample(8000, separate_observables=True)
    )
    flips, confidences = decoder.decode_batch_with_confidence(shots)
    assert np.array_equal(flips, decoder.decode_batch(shots))
    failed, is_kept = (flips != actual)[:, 0], confidences > np.quantile(confidences, 0.1)
    assert failed.sum() > 10 and failed[is_kept].sum() < failed.sum() / 4
    details = decoder.decode_batch_detailed(shots[:50], confidences=True)
    stream = decoder.stream(50, weights=True, confidences=True)
    stream.push(shots[:50])
    stream.finish()
    assert np.array_equal(details.confidences, confidences[:50])
    assert np.array_equal(stream.confidences, confidences[:50])
    assert np.allclose(stream.weights, details.weights) and decoder.stream().weights is None


def test_postselection_takes_a_list_or_sinters_rule():
    model = memory().detector_error_model().flattened()
    model += stim.DetectorErrorModel("error(0.3) D24\ndetector(0, 0, 9, 1) D24")
    decoder, shots = qgbp.Decoder(model), model.compile_sampler(seed=1).sample(100)[0]
    assert decoder.postselected_detectors == [24]
    details = decoder.decode_batch_detailed(shots, postselect=[3, 24])
    assert np.array_equal(details.discarded, shots[:, [3, 24]].any(axis=1))
    assert np.array_equal(details.converged, ~details.discarded)
    with pytest.raises(ValueError, match="below 25, found -1"):
        decoder.decode_batch_detailed(shots, postselect=[-1])
    counts = qgbp.simulate(decoder, 2000, postselect=[24], min_confidence=-3, min_gap=4)
    assert 500 < counts.detector_discards < 700 and counts.confidence_discards * counts.gap_discards
    task = sinter.Task(circuit=memory(), postselection_mask=np.array([1, 0, 0], dtype=np.uint8))
    row = collect(task, sure=qgbp.SinterSampler(min_gap=4, min_confidence=-3))["sure"]
    causes = [row.custom_counts[f"{own}_discards"] for own in ("detector", "confidence", "gap")]
    assert min(causes) > 0 and sum(causes) == row.discards
