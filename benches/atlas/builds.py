"""Builds of qgbp from git history, loaded side by side in one process."""

from __future__ import annotations

import hashlib
import importlib.util
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

ROOT = Path(__file__).resolve().parents[2]
#: The last two, newest first.
RELEASES = ("a599dfc", "b8ec6a2")
CHECKOUT = "checkout"


@dataclass(frozen=True)
class Build:
    name: str
    #: Equal for builds that give equal answers.
    identity: str
    package: Path

    def load(self) -> ModuleType:
        alias = f"qgbp_{self.identity}"
        if alias not in sys.modules:
            spec = importlib.util.spec_from_file_location(alias, self.package / "__init__.py")
            assert spec and spec.loader
            sys.modules[alias] = importlib.util.module_from_spec(spec)
            spec.loader.exec_module(sys.modules[alias])
        return sys.modules[alias]


def _installed() -> Build:
    spec = importlib.util.find_spec("qgbp")
    if spec is None or spec.origin is None:
        raise ValueError("expected qgbp to be installed, as benches/run does")
    package, digest = Path(spec.origin).parent, hashlib.sha256()
    for path in sorted(path for path in package.iterdir() if path.is_file()):
        digest.update(path.read_bytes())
    return Build(CHECKOUT, digest.hexdigest()[:12], package)


def _install(commit: str, target: Path) -> None:
    print(f"building {commit}", file=sys.stderr)
    target.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=target.parent) as scratch:
        archive, built = Path(scratch, "qgbp.tar"), Path(scratch, "built")
        # A tree's files are dated now. With a commit's date, Cargo would take them for built.
        git = ["git", "archive", "--prefix=qgbp/", f"--output={archive}", f"{commit}^{{tree}}"]
        subprocess.run(git, cwd=ROOT, check=True)
        pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps"]
        # All commits share their compiled dependencies.
        environment = {**os.environ, "CARGO_TARGET_DIR": str(target.parent / "cargo")}
        subprocess.run([*pip, "--target", built, archive], env=environment, check=True)
        built.rename(target)


def find(name: str, folder: Path) -> Build:
    """The installed checkout, or a git revision, which is built into `folder` once."""
    if name == CHECKOUT:
        return _installed()
    git = ["git", "rev-parse", "--verify", "--quiet", "--end-of-options", f"{name}^{{commit}}"]
    commit = subprocess.run(git, cwd=ROOT, capture_output=True, text=True).stdout[:12]
    if not commit:
        raise ValueError(f"expected '{CHECKOUT}' or a revision in git's history, found '{name}'")
    if not (folder / commit).exists():
        _install(commit, folder.resolve() / commit)
    return Build(name, commit, folder / commit / "qgbp")
