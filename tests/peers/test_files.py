import numpy as np
import pytest
import scipy.io
import scipy.sparse
import sinter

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
    "kind", ["csr_matrix", "csc_matrix", "coo_matrix", "csr_array", "coo_array"]
)
def test_npz(run, kind, compressed):
    scipy.sparse.save_npz("h.npz", getattr(scipy.sparse, kind)(H), compressed)
    assert_reads_h(run, "h.npz")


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
