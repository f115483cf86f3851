"""Shots on which a search is easily misled, from the atlas's own generators."""

from functools import partial

import numpy as np
import pytest
import qgbp
from atlas import cells
from atlas.families import noise
from atlas.survey import Shots
from workloads import stim_memory

CELLS = {cell.name: cell for cell in cells.generated()}


def wrong_and_heavier(cell, count, **options):
    source, found = Shots(cell, seed=3), np.zeros(2, dtype=int)
    decoder = qgbp.Decoder(source.model.dem, **options)
    for block in source:
        if block.start >= count:
            return found
        shots = block.syndromes[: count - block.start]
        predictions = decoder.decode_batch(shots, bit_packed_shots=True)
        wrong = np.flatnonzero((predictions != block.flips[: len(shots)]).any(axis=1))
        _, weights = decoder.decode_batch(shots[wrong], bit_packed_shots=True, return_weights=True)
        found += len(wrong), (weights > block.true_weights(wrong, source.model) + 1e-4).sum()


@pytest.mark.parametrize("edition", [2, 3, 4])
@pytest.mark.parametrize(("distance", "p"), [(9, 0.03), (15, 0.01), (21, 0.01)])
def test_a_noisy_repetition_circuit_keeps_its_distance(distance, p, edition):
    cell = cells.Cell("", partial(stim_memory, "repetition_code:memory", distance, p), 0).halves()
    assert wrong_and_heavier(cell, 2000, edition=edition)[1] == 0
    assert wrong_and_heavier(cell, 2000, preset="fast")[1] > 10


def test_a_noisy_colour_code_keeps_its_distance():
    assert wrong_and_heavier(CELLS["colour/d9-0.01/halves"], 3000)[1] == 0


def test_a_review_does_not_overturn_right_answers_on_stims_surface_code():
    cell = CELLS["rotated/z-uniform-d9-0.002"]
    doubting, plain = (wrong_and_heavier(cell, 1_000_000, doubt=own) for own in (0.04, 0))
    assert doubting[0] <= plain[0] and doubting[1] < 8


@pytest.mark.parametrize(("p", "erasure"), [(1e-4, 1e-3), (1e-3, 1e-3), (1e-3, 0.02), (2e-3, 0.1)])
def test_heralds_along_a_logical_error_outweigh_its_distance(p, erasure):
    """Only one column of qubits is ever erased, so that heralds tell little on average."""
    circuit = stim_memory("surface_code:rotated_memory_z", 9, p)
    dem = noise.with_erasure(circuit, erasure, lambda place: place[0] == 1).detector_error_model(
        approximate_disjoint_errors=True
    )
    source = Shots(cells.Cell("", lambda: dem, 0), seed=1)
    checks, flips = source.model.checks.toarray(), source.model.observables.toarray()
    places = dem.get_detector_coordinates()
    heralds = [own for own, place in places.items() if place[0] == 1 and place[2] == 4]
    assert len(heralds) == 9
    # Each erasure's error that flips the checks on which the observable depends, and no others.
    is_observed = np.isin(np.arange(len(checks)), source.model.observed_detectors())
    is_pure = (checks[~is_observed].sum(axis=0) == 1) & checks[is_observed].any(axis=0)
    errors = [np.flatnonzero(is_pure & (checks[herald] == 1))[0] for herald in heralds]
    assert not (checks[is_observed][:, errors].sum(axis=1) % 2).any()
    # All but the last have happened, and that one alone would explain the rest of the shot.
    shot = checks[:, errors[:-1]].sum(axis=1) % 2
    actual = flips[:, errors[:-1]].sum(axis=1) % 2
    decoder = qgbp.Decoder(dem)
    assert decoder.sectors[:2] == [400, 320]
    assert decoder.decode_batch([shot]).tolist() == [actual.tolist()]
