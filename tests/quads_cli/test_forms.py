"""Python files, LP files and families, through the commands."""

import json
from pathlib import Path

import pytest

MODEL = """
import numpy as np
from neighbour import shift
from quads_circuits import Problem

print("loading")
Path = __import__("pathlib").Path
Path("ran").write_text("yes")


def f(x):
    return np.sum((x - shift)**2) if x[0] > 0 else 9


whole = Problem.create(f, domain=[(0, 3)] * 2, integrality=True)

if __name__ == "__main__":
    raise SystemExit("not as a script")
"""
ODD_NAMES = """Maximize
 obj: 2 x#1$a + 3 {b}&_%1 + c~"
Subject To
 c: x#1$a + {b}&_%1 + c~" <= 2
Binary
 x#1$a {b}&_%1 c~"
End
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("model.py").write_text(MODEL)
    Path("neighbour.py").write_text("shift = [1, 2]\n")


def test_a_python_function_is_run_once_and_its_results_never_run_it(quads, quads_json):
    grid = "--domain=-4:4", "--bits", 3
    assert quads_json("estimate", "model.py:f", *grid)["settings"]["dim"] == 2
    assert quads_json("verify", "model.py:whole", "--uniform")["ok"]
    run = quads_json("optimize", "model.py:f", *grid, "--trials", 2, "-o", "run.json")
    assert run["best"] == {"x": [1, 2], "value": 0}
    Path("model.py").unlink(), Path("ran").unlink()
    assert quads("verify", "run.json", "--generation", 0).exit_code == 0
    assert quads_json("optimize", "run.json", "--trials", 2)["best"] == run["best"]
    assert "import" not in Path("run.json").read_text() and not Path("ran").exists()


def test_a_study_runs_no_code(quads):
    Path("study.toml").write_text('functions = [{ formula = "model.py:f", domain = "0:1" }]')
    result = quads("study", "study.toml", "-o", "out")
    assert result.exit_code == 2 and "command line" in result.stderr and not Path("ran").exists()


@pytest.mark.parametrize(
    ("function", "text", "message"),
    [
        ("model.py", MODEL, "as in model.py:f"),
        ("model.py:whle", MODEL, "Did you mean 'whole'"),
        ("other.py:f", MODEL, "Cannot read other.py"),
        ("model.py:f", "def f(:", "not valid Python"),
        ("model.py:f", "a = 1\nb = a / 0", "model.py, line 2: running it fails with ZeroDivision"),
    ],
)
def test_a_python_file_that_fails_gets_one_message(quads, function, text, message):
    Path("model.py").write_text(text)
    result = quads("estimate", function, "--domain", "0:1")
    assert result.exit_code == 2 and message in result.stderr and not result.stdout


def test_the_names_of_an_lp_file_stay_text(quads, quads_json):
    Path("model.lp").write_text(ODD_NAMES)
    assert (
        quads_json("optimize", "model.lp", "--method", "gas", "--trials", 2)["best"]["value"] == 5
    )
    for output in ("a.svg", "a.tex"):
        assert quads("draw", "model.lp", "--uniform", "-o", output).exit_code == 0
    assert r"\#1\$a" in Path("a.tex").read_text()
    assert quads("export", "model.lp", "--uniform", "-o", "a.qasm").exit_code == 0
    assert "// x1 holds {b}&_%1" in Path("a.qasm").read_text()


def test_a_family_is_swept_over_its_size(quads_json):
    sweep = quads_json("estimate", "sk", "--dim", "4,6", "--instance", 3, "--uniform")["sweep"]
    assert [(p["settings"]["size"], p["settings"]["instance"]) for p in sweep] == [(4, 3), (6, 3)]


def test_a_study_of_a_users_family_goes_on_without_its_file(quads):
    assert quads("examples", "sk", "-o", "glass.toml").exit_code == 0
    study = 'functions = [{ file = "glass.toml", instance = 2 }, "labs"]\ndims = [4, 5]\n'
    for trials in (1, 2):
        Path("study.toml").write_text(f'{study}methods = ["gas"]\ntrials = {trials}\n')
        assert quads("study", "study.toml", "-o", "out", "--figures", "none").exit_code == 0
        Path("glass.toml").unlink(missing_ok=True)
    cells = json.loads(Path("out/settings.json").read_text())["cells"]
    assert [(cell["size"], cell.get("instance")) for cell in cells] == [
        (4, 2),
        (5, 2),
        (4, None),
        (5, None),
    ]
    assert len(Path("out/trials.jsonl").read_text().splitlines()) == 8
