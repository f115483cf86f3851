"""Files that other projects wrote, in the folder QGBP_DATA. Run by name, apart from the tests."""

import json
import os
from pathlib import Path

import numpy as np
import pytest
import qgbp
import sinter
import stim
from single_faults import PRESETS, miscorrected

DATA = Path(os.environ["QGBP_DATA"])


@pytest.mark.parametrize(
    ("source", "noise", "most"),
    [
        ("--hx {0}/surface_9_hx.npy --hz {0}/surface_9_hz.npy", "xz:0.05", 20),
        ("--hx {0}/hgp_400_16_6_hx.alist --hz {0}/hgp_400_16_6_hz.alist", "bitflip:0.02", 30),
        ("--symplectic {0}/xzzx_5_hx.npy,{0}/xzzx_5_hz.npy", "depolarizing:0.02", 20),
        ("--symplectic {0}/xzzx_5.alist", "depolarizing:0.02", 20),
        ("--pcm {0}/hx_400_16_6.npz --logicals {0}/lx_400_16_6.npz", "bitflip:0.02", 30),
    ],
)
@pytest.mark.parametrize("preset", ["paper", "fast", "balanced"])
def test_codes(run, source, noise, most, preset):
    flags = f"{source.format(DATA / 'codes')} --noise {noise} --preset {preset}"
    assert (
        json.loads(run(f"bench {flags} --shots 1000 --latency-shots 0 --json"))["failures"] < most
    )


@pytest.mark.parametrize(
    ("name", "matching_mistakes"),
    [("toric_code_unrotated_memory_x_5_0.005", 11), ("negative_weight_circuit", 102)],
)
def test_as_few_mistakes_as_pymatching(run, name, matching_mistakes):
    stem = DATA / "models" / name
    flags = "--in_format b8 --in_includes_appended_observables --preset accurate"
    mistakes, shots = run(f"count_mistakes --dem {stem}.dem --in {stem}_1000.b8 {flags}").split("/")
    assert int(shots) == 1000 and int(mistakes) <= matching_mistakes + 3


@pytest.mark.parametrize("name", ["colour3", "cx3"])
@pytest.mark.parametrize("preset", PRESETS)
def test_no_single_fault_is_miscorrected(name, preset):
    circuit = stim.Circuit.from_file(DATA / f"circuits/si1000_{name}_0.001.stim")
    assert miscorrected(circuit.detector_error_model(), preset) == []


@pytest.mark.parametrize(("preset", "most"), [("balanced", 5600), ("accurate", 5400)])
def test_sycamore_has_two_sectors_and_is_decoded_with_both(preset, most):
    folder = DATA / "sycamore"
    shots = np.fromfile(folder / "detection_events.b8", dtype=np.uint8).reshape(50_000, -1)
    actual, mistakes = np.loadtxt(folder / "obs_flips_actual.01"), 0
    for first, name in enumerate(["odd_for_even", "even_for_odd"]):
        decoder = qgbp.Decoder.from_detector_error_model(folder / f"pij_from_{name}.dem", preset)
        assert decoder.sectors == [72, 48]
        predicted = decoder.decode_batch(shots[first::2], bit_packed_shots=True)
        mistakes += (predicted[:, 0] != actual[first::2]).sum()
    assert mistakes <= most


def test_a_stream_takes_the_honeycomb_code_in_the_order_of_its_model():
    circuit = stim.Circuit.from_file(DATA / "circuits/honeycomb.stim")
    shots = circuit.compile_detector_sampler(seed=1).sample(200)
    stream = qgbp.Stream.from_detector_error_model(circuit, shots=200)
    stream.push(shots)
    assert stream.num_rounds > 100
    assert np.array_equal(stream.finish(), qgbp.Decoder(circuit).decode_batch(shots))


@pytest.mark.parametrize(
    ("name", "distance"),
    [("gross_0.003", 10), ("si1000_colour9_0.002", 9), ("si1000_bb72_0.001", 6)],
)
def test_distances_of_circuits(name, distance):
    circuit = stim.Circuit.from_file(DATA / f"circuits/{name}.stim")
    assert qgbp.distance(circuit, effort=0.5).distance == distance


@pytest.mark.parametrize("name", ["colour5_0.0005", "surface7_0.001"])
def test_few_halves_of_logical_errors_get_a_heavier_wrong_answer(run, name):
    circuit = stim.Circuit.from_file(DATA / f"circuits/si1000_{name}.stim")
    circuit.detector_error_model().to_file("model.dem")
    flags = "bench --dem model.dem --halves --effort 0.1 --shots 20000 --latency-shots 0 --json"
    doubting, plain = (json.loads(run(flags + own))["heavier"] for own in ("", " --doubt 0"))
    assert doubting <= 15 and 5 * doubting < plain


@pytest.mark.parametrize(
    ("name", "circuit", "flips", "weights"),
    [
        ("colour5_linked", "si1000_colour5_0.0005", [0, 1, 1], [18.54, 17.85, 17.17]),
        ("surface7_linked", "si1000_surface7_0.001", [1, 1, 1], [22.05, 22.13, 21.26]),
        ("local_heralds", None, [1], [36.64]),
    ],
)
def test_shots_with_pieces_in_other_sectors(name, circuit, flips, weights):
    cases = DATA.parent / "cases"
    if not cases.exists():
        pytest.skip("there is no folder of cases beside the data")
    source = circuit and stim.Circuit.from_file(DATA / f"circuits/{circuit}.stim")
    decoder = qgbp.Decoder(source or cases / f"{name}.dem.gz")
    shots = stim.read_shot_data_file(
        path=cases / f"{name}.dets", format="dets", num_detectors=decoder.num_detectors
    )
    assert decoder.decode_batch(shots)[:, 0].tolist() == flips
    assert (decoder.decode_batch(shots, return_weights=True)[1] <= weights).all()


def test_small_format_cases(run):
    stem = DATA / "models/three_errors"
    for name in ("b8", "dets"):
        flips = run(f"predict --dem {stem}.dem --in {stem}.{name} --in_format {name}")
        assert flips == "000\n100\n001\n010\n"
    assert run(f"decode --dem {DATA}/models/tagged_dem.dem", "1\n") == "10\n"


def test_sinter_takes_the_gross_circuit_as_it_is():
    task = sinter.Task(circuit=stim.Circuit.from_file(DATA / "circuits/gross_0.003.stim"))
    [entry] = sinter.collect(
        num_workers=1,
        tasks=[task],
        decoders=["qgbp-fast"],
        custom_decoders=qgbp.sinter_decoders(),
        max_shots=2000,
    )
    assert entry.shots == 2000 and entry.errors < 10


def test_postselected_cultivation_leaves_no_floor_of_failures():
    stem = DATA / "circuits/cultivation_d3_d7"
    model = stim.Circuit.from_file(f"{stem}.stim").detector_error_model()
    decoder, detectors = qgbp.Decoder(model), np.loadtxt(f"{stem}.postselected", dtype=int)
    empty = decoder.decode_detailed(np.zeros(model.num_detectors), gaps=True)
    assert empty.gaps[0] <= qgbp.distance(model).lightest.weight + 1e-3 < 20
    plain = qgbp.simulate(decoder, 60_000, postselect=detectors)
    details = decoder.decode_batch_detailed(plain.syndromes, gaps=True, posteriors=False)
    gaps = details.gaps[details.predictions != plain.observables]
    assert len(gaps) > 30 and np.sum(gaps > 10) <= 1
