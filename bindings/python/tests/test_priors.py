"""Shots with their own priors."""

import numpy as np
import pytest
import qgbp
import scipy.sparse
import stim

MODEL = "error(0.1) D0 L0\nerror(0.1) D0 D1\nerror(0.1) D1"


def test_every_form_gives_the_same_answers_and_stored_zeros_count():
    decoder, shots = qgbp.Decoder(MODEL), np.array([[1, 0]] * 3)
    entries = scipy.sparse.coo_array(([0, 0.5, 0.5], ([2, 1, 1], [0, 2, 1])), shape=(3, 3))
    dense = np.array([[0.1, 0.1, 0.1], [0.1, 0.5, 0.5], [0, 0.1, 0.1]])
    for changes in (entries, entries.tocsr(), entries.tocsc(), ([2, 1, 0], dense[:, ::-1])):
        assert decoder.decode_batch(shots, prior_changes=changes).ravel().tolist() == [1, 0, 0]
        stream = decoder.stream(3)
        stream.push(shots, prior_changes=changes)
        assert stream.finish().ravel().tolist() == [1, 0, 0]
    assert decoder.decode_batch(shots, priors=dense).ravel().tolist() == [1, 0, 0]
    flips, weight = decoder.decode(shots[0], prior_changes={1: 0.5}, return_weight=True)
    details = decoder.decode_detailed(shots[0], prior_changes=([1, 2], 0.5), gaps=True)
    assert weight == pytest.approx(np.log(9)) == pytest.approx(details.gaps[0], abs=1e-4)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        (([0, -1], 0.5), "entry 1: expected an error below 3, found -1"),
        (([0, 1], [[0.5, 0.5], [0.5, np.nan]]), r"shot 1: entry 1 \(error 1\)"),
        (([0, 1], [[0.5, 0.5]]), "shot 1: expected a row for each of 2 shots"),
        (scipy.sparse.coo_array(([0.2, 0.2], ([1, 1], [2, 2])), (2, 3)), "shot 1: entry 1.*once"),
        (scipy.sparse.csr_array((2, 4)), "one for each of 3 errors"),
        (np.zeros((2, 3)), "a sparse matrix, or a pair"),
    ],
)
def test_bad_changes_are_named(changes, cause):
    decoder, shots = qgbp.Decoder(MODEL), np.zeros((2, 2))
    with pytest.raises(ValueError, match=cause):
        decoder.decode_batch(shots, prior_changes=changes)
    assert decoder.decode_batch(shots).shape == (2, 1)


CIRCUIT = """
    R 0 1 2 3
    REPEAT 2 {
        DEPOLARIZE1[loss](0) 0 1
        X_ERROR(0.123456789012) 0
        CX 0 2 1 2
        HERALDED_ERASE(0.01) 3
        MR(0.02) 2
        MPP Z0*Z1
        DETECTOR rec[-1] rec[-2]
        DETECTOR rec[-3]
        CX rec[-2] 3
        TICK
    }
    M[last] 0 !1 3
    MPAD 0
    DETECTOR rec[-3] rec[-4] rec[-5]
    DETECTOR rec[-2]
    OBSERVABLE_INCLUDE(0) rec[-4]
"""


def test_each_measurement_has_the_error_that_its_misreading_is():
    errors = qgbp.CircuitErrors(stim.Circuit(CIRCUIT))
    decoder = qgbp.Decoder(errors.model)
    effects = np.r_[decoder.check_matrix(), decoder.observables_matrix()].T
    flips = [np.flatnonzero(effects[error]).tolist() for error in errors.measurements]
    # The feedback carries each misread MR to the last measurement of qubit 3.
    assert flips == [[1], [0, 5], [0], [3], [2, 5], [2, 4], [4, 6], [4], [5], []]
    assert len(set(errors.measurements)) == 10 and 0.123456789012 in decoder.priors.round(12)
    assert decoder.priors[errors.measurements[:3]] == pytest.approx([1e-7, 0.02, 1e-7])
    sites = errors.tagged["loss"]
    assert [(site.qubits, site.tick) for site in sites] == [
        ((q,), t) for t in (0, 1) for q in (0, 1)
    ]
    assert np.flatnonzero(effects[sites[2].errors].any(axis=0)).tolist() == [5, 6]
    assert [site.errors[0] for site in errors.tagged["last"]] == errors.measurements[6:9].tolist()


@pytest.mark.parametrize(
    "channel",
    [
        "HERALDED_PAULI_CHANNEL_1(0, 1, 0, 0)",
        "HERALDED_PAULI_CHANNEL_1(0.25, 0.75, 0, 0)",
        "PAULI_CHANNEL_1[loss](0.9, 0, 0.1)",
    ],
)
def test_a_channel_may_always_act(channel):
    circuit = stim.Circuit(f"R 0\n{channel} 0\nM 0\nDETECTOR rec[-1]")
    usual = circuit.detector_error_model(approximate_disjoint_errors=True)
    rates = [
        model.compile_sampler(seed=1).sample(10_000)[0].mean()
        for model in (qgbp.CircuitErrors(circuit).model, usual)
    ]
    assert abs(rates[0] - rates[1]) < 0.02 and rates[0] > 0.7
