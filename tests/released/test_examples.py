"""The examples in the manual of each release still run."""

from pathlib import Path

import pytest
from manual import BLOCK, examples, run_examples
from marks import long

ROOT = Path(__file__).parents[2]
FIXTURES = Path(__file__).with_name("fixtures")
EXAMPLES = [*sorted(FIXTURES.glob("*/examples/*.md")), *sorted(FIXTURES.glob("0.[23].0/api.md"))]
SLOW = ("tutorial.md", "resources.md", "diagrams.md", "report.md")
MANUAL = {page.name.lower(): page for page in (*ROOT.glob("*.md"), *(ROOT / "docs").rglob("*.md"))}


def code(blocks):
    """The blocks without the output that they show."""
    for language, title, text in blocks:
        lines = text.replace("\\\n", "").splitlines()
        yield title, [line for line in lines if language != "console" or line.startswith("$ ")]


def is_still_in_the_manual(page):
    """Then it is run there: by the manual's tests or, if it is a notebook, by `make docs`."""
    if page.name not in MANUAL:
        return False
    text = MANUAL[page.name].read_text()
    cells = BLOCK.findall(text.replace("```python", "```text").replace("{code-cell} ", ""))
    present = examples(MANUAL[page.name]) or [cell for cell in cells if cell[0] == "python"]
    return list(code(examples(page))) == list(code(present))


def is_slow(page):
    return page.name in SLOW and "0.1.0" not in page.parts


# A page that two releases share is run once.
DISTINCT = {page.read_text(): page for page in EXAMPLES if not is_still_in_the_manual(page)}


@pytest.mark.parametrize(
    "page",
    [long(page) if is_slow(page) else page for page in DISTINCT.values()],
    ids=lambda page: str(page.relative_to(FIXTURES)),
)
def test_the_released_examples_run(page, quads, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run_examples(page, quads)
