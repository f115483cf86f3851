"""Ctrl-C ends the long commands cleanly."""

import gzip
import signal
import subprocess
import sys

import pytest


def interrupted(command, text="", **keywords):
    """The exit status, the output and the errors of a program that is stopped while it works."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)

    # A background job would ignore the signal.
    def heed():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(command, text=True, preexec_fn=heed, **pipes, **keywords) as child:
        try:
            child.stdin.write(text)
            child.stdin.flush()
            with pytest.raises(subprocess.TimeoutExpired):
                child.wait(3)
            child.send_signal(signal.SIGINT)
            return child.wait(60), child.stdout.read(), child.stderr.read()
        finally:
            child.kill()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("distance --code bb:144 --effort 1e4", "an upper bound"),
        ("bench --code steane --noise xz:0.1 --shots 1e12", "failure rate"),
        ("bench --code steane --noise xz:1e-5 --rare --effort 1e4", "not settled"),
    ],
)
def test_a_search_reports_what_it_has(program, arguments, words):
    status, output, errors = interrupted([program, *arguments.split()])
    assert status == 130 and words in output and "interrupted" in errors


def test_files_are_whole_or_absent(program, tmp_path):
    (tmp_path / "m.dem").write_text("error(0.1) D0 L0")
    for command in ("stream --out flips.gz", "decode --out lost"):
        arguments = [program, *command.split(), "--dem", "m.dem"]
        assert interrupted(arguments, "1\n0\n", cwd=tmp_path)[0] in (130, -signal.SIGINT)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["flips.gz", "m.dem"]
    assert gzip.decompress((tmp_path / "flips.gz").read_bytes()) == b"1\n0\n"


@pytest.mark.parametrize("call", ["distance(d, effort=1e4)", "rare_failures(d, effort=1e4)"])
def test_python_raises(call):
    script = f"import qgbp; d = qgbp.Decoder.from_code('bb:144', 'xz:1e-3'); qgbp.{call}"
    assert "KeyboardInterrupt" in interrupted([sys.executable, "-c", script])[2]
