"""Scripts that were written for PyMatching or ldpc."""

import pickle

import numpy as np
import pymatching
import pytest
import scipy.sparse
import stim
from qgbp import Decoder

H = np.eye(4, 5, dtype=np.uint8) + np.eye(4, 5, k=1, dtype=np.uint8)
SYNDROMES = np.arange(16)[:, None] >> np.arange(4) & 1
CIRCUIT = stim.Circuit.generated(
    "repetition_code:memory", distance=3, rounds=2, before_round_data_depolarization=0.1
)


@pytest.mark.parametrize(
    "keywords",
    [
        {},
        dict(weights=[1, 7.5, 2, 1.2, 3]),
        dict(weights=np.array([100, 750, 200, 120, 300]), error_probabilities=0.1),
        dict(weights=[1, 7.5, -50, 1.2, 3]),
        dict(faults_matrix=scipy.sparse.csc_matrix([[1, 0, 0, 0, 0], [0, 0, 1, 1, 0]])),
    ],
)
def test_a_check_matrix_decodes_as_in_pymatching(keywords):
    theirs = pymatching.Matching.from_check_matrix(H, **keywords)
    expected = theirs.decode_batch(SYNDROMES, return_weights=True)
    for ours in (Decoder.from_check_matrix(H, **keywords), Decoder(H, **keywords)):
        ours = pickle.loads(pickle.dumps(ours))
        found = ours.decode_batch(SYNDROMES, return_weights=True, enable_correlations=False)
        assert np.array_equal(found[0], expected[0]) and np.allclose(found[1], expected[1])
        assert ours.num_fault_ids == theirs.num_fault_ids
        assert np.array_equal(ours.decode(SYNDROMES[5][:, None]), expected[0][5])


@pytest.mark.parametrize("scale", [1, 100])
@pytest.mark.parametrize("forbidden", [[2], [0, 2, 4]])
def test_a_huge_weight_forbids_its_error_and_leaves_the_others_alone(scale, forbidden):
    weights = np.full(5, 2.197 * scale)
    weights[forbidden] = 1e6
    decoder = Decoder(graph=H, weights=weights, faults_matrix=np.eye(5))
    assert 2e-3 < decoder.priors[1] < 0.11 or scale > 1
    assert 1e-9 < decoder.priors[1] < 0.11 and decoder.priors[2] < 1e-100
    flips, found = decoder.decode_batch(SYNDROMES, return_weights=True)
    assert np.allclose(found, flips @ weights)
    assert np.allclose(decoder.decode_batch_detailed(SYNDROMES).weights, found)
    assert np.array_equal(decoder.decode(z=H[:, 1]), np.eye(5)[1])
    own = decoder.decode(H[:, 2], priors=np.full(5, 0.1), return_weight=True)[1]
    assert np.isclose(own, np.log(9))


def test_repetitions_decode_as_in_pymatching():
    keywords = dict(repetitions=3, weights=3, timelike_weights=2)
    ours, theirs = Decoder(H, **keywords), pymatching.Matching(H, **keywords)
    for syndrome in np.random.default_rng(1).random((50, 4, 3)) < 0.15:
        found, expected = (each.decode(syndrome, return_weight=True) for each in (ours, theirs))
        assert np.array_equal(H @ found[0] % 2, syndrome.sum(axis=1) % 2)
        assert np.isclose(found[1], expected[1])


def test_every_way_to_name_a_circuit(tmp_path):
    model = CIRCUIT.detector_error_model()
    CIRCUIT.to_file(tmp_path / "c.stim")
    model.to_file(tmp_path / "m.dem")
    shots = CIRCUIT.compile_detector_sampler(seed=1).sample(100)
    expected = pymatching.Matching(model).decode_batch(shots)
    for decoder in (
        Decoder(model),
        Decoder(graph=model),
        Decoder(str(tmp_path / "m.dem")),
        Decoder(CIRCUIT, enable_correlations=True),
        Decoder(tmp_path / "m.dem", "fast", threads=None),
        Decoder.from_stim_circuit(CIRCUIT, max_work=1e4, threads=1.0),
        Decoder.from_stim_circuit_file(str(tmp_path / "c.stim")),
        Decoder.from_detector_error_model(model=model),
        Decoder.from_detector_error_model_file(str(tmp_path / "m.dem")),
    ):
        assert np.array_equal(decoder.decode_batch(shots), expected)


def test_probabilities_under_any_name():
    for name in ("priors", "error_rate", "error_channel", "error_probabilities"):
        assert Decoder(H, **{name: 0.2}).priors.tolist() == [0.2] * 5
    assert Decoder(pcm=H, error_channel=[0.1] * 5).num_errors == 5


def test_positional_weights_get_a_warning():
    with pytest.warns(UserWarning, match="weights="):
        Decoder.from_check_matrix(H, np.ones(5))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Decoder(H, np.full(5, 2.2)), "weights="),
        (lambda: Decoder(H, error_rate=0.1, max_iter=10), "iterations="),
        (lambda: Decoder(H, error_rate=0.1, osd_order=10), "agreement="),
        (lambda: Decoder(H, merge_strategy="replace"), "always merged"),
        (lambda: Decoder(H, 0.1, weights=1), "one of priors and weights"),
        (lambda: Decoder(H, 0.1, repetitions=2), "measurement_error_probabilities="),
        (lambda: Decoder(H, iterations=2.5), "iterations"),
        (lambda: Decoder(str(CIRCUIT)), "stim analyze_errors"),
        (lambda: Decoder("missing/model.dem"), "looks like a path"),
        (lambda: Decoder("").decode([0, 1]), "the model is empty"),
        (lambda: Decoder.from_stabilizers(["XX", "ZI"], "xz:0.1"), "gauge="),
    ],
)
def test_messages_name_the_cause(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_codes_by_name_and_by_their_stabilizers():
    assert Decoder.from_code("bb:72", "xz:0.01").num_observables == 24
    strings = ["XZZXI", "IXZZX", "XIXZZ", "ZXIXZ"]
    rows = [np.concatenate(stim.PauliString(string).to_numpy()) for string in strings]
    for stabilizers in (
        strings,
        ", ".join(strings),
        map(stim.PauliString, strings),
        np.array(rows),
        scipy.sparse.csr_matrix(np.array(rows)).todense(),
    ):
        decoder = pickle.loads(pickle.dumps(Decoder.from_stabilizers(stabilizers, "xz:0.1")))
        assert np.array_equal(decoder.check_matrix(), np.roll(rows, 5, axis=1))
    gauged = Decoder.from_stabilizers(["XXXX", "ZZZZ"], "xz:0.1", gauge=["XXII", "ZIZI"])
    assert gauged.num_observables == 2


def test_sparse_vectors():
    decoder = Decoder(scipy.sparse.dia_array(H), 0.1, scipy.sparse.coo_array(np.eye(5)[0]))
    assert decoder.decode(scipy.sparse.coo_array([1, 0, 0, 0])).tolist() == [1]


def test_no_gauge_generators_are_none():
    for gauge in ([], (), np.zeros((0, 4))):
        assert Decoder.from_stabilizers(["ZZ"], "xz:0.1", gauge=gauge).num_observables == 2


@pytest.mark.parametrize("unit", [1e-4, 1, 1e5])
@pytest.mark.parametrize("weights", [[1e6, *[5] * 8], [300, 100, 2, 2, 2]])
def test_a_heavy_error_yields_to_lighter_ones_in_any_unit(weights, unit):
    bits = len(weights)
    checks = np.eye(bits - 1, bits, dtype=np.uint8) + np.eye(bits - 1, bits, k=1, dtype=np.uint8)
    decoder = Decoder(checks, weights=unit * np.array(weights))
    correction, weight = decoder.decode(checks[:, 0], return_weight=True)
    assert correction.tolist() == [0, *[1] * (bits - 1)]
    assert np.isclose(weight, unit * sum(weights[1:]))


@pytest.mark.parametrize("unit", [1e-5, 1e-2, 1, 100])
@pytest.mark.parametrize("rate", [0.03, 0.15])
def test_weights_over_four_decades_come_near_pymatchings(unit, rate):
    random = np.random.default_rng(1)
    checks = scipy.sparse.csr_matrix(Decoder.from_code("surface:9", "xz:0.1").check_matrix())
    weights = unit * 10 ** random.uniform(0, 4, checks.shape[1])
    shots = (checks @ (random.random((checks.shape[1], 200)) < rate)).T % 2
    ours, theirs = (
        kind(checks, weights=weights).decode_batch(shots, return_weights=True)[1]
        for kind in (Decoder, pymatching.Matching)
    )
    assert ours.sum() < 1.05 * theirs.sum()
