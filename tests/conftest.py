import json
import os

import pytest
from typer.testing import CliRunner

from quads_cli.main import app

os.environ["QDK_PYTHON_TELEMETRY"] = "none"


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
