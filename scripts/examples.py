"""Runs the examples in Markdown pages, and compares what they print with what the pages show.

Each page runs in a scratch folder of its own, with this Python's packages and commands.

- `console`: commands after `$ `, each above its output.
- `python`: code, which shares its names with the page's earlier blocks. A `text` block that follows
  is its output.
- `c`: saved as `example.c`, for a later command to compile.
- `rust`: left to `cargo test`, which runs those of the pages that `src/lib.rs` names.
- `sh`: the README's commands to install and to test, which CI runs as steps of their own.
"""

from __future__ import annotations

import argparse
import contextlib
import difflib
import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```\n", re.DOTALL | re.MULTILINE)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*\n)((?:(?!\$ ).*\n)*)", re.MULTILINE)
#: What differs between machines and runs.
UNSTEADY = re.compile(
    r"[\d.]+ (?:[µm]?s\b|shots/s|G edge)|backend \w+|threads \d+|lane occupancy [\d.]+"
)


@dataclass(frozen=True)
class Output:
    #: Where the page shows it.
    start: int
    end: int
    printed: str


def run_command(command: str) -> str:
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        ["bash", "-o", "pipefail", "-c", command],
        env={**os.environ, "PATH": path},
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    if done.returncode:
        raise ValueError(f"exit status {done.returncode} from {command}{done.stdout}")
    return done.stdout


def run_blocks(page: Path, text: str) -> Iterator[Output]:
    names: dict[str, object] = {"__name__": "__main__"}
    blocks = list(BLOCK.finditer(text))
    if 2 * len(blocks) != text.count("```"):
        raise ValueError("expected each code block to start a line, with one word for its kind")
    while blocks:
        block = blocks.pop(0)
        kind, code = block.groups()
        if kind == "console" and code.startswith("$ "):
            for step in COMMAND.finditer(text, *block.span(2)):
                yield Output(*step.span(2), run_command(step[1]))
        elif kind == "python":
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                lines_above = "\n" * text.count("\n", 0, block.start(2))
                exec(compile(lines_above + code, page, "exec"), names)
            if blocks and blocks[0][1] == "text":
                yield Output(*blocks.pop(0).span(2), printed.getvalue())
            elif printed.getvalue():
                raise ValueError(f"expected a text block for the output {printed.getvalue()!r}")
        elif kind == "c":
            Path("example.c").write_text(code)
        elif not is_run_elsewhere(page, kind):
            raise ValueError(f"nothing runs this '{kind}' block:\n{code}")


def is_run_elsewhere(page: Path, kind: str) -> bool:
    if kind == "rust":
        return f'/{page.name}")' in (ROOT / "src/lib.rs").read_text()
    return (kind, page.name) == ("sh", "README.md")


@contextlib.contextmanager
def scratch_folder() -> Iterator[None]:
    before = Path.cwd()
    with tempfile.TemporaryDirectory() as folder:
        shutil.copytree(ROOT / "examples", Path(folder, "examples"))
        Path(folder, "dist").symlink_to(ROOT / "dist")
        os.chdir(folder)
        try:
            yield
        finally:
            os.chdir(before)


def as_it_runs(page: Path, text: str) -> str:
    """The page with each output that has changed replaced by today's."""
    with scratch_folder():
        outputs = list(run_blocks(page, text))
    for output in reversed(outputs):
        if UNSTEADY.sub("", text[output.start : output.end]) != UNSTEADY.sub("", output.printed):
            text = text[: output.start] + output.printed + text[output.end :]
    return text


def check(page: Path, updates: bool) -> bool:
    shown = page.read_text()
    try:
        actual = as_it_runs(page.resolve(), shown)
    except ValueError as error:
        print(f"{page}: {error}")
        return False
    old, new = (text.splitlines(keepends=True) for text in (shown, actual))
    sys.stdout.writelines(difflib.unified_diff(old, new, str(page), "as it runs"))
    if updates:
        page.write_text(actual)
    return updates or actual == shown


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("pages", nargs="*", type=Path, help="[default: the README and the manual]")
    parser.add_argument("--update", action="store_true", help="write the outputs into the pages")
    options = parser.parse_args()
    pages = options.pages or [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    passed = sum(check(page, options.update) for page in pages)
    print(f"pages: {passed} passed, {len(pages) - passed} failed")
    return int(passed < len(pages))


if __name__ == "__main__":
    sys.exit(main())
