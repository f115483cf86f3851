"""Circuits whose X and Z graphs meet, and the structure that is found in any model."""

import json
import random

import numpy as np
import pymatching
import pytest
import qgbp
import stim
from atlas.families import folded, logic, noise
from workloads import stim_memory


def noisy(circuit, p):
    return noise.with_noise(circuit, noise.uniform(p))


CIRCUITS = {
    "memory": lambda: stim_memory("surface_code:rotated_memory_z", 5, 0.002),
    "small memory": lambda: stim_memory("surface_code:rotated_memory_x", 3, 0.002),
    "colour": lambda: stim_memory("color_code:memory_xyz", 5, 0.001),
    "surgery": lambda: noisy(logic.lattice_surgery(3), 0.001),
    "transversal": lambda: noisy(logic.transversal_cnots(5, 2), 0.001),
    "s gate": lambda: noisy(folded.s_gates(5, 5), 0.005),
    "one yoke": lambda: noisy(logic.yoked_memory(3, 4, 12, "Y"), 0.002),
    "two yokes": lambda: noisy(logic.yoked_memory(3, 6, 20, "XZ"), 0.002),
    "distillation": lambda: noisy(folded.distillation(3), 0.0005),
}
ONE_GRAPH = ["s gate", "one yoke", "distillation"]


def errors_of(model):
    lines = (line for line in model.flattened() if line.type == "error")
    return [(line.args_copy()[0], [str(own) for own in line.targets_copy()]) for line in lines]


def model_of(errors):
    lines = (f"error({p!r}) {' '.join(targets)}" for p, targets in errors)
    return stim.DetectorErrorModel("\n".join(lines))


def duplicated(errors, rng):
    return [((1 - (1 - 2 * p) ** (1 / 16)) / 2, targets) for p, targets in errors] * 16


def split(errors, rng):
    firsts = [p * rng.random() for p, _ in errors]
    pairs = zip(firsts, errors, strict=True)
    return [(q, own) for first, (p, own) in pairs for q in (first, (p - first) / (1 - 2 * first))]


def reordered(errors, rng):
    return rng.sample(errors, len(errors))


def renamed(errors, order):
    names = sorted({own for _, targets in errors for own in targets if own[0] == "D"}, key=order)
    numbers = {name: f"D{number}" for number, name in enumerate(names)}
    return [(p, [numbers.get(own, own) for own in targets]) for p, targets in errors]


def shuffled(errors, rng):
    count = 1 + max(int(own[1:]) for _, targets in errors for own in targets if own[0] == "D")
    keys = rng.sample(range(count), count)
    return renamed(errors, lambda name: keys[int(name[1:])])


def backwards(errors, rng):
    """A yoke then comes first."""
    return renamed(errors, lambda name: -int(name[1:]))


def structure(source):
    decoder = qgbp.Decoder(source, window=0)
    settings = {name: decoder.config[name] for name in ("iterations", "legs", "agreement", "doubt")}
    return decoder.sectors, decoder.num_links, decoder.num_inner_links, settings


@pytest.mark.parametrize("name", CIRCUITS)
def test_the_same_noise_gives_the_same_structure(name):
    errors = errors_of(CIRCUITS[name]().detector_error_model())
    expected = structure(model_of(errors))
    for change in (duplicated, split, reordered, shuffled, backwards):
        for seed in range(3 if change in (reordered, shuffled) else 1):
            found = structure(model_of(change(errors, random.Random(seed))))
            assert found == expected, (change.__name__, seed)


@pytest.mark.parametrize("name", ["memory", "s gate"])
def test_tagged_noise_gives_the_same_structure(name):
    circuit = CIRCUITS[name]()
    tagged = stim.Circuit(str(circuit).replace("DEPOLARIZE2", "DEPOLARIZE2[gate]"))
    model = qgbp.CircuitErrors(tagged).model
    assert model.num_errors > 2 * circuit.detector_error_model().num_errors
    assert structure(model) == structure(circuit)


@pytest.mark.parametrize("name", ONE_GRAPH)
def test_a_raw_model_a_decomposed_one_and_the_circuit_are_one_graph_that_beats_matching(name):
    circuit = CIRCUITS[name]()
    raw, decomposed = (circuit.detector_error_model(decompose_errors=own) for own in (False, True))
    sectors, links, inner, _ = structure(raw)
    assert sectors == [circuit.num_detectors] and links == inner > raw.num_errors / 3
    assert structure(decomposed) == structure(circuit) == structure(raw)

    shots, flips, _ = raw.compile_sampler(seed=2).sample(8000)
    matching = pymatching.Matching.from_detector_error_model(decomposed, enable_correlations=True)
    answers = [qgbp.Decoder(model).decode_batch(shots) for model in (raw, decomposed)]
    answers.append(matching.decode_batch(shots, enable_correlations=True))
    first, second, matched = ((own != flips).any(axis=1).sum() for own in answers)
    assert max(first, second) < matched and abs(first - second) < 2 * np.sqrt(first)


def s_gate(distance, rounds, p, shots):
    model = noisy(folded.s_gates(distance, rounds), p).detector_error_model().flattened()
    syndromes, flips, errors = model.compile_sampler(seed=2).sample(shots, return_errors=True)
    return model, syndromes, flips, errors


def effect(model, corrections):
    shots = len(corrections)
    sampler = model.compile_sampler()
    return sampler.sample(shots, recorded_errors_to_replay=corrections.astype(bool))[:2]


def test_corrections_are_in_the_models_own_errors_alone_or_in_a_batch():
    model, shots, _, _ = s_gate(5, 5, 0.005, 300)
    for options in ({}, {"preset": "fast"}, {"narrow": False}, {"max_work": 1}):
        decoder = qgbp.Decoder(model, **options)
        assert decoder.num_inner_links > 0
        details = decoder.decode_batch_detailed(shots)
        syndromes, flips = effect(model, details.corrections)
        assert (syndromes == shots).all() and (flips == details.predictions).all()
        assert all((decoder.decode(shots[shot]) == flips[shot]).all() for shot in range(60))


def test_shots_of_one_graph_are_clear(run):
    model, shots, flips, _ = s_gate(11, 11, 0.0005, 200)
    model.to_file("gate.dem")
    report = json.loads(run("bench --dem gate.dem --shots 200 --json"))
    assert report["mean_iterations"] < 0.5 and report["inner_links"] == report["links"] > 0
    assert "within one graph" in run("bench --dem gate.dem --shots 1")
    assert (qgbp.Decoder(model).decode_batch(shots) == flips).all()


def test_windows_and_streams_of_one_graph():
    model, shots, flips, _ = s_gate(5, 60, 0.003, 2000)
    decoder = qgbp.Decoder(model)
    assert int(decoder.config["window"]) > 0
    answers = decoder.decode_batch(shots)
    whole = qgbp.Decoder(model, window=0).decode_batch(shots)
    windowed, unwindowed = (answers != flips).sum(), (whole != flips).sum()
    assert unwindowed > 20 and windowed < unwindowed + 2 * np.sqrt(unwindowed)
    stream = decoder.stream(shots=50)
    for index in range(stream.num_rounds):
        stream.push(shots[:50, stream.round_detectors(index)])
    assert (stream.finish() == answers[:50]).all()


def test_gaps_of_one_graph_pick_out_its_failures():
    model, shots, flips, _ = s_gate(5, 5, 0.005, 3000)
    details = qgbp.Decoder(model).decode_batch_detailed(shots, gaps=True)
    wrong, gaps = (details.predictions != flips)[:, 0], details.gaps[:, 0]
    # A gap is the log-odds of the answer, so it foretells the failures.
    expected = (1 / (1 + np.exp(gaps))).sum()
    assert wrong.sum() > 20 and expected / 2 < wrong.sum() < 2 * expected
    assert wrong[gaps > np.median(gaps)].sum() <= 1


def test_a_shots_own_priors_reach_the_links_of_one_graph():
    model, shots, flips, errors = s_gate(5, 5, 0.01, 500)
    decoder = qgbp.Decoder(model)
    is_link = np.array([sum(own[0] == "D" for own in error) > 2 for _, error in errors_of(model)])
    priors = np.where(errors & is_link, 0.4, decoder.priors)
    blind, told = (decoder.decode_batch(shots, priors=own) != flips for own in (None, priors))
    assert blind.sum() > 20 and told.sum() < blind.sum() / 2
