"""Distances, chosen faults and rare failures."""

import gzip
import pickle

import numpy as np
import pymatching
import pytest
import qgbp
import sinter
import stim


def generated(kind, distance, p=0.001):
    noises = ["after_clifford_depolarization", "before_measure_flip_probability"]
    return stim.Circuit.generated(kind, distance=distance, rounds=4, **dict.fromkeys(noises, p))


@pytest.mark.parametrize(
    ("kind", "size"),
    [
        ("repetition_code:memory", 9),
        ("surface_code:rotated_memory_x", 5),
        ("surface_code:unrotated_memory_z", 4),
        ("color_code:memory_xyz", 3),
        ("color_code:memory_xyz", 5),
        ("color_code:memory_xyz", 7),
    ],
)
def test_distances_are_those_that_stim_finds(kind, size):
    circuit = generated(kind, size)
    expected = circuit.search_for_undetectable_logical_errors(
        dont_explore_detection_event_sets_with_size_above=4,
        dont_explore_edges_with_degree_above=4,
        dont_explore_edges_increasing_symptom_degree=False,
    )
    found, decoder = qgbp.distance(circuit), qgbp.Decoder(circuit)
    assert found.distance == len(expected) == len(found.errors) and found.fewest.exact
    assert found.observables[0].errors == found.errors
    for errors in (found.errors, found.lightest.errors):
        assert not (decoder.check_matrix()[:, errors].sum(axis=1) % 2).any()
        assert decoder.observables_matrix()[:, errors].sum() % 2 == 1


def test_distance_takes_a_decoder_and_reports_progress():
    shares, decoder = [], qgbp.Decoder.from_code("bb:72", "xz:0.01")
    assert qgbp.distance(decoder, effort=0.2, progress=shares.append).distance == 6
    assert shares == sorted(shares) and shares[-1] > 0.5
    with pytest.raises(ZeroDivisionError):
        qgbp.distance(decoder, progress=lambda share: 1 / 0)
    assert qgbp.distance("error(0.1) D0 L0").distance is None


def test_simulate_keeps_the_failing_shots():
    decoder = qgbp.Decoder(generated("surface_code:rotated_memory_z", 3))
    assert qgbp.simulate(decoder, 500, halves=True).failures == 0
    found = qgbp.simulate(decoder, 2000, faults=2)
    assert 10 < found.failures == len(found.errors) and found.heavier < found.failures / 4
    assert (decoder.decode_batch(found.syndromes) != found.observables).all()
    assert (decoder.check_matrix()[:, found.errors[0]].sum(axis=1) % 2 == found.syndromes[0]).all()


# Three of its five bits must flip, so about 10 p^3 of the shots fail.
CHAIN = stim.DetectorErrorModel(
    "error(1e-3) D0 L0\nerror(1e-3) D3\n"
    + "".join(f"error(1e-3) D{i} D{i + 1}\n" for i in range(3))
)


class ThroughFiles(sinter.Decoder):
    def decode_via_files(self, **keywords):
        qgbp.SinterDecoder().decode_via_files(**keywords)


@pytest.mark.parametrize(
    "decoder",
    [None, "fast", "pymatching", ThroughFiles(), pymatching.Matching(CHAIN).decode_batch],
    ids=["default", "preset", "name", "files", "function"],
)
def test_rare_failures_of_any_decoder(decoder):
    found = qgbp.rare_failures(CHAIN, decoder, effort=0.005)
    low, high = found.failure_rate_interval
    assert found.settled and low < 1e-8 < high < 2 * low and found.scales[-1][0] == 1


def test_rare_failures_with_postselection_and_with_faults_of_the_decoder():
    # The first three bits must now agree.
    found = qgbp.rare_failures(CHAIN, postselection_mask=[0b11], effort=0.005)
    assert 0.7e-9 < found.failure_rate < 1.4e-9 and found.discard_rate < 0.01
    with pytest.raises(ValueError, match="shape"):
        qgbp.rare_failures(CHAIN, lambda shots: np.zeros((1, 1)))
    with pytest.warns(UserWarning, match="not settled"):
        assert not qgbp.rare_failures("error(0.1) D0 L0", effort=1e-3).settled


class Spy(sinter.Decoder):
    def compile_decoder_for_dem(self, *, dem):
        raise StopIteration(dem)


def test_another_decoder_gets_a_decomposed_model_from_any_source(tmp_path):
    circuit = generated("surface_code:rotated_memory_x", 5, 0.006)
    raw, whole = (circuit.detector_error_model(decompose_errors=own) for own in (False, True))
    (tmp_path / "m.dem.gz").write_bytes(gzip.compress(str(raw).encode()))
    shots, actual = circuit.compile_detector_sampler(seed=1).sample(
        20_000, separate_observables=True
    )

    def failures(model):
        graph = pymatching.Matching.from_detector_error_model(model, enable_correlations=True)
        return (graph.decode_batch(shots, enable_correlations=True) != actual).sum()

    decoder = qgbp.Decoder(circuit)
    for source in (decoder, pickle.loads(pickle.dumps(decoder)), raw, tmp_path / "m.dem.gz"):
        with pytest.raises(StopIteration) as given:
            qgbp.rare_failures(source, Spy())
        assert given.value.value == whole or source is not decoder
        assert failures(given.value.value) < 1.15 * failures(whole)


def test_observables_are_counted_apart_and_can_be_postselected():
    model = "error(0.1) D0\nerror(0.1) D1\nerror(0.1) D2\nerror(0.2) L0\nerror(0.05) L1"
    assert np.allclose(qgbp.simulate(model, 20_000).observable_failures, [4000, 1000], rtol=0.12)
    kept = qgbp.simulate(model, 20_000, postselect_observables=[0], postselect=[0, 0, 1])
    counts = [kept.detector_discards, kept.observable_discards, *kept.observable_failures]
    assert np.allclose(counts, [2000, 3600, 0, 720], rtol=0.12)
    rare = qgbp.rare_failures(model, postselected_observables_mask=np.uint8([1]), effort=0.01)
    assert np.allclose([rare.failure_rate, rare.discard_rate], [0.05, 0.2], rtol=0.15)
