"""The manual's examples that check their own results."""

import re
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[3] / "docs"


@pytest.mark.parametrize(("page", "count"), [("priors.md", 2), ("embedding.md", 1)])
def test_the_examples_hold(page, count):
    examples = re.findall(r"```python\n(.*?)```", (DOCS / page).read_text(), re.DOTALL)
    checked = [example for example in examples if "assert" in example]
    assert len(checked) == count
    for example in checked:
        exec(example, {})
