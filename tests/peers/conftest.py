"""Checks of qgbp's formats against Stim, SciPy, NumPy and sinter themselves."""

import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]


@pytest.fixture(scope="session")
def program():
    if "QGBP" in os.environ:
        return os.environ["QGBP"]
    subprocess.run(["cargo", "build", "--quiet", "--bin", "qgbp"], cwd=ROOT, check=True)
    return ROOT / "target/debug/qgbp"


@pytest.fixture
def run(program, tmp_path, monkeypatch):
    """Runs the program in the test's own folder, and returns its output."""
    monkeypatch.chdir(tmp_path)

    def run(arguments, text=""):
        done = subprocess.run(
            [program, *arguments.split()], input=text, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
