"""What the commands read and write, and what they leave alone."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

PROBLEM = 'objective = "sum(w*x)"\n[variables]\nx = { binary = true, size = 2 }\n[data]\nw = %s\n'
DOLLARS = "Minimize\n $c_$ + 2 y\nSubject To\n $c_$ + y >= 1\nBinary\n $c_$ y\nEnd\n"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    (tmp_path / "secret.csv").write_text("271\n828\n")
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")


@pytest.mark.parametrize("name", ["../secret.csv", "link.csv"])
def test_a_problem_file_says_that_it_reads_outside_its_folder(quads, name):
    Path("link.csv").symlink_to("../secret.csv")
    Path("a.toml").write_text(PROBLEM % f'{{ file = "{name}" }}')
    result = quads("verify", "a.toml", "--uniform")
    assert result.exit_code == 0 and "secret.csv, which is outside its folder" in result.stderr


@pytest.mark.parametrize(
    "edit",
    [
        lambda run: run["problem"]["data"].update(w={"file": "../secret.csv"}),
        lambda run: run.update(problem="outside.toml"),
        lambda run: (
            run.update(function="outside.toml", dim=None, domain=None) or run.pop("problem")
        ),
    ],
)
def test_a_stored_result_reads_no_other_file(quads, edit):
    Path("a.toml").write_text(PROBLEM % "[1, 2]")
    Path("outside.toml").write_text(PROBLEM % '{ file = "../secret.csv" }')
    quads("optimize", "a.toml", "--trials", 1, "-o", "run.json")
    edit(run := json.loads(Path("run.json").read_text()))
    Path("run.json").write_text(json.dumps(run))
    for command in (["estimate", "run.json", "--generation", 0], ["optimize", "run.json"]):
        result = quads(*command, "--json")
        assert result.exit_code == 2 and "271" not in result.output


@pytest.mark.parametrize("name", ["summary.csv", "trials.jsonl", "calls-d1.png"])
def test_a_study_follows_no_link_in_its_folder(quads, name):
    Path("s.toml").write_text('functions = ["wavy"]\ndims = [1]\nbits = 4\ntrials = 1\n')
    quads("study", "s.toml", "-o", "out", "--figures", "none")
    Path("out", name).unlink(missing_ok=True)
    Path("out", name).symlink_to("../../secret.csv")
    result = quads("study", "s.toml", "-o", "out")
    assert result.exit_code == 2 and "is a symbolic link" in result.stderr
    assert Path("../secret.csv").read_text() == "271\n828\n"


def test_workers_import_nothing_from_the_current_folder():
    for name in ("pickle", "signal", "socket"):
        Path(f"{name}.py").write_text("open('imported', 'w')")
    command = [Path(sys.executable).with_name("quads"), "optimize", "wavy", "--dim", "1"]
    run = subprocess.run([*command, "--method", "pso", "--trials", "2", "--jobs", "2"])
    assert run.returncode == 0 and not Path("imported").exists()


def test_no_output_overwrites_a_journal(quads):
    forecast = ["forecast", "labs", "--dim", "4:6", "-o", "x.json"]
    assert "journal of trials" in quads(*forecast, "--journal", "../work/x.json").stderr
    assert not Path("x.json").exists()
    Path("x.json").write_text(header := '{"format": "quads-forecast-trials", "schema": 1}\n')
    assert quads(*forecast).exit_code == 2 and Path("x.json").read_text() == header


def test_a_name_with_dollar_signs_stays_text_in_plots(quads):
    Path("a.lp").write_text(DOLLARS)
    Path("s.toml").write_text('functions = ["a.lp"]\ntrials = 1\n')
    assert quads("simulate", "a.lp", "--uniform", "-o", "a.svg").exit_code == 0
    assert quads("study", "s.toml", "-o", "out").exit_code == 0
    assert Path("out/ellipses.png").exists()


@pytest.mark.parametrize(("length", "code"), [(250, 0), (300, 2)])
def test_a_long_name_is_written_or_refused(quads, length, code):
    name = "x" * length + ".json"
    assert quads("optimize", "wavy", "--dim", 1, "--trials", 1, "-o", name).exit_code == code
    assert [path.name for path in Path().iterdir()] == ([] if code else [name])
