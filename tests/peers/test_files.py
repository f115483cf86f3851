import gzip
import subprocess

import numpy as np
import pytest
import scipy.io
import scipy.sparse
import sinter
import stim

H = np.array([[1, 1, 0, 0], [0, 1, 1, 0], [0, 0, 1, 1]])


def assert_reads_h(run, name):
    corrections = run(f"decode --pcm {name} --noise bitflip:0.1", "100\n110\n011\n001\n")
    assert corrections == "1000\n0100\n0010\n0001\n"


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize(
    "dtype", ["?", "i1", "<u2", ">i4", ">u8", "<f2", ">f4", "<f8", "longdouble"]
)
def test_npy(run, dtype, order):
    np.save("h.npy", H.astype(dtype, order=order))
    assert_reads_h(run, "h.npy")


@pytest.mark.parametrize("compressed", [True, False])
@pytest.mark.parametrize(
    "kind",
    ["csr_matrix", "csc_matrix", "coo_matrix", "csr_array", "coo_array", "bsr_array", "dia_array"],
)
def test_npz(run, kind, compressed):
    scipy.sparse.save_npz("h.npz", getattr(scipy.sparse, kind)(H), compressed)
    assert_reads_h(run, "h.npz")


def test_what_scipys_constructors_make(run):
    blocks = scipy.sparse.bsr_array(H, blocksize=(3, 2))
    rows, columns = np.tile(np.nonzero(H), 2)
    repeats = scipy.sparse.coo_array((np.ones(len(rows), dtype=bool), (rows, columns)))
    diagonals = scipy.sparse.diags([1.0, 1.0], [0, 1], shape=(3, 4))
    for matrix in (blocks, scipy.sparse.kron([[1]], H, format="bsr"), repeats, diagonals):
        scipy.sparse.save_npz("h.npz", matrix)
        assert_reads_h(run, "h.npz")
    for kind in (scipy.sparse.coo_array, scipy.sparse.csr_array):
        scipy.sparse.save_npz("l.npz", kind(np.array([0, 1, 0, 0])))
        command = "predict --pcm h.npz --logicals l.npz --noise bitflip:0.1 --in_format 01"
        assert run(command, "100\n110\n") == "0\n1\n"


def test_archives_of_several_arrays(run, program):
    np.savez("code.npz", Hx=[[1, 1, 1, 1]], h_z=H, priors=[0.1] * 4)
    assert run("decode --hx code.npz --hz code.npz --noise xz:0.1", "0100\n") == "10000000\n"
    assert run("decode --pcm code.npz:h_z --priors code.npz", "110\n") == "0100\n"
    for name in ("code.npz", "code.npz:hz"):
        command = [program, "bench", "--pcm", name, "--noise", "bitflip:0.1"]
        message = subprocess.run(command, capture_output=True, text=True).stderr
        assert "[Hx, h_z, priors]; pick one as code.npz:NAME" in message


def test_gzipped_files(run, tmp_path):
    np.savetxt("h.txt.gz", H)
    assert_reads_h(run, "h.txt.gz")
    for name, content in {"m": b"error(0.1) D0 L0", "text": b"1\n0\n", "b8.gz": b"\1\0"}.items():
        (tmp_path / name).write_bytes(gzip.compress(content))
    assert run("predict --dem m --in text --in_format 01") == "1\n0\n"
    assert run("predict --dem m --in b8.gz") == "1\n0\n"


def test_stim_replays_corrections(run, tmp_path):
    (tmp_path / "m.dem").write_text("error(0.1) D0\nerror(0.1) D0 D1\nerror(0.1) D1\n")
    run("decode --dem m.dem --out_format error-dets --out errors", "11\n01\n")
    flags = "--in m.dem --shots 2 --replay_err_in errors --replay_err_in_format dets --out shots"
    assert stim.main(command_line_args=["sample_dem", *flags.split()]) == 0
    assert (tmp_path / "shots").read_text() == "11\n01\n"


@pytest.mark.parametrize("columns", [7, 8])
def test_a_sweep_keeps_sinters_last_row_without_its_newline(run, tmp_path, columns):
    row = sinter.TaskStats(
        strong_id="ab", decoder="qgbp-fast", json_metadata={"d": 3}, shots=77, seconds=1.5
    )
    lines = [sinter.CSV_HEADER, row.to_csv_line()]
    (tmp_path / "runs.csv").write_text(
        "\n".join(line if columns == 8 else line.rsplit(",", 1)[0] for line in lines)
    )
    sweep = "sweep --code surface --sizes 3 --noise xz --rates 0.1 --max-shots"
    run(f"{sweep} 256 --out runs.csv")
    assert run(f"{sweep} 512 --out runs.csv") == run(f"{sweep} 512")
    assert [entry.shots for entry in sinter.read_stats_from_csv_files("runs.csv")] == [77, 512]


def test_text(run):
    scipy.io.mmwrite("sparse.mtx", scipy.sparse.coo_matrix(H))
    scipy.io.mmwrite("dense.mtx", H.astype(float))
    np.savetxt("h.txt", H, header="checks")
    np.savetxt("h.csv", H, fmt="%d", delimiter=",", encoding="utf-16")
    for name in ("sparse.mtx", "dense.mtx", "h.txt", "h.csv"):
        assert_reads_h(run, name)


def test_sinter_reads_and_combines_a_sweep_which_then_resumes(run, tmp_path):
    sweep = "sweep --code surface --sizes 3,5 --noise xz --rates 0.1,0.2 --max-shots 1001"
    for shard in (1, 2):
        run(f"{sweep} --shard {shard}/2 --out {shard}.csv")
    statistics = sinter.read_stats_from_csv_files("1.csv", "2.csv")
    points = {(entry.json_metadata["d"], entry.json_metadata["p"]) for entry in statistics}
    assert points == {(3, 0.1), (3, 0.2), (5, 0.1), (5, 0.2)}
    assert all(entry.shots == 1001 and entry.custom_counts["iterations"] for entry in statistics)
    combined = "\n".join([sinter.CSV_HEADER, *(entry.to_csv_line() for entry in statistics), ""])
    (tmp_path / "all.csv").write_text(combined)
    assert run(f"{sweep} --out all.csv") == run(sweep)
    assert (tmp_path / "all.csv").read_text() == combined
