import pickle
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import qgbp
import scipy.sparse

H = np.array([[1, 1, 0], [0, 1, 1]])
STEANE = np.array([[1, 1, 1, 0, 1, 0, 0], [0, 1, 1, 1, 0, 1, 0], [0, 0, 1, 0, 1, 1, 1]])


@pytest.mark.parametrize(
    "convert",
    [np.asfortranarray, np.ndarray.tolist, scipy.sparse.csc_matrix, scipy.sparse.coo_array],
)
def test_corrections_without_observables_and_flips_with_them(convert):
    assert qgbp.Decoder.from_check_matrix(convert(H), 0.1).decode([1, 1]).tolist() == [0, 1, 0]
    decoder = qgbp.Decoder.from_check_matrix(convert(H), [0.1] * 3, convert(np.array([[1, 0, 0]])))
    assert decoder.decode_batch([[1, 0], [0, 1]]).tolist() == [[1], [0]]
    assert decoder.decode_batch(np.zeros((0, 2), dtype=bool)).shape == (0, 1)


@pytest.mark.parametrize("dtype", [bool, np.int8, np.uint16, ">i4", np.int64, np.uint64])
def test_any_integer_type_and_strides(dtype):
    shots = np.array([[0, 9, 1], [1, 9, 1], [1, 9, 0]]).astype(dtype)[::-1, ::2]
    assert (qgbp.Decoder.from_check_matrix(H, 0.1).decode_batch(shots) == np.eye(3)).all()


@pytest.mark.parametrize("has_observables", [False, True])
def test_one_shot_is_decoded_alike_in_any_array(has_observables):
    code = qgbp.Decoder.from_code("surface:5", "bitflip:0.1")
    checks = code.check_matrix()
    decoder = code if has_observables else qgbp.Decoder.from_check_matrix(checks, 0.1)
    errors = np.random.default_rng(1).random((40, checks.shape[1])) < 0.1
    shots = (errors @ checks.T % 2).astype(np.uint8)
    for shot, expected in zip(shots, decoder.decode_batch(shots), strict=True):
        for array in (shot, shot != 0, shot.astype(int), np.repeat(shot, 2)[::2], shot[None]):
            answer = decoder.decode(array)
            assert answer.dtype == np.uint8 and answer.tolist() == expected.tolist()
    with pytest.raises(ValueError, match="expected 0 or 1, found 2"):
        decoder.decode(np.full_like(shots[0], 2))
    with pytest.raises(ValueError, match="expected shape"):
        decoder.decode(shots[0, 1:])


def test_bit_packing():
    decoder = qgbp.Decoder.from_detector_error_model("error(0.1) D8 L9\nerror(0.1) D0")
    packed = np.array([[1, 1]], dtype=np.uint8)
    flips = decoder.decode_batch(packed, bit_packed_shots=True, bit_packed_predictions=True)
    assert flips.tolist() == [[0, 2]]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda d: d.decode([1, 0, 1]), r"\(2,\), found \(3,\)"),
        (lambda d: d.decode_batch([1, 0]), r"found \(2,\)"),
        (lambda d: d.decode([256, 0]), "found 256"),
        (lambda d: d.decode([0, -1]), "found -1"),
        (lambda d: d.decode([0, 0.5]), "found 0.5"),
        (lambda d: d.decode_batch([[4]], bit_packed_shots=True), "expected 2 bits"),
        (lambda d: d.decode([0, 1], priors=[0.1, 2, 0.1]), "found 2"),
        (lambda d: d.from_check_matrix(scipy.sparse.csr_matrix(3 * H), 0.1), "found 3"),
        (lambda d: d.from_check_matrix(H, [0.1, 0.1]), "priors"),
        (lambda d: d.from_check_matrix(H, 0.1, colour="red"), "colour"),
        (lambda d: d.from_css(H, H, "xz:0.1"), "do not commute"),
        (lambda d: d.from_detector_error_model("\nerror(7) D0"), "line 2"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(ValueError, match=message):
        call(qgbp.Decoder.from_check_matrix(H, 0.1))


def test_details_and_per_shot_priors():
    decoder = qgbp.Decoder.from_check_matrix(H, 0.1, preset="bp", stop_early=False, iterations=5)
    details = decoder.decode_detailed([1, 0])
    assert details.converged and details.iterations == 5
    assert details.posteriors == pytest.approx(np.log(9) * np.array([-1, 1, 1]), abs=1e-4)
    priors = [[0.1, 0.1, 0.1], [0.1, 0.5, 0.5]]
    assert decoder.decode_batch([[1, 0]] * 2, priors=priors).tolist() == [[1, 0, 0], [0, 1, 1]]


def test_css_codes_pickle_and_share_between_threads():
    decoder = qgbp.Decoder.from_css(STEANE, STEANE, "depolarizing:0.05", "accurate", threads=2)
    errors = np.tile(np.eye(14, dtype=np.uint8), (20, 1))
    shots, flips = errors @ decoder.check_matrix().T, errors @ decoder.observables_matrix().T
    copy = pickle.loads(pickle.dumps(decoder))
    assert copy.config == decoder.config and copy.config["field"] == "gf4"
    with ThreadPoolExecutor(4) as pool:
        assert all((found == flips).all() for found in pool.map(copy.decode_batch, [shots] * 8))


@pytest.mark.parametrize("edition", [1, 2, 3])
def test_pickles_of_earlier_releases_give_the_decoder_that_was_stored(edition):
    # Each comes with its config, and with its answers to every syndrome.
    path = Path(__file__).with_name(f"decoders_edition_{edition}.pickle")
    stored = pickle.loads(path.read_bytes())
    assert len(stored) == 3
    for loaded, config, corrections, iterations in stored:
        if config.get("finisher") == "true" and loaded.num_errors == loaded.num_detectors + 1:
            # A repetition code is solved by substitution.
            iterations = [0] * len(iterations)
        for decoder in (loaded, pickle.loads(pickle.dumps(loaded))):
            assert config.items() <= decoder.config.items()
            width = decoder.num_detectors
            shots = np.arange(2**width)[:, None] >> np.arange(width) & 1
            details = decoder.decode_batch_detailed(shots)
            if config.get("doubt", "0") == "0":
                assert details.corrections.tolist() == corrections
                assert details.iterations.tolist() == iterations
                continue
            # Doubt picks other shots than in that release, and so may break a tie the other way.
            costs = np.log((1 - decoder.priors) / decoder.priors)
            assert details.corrections @ costs == pytest.approx(corrections @ costs)
            assert np.array_equal(decoder.check_matrix() @ details.corrections.T % 2, shots.T)


def test_balanced_is_the_default():
    def config(**options):
        return qgbp.Decoder.from_check_matrix(H, 0.1, **options).config

    assert config() == config(preset="balanced") != config(preset="fast")
    assert (config()["finisher"], config(agreement=5)["agreement"]) == ("true", "5")


@pytest.mark.parametrize("threads", [1, 2])
def test_ctrl_c_ends_an_endless_batch_during_which_python_runs(threads):
    # Another Python thread reports that decoding has begun, so the GIL must be free.
    script = f"""
import signal, threading, qgbp
signal.signal(signal.SIGINT, signal.default_int_handler)
decoder = qgbp.Decoder.from_check_matrix(
    [[1], [1]], 0.1, finisher=False, restarts=4_000_000_000, threads={threads}
)
threading.Timer(0.3, print, ["decoding"], dict(flush=True)).start()
decoder.decode_batch([[0, 0]] * 50 + [[1, 0]] * 50)
"""
    child = subprocess.Popen(
        [sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    )
    try:
        assert child.stdout.readline() == b"decoding\n"
        child.send_signal(signal.SIGINT)
        assert b"KeyboardInterrupt" in child.communicate(timeout=20)[1]
    finally:
        child.kill()
