"""The package's `qgbp` command behaves as a native program. `.ci/test` also gives it all the tests
of Cargo's."""

import os
import resource
import signal
import subprocess
import sys
from importlib.metadata import version
from pathlib import Path

import pytest
import qgbp

SCRIPT = str(Path(sys.executable).with_name("qgbp"))
STEANE = ["decode", "--code", "steane", "--noise", "xz:0.05"]
CORRECTION = "00000001000000\n"


@pytest.fixture(params=[[SCRIPT], [sys.executable, "-m", "qgbp"]], ids=["script", "module"])
def command(request, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return request.param


def run(command, text="", **keywords):
    return subprocess.run(command, input=text, capture_output=True, text=True, **keywords)


def test_there_is_one_version(command):
    assert run([*command, "--version"], env={"PATH": ""}).stdout == f"qgbp {qgbp.__version__}\n"
    assert version("qgbp") == qgbp.__version__


def test_exit_statuses(command):
    done = run([*command, *STEANE], "100000\n")
    assert (done.returncode, done.stdout, done.stderr) == (0, CORRECTION, "")
    for arguments, status, words in [
        ([], 2, "Usage: qgbp <COMMAND>"),
        (["bench", "--nothing"], 2, "unexpected argument"),
        (["bench", "--dem", "absent"], 1, "absent"),
    ]:
        done = run([*command, *arguments])
        assert (done.returncode, done.stdout) == (status, "") and words in done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="other systems refuse such names")
def test_a_name_need_not_be_text(command):
    name = os.fsdecode(b"\xff.01")
    assert run([*command, *STEANE, "--out", name], "100000\n").returncode == 0
    assert Path(name).read_text() == CORRECTION


def test_an_output_does_not_take_the_place_of_a_closed_stream(command):
    Path("m.dem").write_text("error(0.1) D0 D1 L0")
    arguments = [*command, *["predict", "--dem", "m.dem", "--in_format", "01", "--out", "flips"]]
    assert "unconverged" in run(arguments, "10\n").stderr
    expected = Path("flips").read_text()
    done = run(arguments, "10\n", preexec_fn=lambda: (os.close(1), os.close(2)))
    assert done.returncode == 0 and Path("flips").read_text() == expected


@pytest.mark.parametrize(
    ("handling", "status"), [(signal.SIG_DFL, -signal.SIGINT), (signal.SIG_IGN, 0)]
)
def test_ctrl_c_does_what_the_parent_has_chosen(command, handling, status):
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(
        [*command, *STEANE],
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, handling),
        **pipes,
    ) as child:
        print("100000", file=child.stdin, flush=True)
        assert child.stdout.readline() == CORRECTION
        child.send_signal(signal.SIGINT)
        assert child.communicate(timeout=60) == ("", "") and child.returncode == status


def test_a_limit_on_file_sizes_ends_it(command):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (4, 4))
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))

    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "1"}
    done = run([*command, *STEANE, "--out", "f"], "100000\n", preexec_fn=limit, env=environment)
    assert done.returncode == -signal.SIGXFSZ


def test_it_starts_without_numpy():
    script = "import sys, qgbp.__main__; print('numpy' in sys.modules)"
    assert run([sys.executable, "-c", script]).stdout == "False\n"


def test_every_public_name_loads():
    assert all(getattr(qgbp, name) for name in qgbp.__all__)
    assert set(qgbp.__all__) <= set(dir(qgbp)) and not hasattr(qgbp, "nothing")
