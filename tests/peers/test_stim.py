import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import qgbp
import stim

FORMATS = ["01", "b8", "r8", "ptb64", "hits", "dets"]


def assert_same_model(text):
    """Returns whether both parsers accepted the text."""
    try:
        # Stim's own parser stops short at a last line that has no end.
        dem = stim.DetectorErrorModel(text + "\n")
    except (ValueError, IndexError):
        with pytest.raises(ValueError):
            qgbp.Decoder.from_detector_error_model(text)
            print(text)
        return False
    errors = [line for line in dem.flattened() if line.type == "error"]
    checks = np.zeros((dem.num_detectors, len(errors)), dtype=np.uint8)
    observables = np.zeros((dem.num_observables, len(errors)), dtype=np.uint8)
    for column, error in enumerate(errors):
        for target in error.targets_copy():
            if not target.is_separator():
                (checks if target.is_relative_detector_id() else observables)[
                    target.val, column
                ] ^= 1
    decoder = qgbp.Decoder.from_detector_error_model(text)
    assert np.array_equal(decoder.check_matrix(), checks), text
    assert np.array_equal(decoder.observables_matrix(), observables), text
    assert decoder.priors.tolist() == [error.args_copy()[0] for error in errors], text
    return True


def random_lines(rng, depth=0):
    for _ in range(rng.randint(0, 4)):
        tag, place = rng.choice(["", "", "[a b]", "[#{]"]), rng.choice(["", "(1, 2.5)", "(-1)"])
        targets = [f"{rng.choice('DDDL')}{rng.randrange(9)}" for _ in range(rng.randrange(5))]
        prior, gap = rng.choice([0, 1, 0.5, 1e-9, 0.125]), rng.choice([" ", " ^ "])
        error = f"error{tag}({prior}) {gap.join(targets)}"
        yield rng.choice(
            [
                error,
                error + " # note",
                f"detector{tag}{place} D{rng.randrange(12)}",
                f"logical_observable{tag} L{rng.randrange(12)}",
                f"shift_detectors{tag}{place} {rng.randrange(4)}",
            ]
        )
        if depth < 3 and rng.random() < 0.25:
            yield from [f"repeat{tag} {rng.randrange(4)} {{", *random_lines(rng, depth + 1), "}"]


def test_random_models_and_their_corruptions():
    rng, refused = random.Random(1), 0
    for _ in range(3000):
        text = "\n".join(random_lines(rng))
        assert assert_same_model(text)
        at = rng.randint(0, len(text))
        noise = rng.choice(["", *" \t\n^(){}[],#.-+DLdle0"])
        refused += not assert_same_model(text[:at] + noise + text[at + rng.randrange(2) :])
    assert 1000 < refused < 2700


@pytest.mark.parametrize(
    "task", ["repetition_code:memory", "surface_code:rotated_memory_x", "color_code:memory_xyz"]
)
def test_generated_circuits(task):
    circuit = stim.Circuit.generated(
        task, distance=3, rounds=30, after_clifford_depolarization=0.01
    )
    dem = circuit.detector_error_model(decompose_errors=True, ignore_decomposition_failures=True)
    assert "repeat" in str(dem) and assert_same_model(str(dem))


@pytest.mark.parametrize("width", [3, 64, 255, 601])
@pytest.mark.parametrize("name", FORMATS)
def test_shot_formats_in_both_directions(run, name, width):
    # Each detector has an observable of its own, so a prediction repeats its shot.
    Path("m.dem").write_text("".join(f"error(0.1) D{bit} L{bit}\n" for bit in range(width)))
    shots = np.random.default_rng(width).random((128, width)) < np.linspace(0, 1, 128)[:, None] ** 4
    stim.write_shot_data_file(data=shots, path="in", format=name, num_detectors=width)
    stim.write_shot_data_file(data=shots, path="expected", format=name, num_observables=width)
    lines = run(f"predict --dem m.dem --in in --in_format {name}").split()
    assert [[bit == "1" for bit in line] for line in lines] == shots.tolist()
    run(f"predict --dem m.dem --in_format 01 --out out --out_format {name}", "\n".join(lines))
    assert Path("out").read_bytes() == Path("expected").read_bytes()


def test_predict_takes_the_flags_of_sinter_and_writes_its_files(run):
    model = stim.DetectorErrorModel("""
        error(0.1) D0 L0
        error(0.1) D0 D1
        error(0.1) D1
        error(0.2) D2
        shift_detectors(0, 0, 0, 1) 0
        detector(1, 2, 3) D0
        detector(0, 0, 0, -1) D1
        detector(0, 0, 0, 0) D2
    """)
    model.to_file("model.dem")
    model.compile_sampler(seed=1).sample_write(
        200, det_out_file="shots.b8", det_out_format="b8", obs_out_file=None
    )
    flags = "predict --dem model.dem --dets shots.b8 --dets_format b8 --obs_out_format 01"
    flags += " --postselect_detectors_with_non_zero_4th_coord --discards_out_format b8"
    theirs = f"{flags} --decoder pymatching --obs_out flips0 --discards_out marks0"
    subprocess.run([Path(sys.executable).with_name("sinter"), *theirs.split()], check=True)
    run(f"{flags} --decoder qgbp-balanced --obs_out flips1 --discards_out marks1")
    for name in ("flips", "marks"):
        assert Path(f"{name}0").read_bytes() == Path(f"{name}1").read_bytes()
