import gc
import json
import os

import pytest
from typer.testing import CliRunner

from quads_cli.main import app

os.environ["QDK_PYTHON_TELEMETRY"] = "none"
# As the command does: the collector would keep walking millions of lasting objects.
gc.set_threshold(200_000, 50, 100)


@pytest.fixture
def quads():
    """Run the command in this process."""
    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


@pytest.fixture
def quads_json(quads):
    """Run the command with --json, and read its output strictly."""

    def run(*words):
        result = quads(*words, "--json")
        assert result.exit_code == 0, result.output
        return json.loads(result.stdout, parse_constant=pytest.fail)

    return run


@pytest.fixture
def without_basin_hopping(monkeypatch):
    """For reports on kinks and jumps, where this rival alone takes most of the time."""
    from estimators.runs.comparison import RIVALS

    for name in ("basinhopping", "basinhopping_own"):
        monkeypatch.delitem(RIVALS, name)


@pytest.fixture
def without_architectures(monkeypatch):
    """For reports whose test is about something else: the comparison compiles six iterates."""
    monkeypatch.setattr("estimators.report.findings.compare_architectures", lambda *_: [])
