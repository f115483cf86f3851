"""The checker of the manual's examples notices what is wrong."""

import subprocess
import sys
from pathlib import Path

import pytest

CHECKER = Path(__file__).parents[2] / "scripts/examples.py"
PAGE = """```console
$ echo 3 failures \\
    in 2.5 ms
3 failures in 71.25 µs
```
```python
count = 6
```
```python
print(count * 7)
```
```text
42
```
"""


def check(page, text, *flags):
    page.write_text(text)
    return subprocess.run([sys.executable, CHECKER, page, *flags], capture_output=True).returncode


def test_only_times_may_differ(tmp_path):
    assert check(tmp_path / "page.md", PAGE) == 0


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("3 failures in", "4 failures in"),
        ("42", "41"),
        ("2.5 ms", "2.5 ms; false"),
        ("count = 6", "count = six"),
        ("```text\n42\n```\n", ""),
        ("```console", "```sh"),
        ("```console", "```rust"),
        ("```console", "  ```console"),
    ],
)
def test_a_wrong_or_unchecked_example_fails(tmp_path, right, wrong):
    assert check(tmp_path / "page.md", PAGE.replace(right, wrong)) == 1


def test_an_update_rewrites_only_what_has_changed(tmp_path):
    assert check(page := tmp_path / "page.md", PAGE.replace("42", "41"), "--update") == 0
    assert page.read_text() == PAGE
