import json
import shlex
from pathlib import Path

import numpy as np
import pytest

from quads_circuits import QuadsWarning
from quads_circuits.problem.families import FAMILIES
from simulate import optimize
from simulate.loop.optimisers.adaptation import AdaptiveGaussian
from simulate.loop.optimisers.parameters import Parameters

KNAPSACK = """
name = "<b>=sack</b> $"
objective = "worth @ take"
maximize = true
subject_to = ["weight @ take <= 12", "spare != 2"]
[variables]
take = { binary = true, size = 6 }
spare = { integer = [0, 2] }
[data]
worth = { file = "items.csv", column = "worth" }
weight = { file = "items.csv", column = "weight" }
"""
BEST = 21  # the first, second and fifth


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("sack.toml").write_text(KNAPSACK)
    Path("items.csv").write_text("weight,worth\n5,9\n4,7\n6,8\n7,10\n3,5\n8,11\n")


def test_examples_are_listed_and_copied_but_overwrite_nothing(quads, quads_json):
    assert list(quads_json("examples")["examples"]) == sorted(
        ["maxcut", "misra1a", "pressure_vessel", "qubo", *FAMILIES]
    )
    assert [quads("examples", "qubo").exit_code for _ in range(2)] == [0, 2]
    best = quads_json("optimize", "qubo.toml", "--trials", 5)["best"]
    assert best == {"x": [1, 0, 1], "value": -6}


@pytest.mark.parametrize("method", ["quads", "gas", "cmaes", "ipop", "de", "pso", "rejection"])
def test_every_method_maximises_within_the_constraints(quads_json, method):
    words = ("--method", method, "--trials", 4, "--optimal-value", BEST)
    result = quads_json("optimize", "sack.toml", *words)
    assert result["best"]["value"] == BEST and result["best"]["x"][:6] == [1, 1, 0, 0, 1, 0]
    assert result["p_global"] > 0


def test_thresholds_keep_the_users_sign_and_outputs_the_names(quads, quads_json):
    words = ("sack.toml", "--threshold", BEST - 1, "--uniform")
    checked = quads_json("verify", *words)
    assert (checked["ok"], checked["marked"], checked["settings"]["threshold"]) == (True, 2, 20)
    assert quads_json("estimate", *words, "--formulas")["oracle"]["max_error"] == 0
    assert quads_json("simulate", *words, "-o", "s.svg")["predicted"][0] == pytest.approx(2 / 256)
    assert quads("export", *words, "-o", "o.qasm").exit_code == 0
    assert "// x6 holds spare" in Path("o.qasm").read_text()


def test_a_typographic_minus_is_a_minus(quads_json):
    settings = quads_json("verify", "wavy", "--dim", 1, "--threshold=−0.5", "--tol", "1e−2")[
        "settings"
    ]
    assert (settings["threshold"], settings["tolerance"]) == (-0.5, 0.01)


@pytest.mark.long
@pytest.mark.usefixtures("without_basin_hopping")
def test_runs_reports_and_studies_outlive_their_files(quads, quads_json):
    Path("study.toml").write_text('functions = ["sack.toml"]\ntrials = 2\nmethods = ["gas"]')
    assert quads("study", "study.toml", "-o", "out").exit_code == 0
    words = ("--trials", 3, "--preset", "tuned")
    assert (
        quads("optimize", "sack.toml", *words, "--method", "gas", "-o", "run.json").exit_code == 0
    )
    assert quads("report", "sack.toml", *words, "-o", "r.json", "-o", "r.html").exit_code == 0
    Path("items.csv").unlink()

    Path("study.toml").write_text('functions = ["sack.toml"]\ntrials = 3\nmethods = ["gas"]')
    assert quads("study", "study.toml", "-o", "out").exit_code == 0
    assert len(Path("out/trials.jsonl").read_text().splitlines()) == 3
    assert quads_json("optimize", "r.json", "--trials", 9)["best"]["value"] == BEST
    generations = json.loads(Path("run.json").read_text())["history"][0]["generations"]
    last = max(n for n, each in enumerate(generations) if each["window"])
    settings = quads_json("estimate", "run.json", "--generation", last)["settings"]
    assert settings["threshold"] == pytest.approx(BEST)
    report = json.loads(Path("r.json").read_text())
    assert report["settings"]["optimal_value"] == BEST and report["verification"]["ok"]
    assert shlex.split(report["command"])[2] == "problem.toml"
    assert "<b>" not in Path("r.html").read_text()


@pytest.mark.parametrize("preset", ["paper", "tuned"])
def test_the_loop_starts_from_infeasible_samples_and_says_if_all_are(preset):
    keys = {"objective": "a - b", "variables": {name: {"integer": [0, 200]} for name in "ab"}}
    rare = optimize(keys | {"subject_to": "3*a + 7*b == 100"}, "gas", trials=2, preset=preset)
    assert rare.best == ((3, 13), -10)
    with pytest.warns(QuadsWarning, match="No feasible point"):
        none = optimize(keys | {"subject_to": "2*a + 4*b == 99"}, trials=2, preset=preset)
    assert none.outcomes == {"infeasible": 2} and none.best.x == ()


def test_a_discrete_coordinate_keeps_its_margin():
    point, steps = np.array([0.5, 0.5]), np.array([0.5, 0])
    gaussian = AdaptiveGaussian(point, Parameters(margin=0.1), steps)
    for _ in range(40):
        gaussian.update(np.array([point, point]), np.zeros(2))
    discrete, continuous = gaussian.covariance.diagonal()
    assert np.exp(-0.5 * 0.5**2 / discrete) == pytest.approx(0.1) and continuous < 1e-6


def test_the_default_threshold_marks_feasible_points_and_an_empty_oracle_is_warned_of(quads):
    Path("p.toml").write_text(
        'objective = "n"\nsubject_to = ["n >= 10"]\n[variables]\nn = { integer = [0, 30] }'
    )
    result = quads("verify", "p.toml", "--json")
    assert json.loads(result.stdout)["marked"] == 2 and not result.stderr  # 10 and 11, below 12
    for command in ("verify", "simulate"):
        result = quads(command, "p.toml", "--threshold", 5, "--uniform")
        assert result.exit_code == 0 and "marks none" in result.stderr
