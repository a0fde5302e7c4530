import json

import pytest

from simulate import optimize

SMALL = ("--dim", 2, "--trials", 5)


def test_json_is_the_result_of_the_python_call(quads_json):
    record = quads_json(
        "optimize", "Rastrigin", *SMALL, "--seed", 3, "--set", "quantile=0.3", "--set", "parents=3"
    )
    result = optimize(
        "rastrigin", dim=2, trials=5, seed=3, parameters={"quantile": 0.3, "parents": 3}
    )
    assert (record["o_total"], *record["interval"]) == (result.o_total, *result.interval)
    assert (record["trials"], record["p_global"]) == (5, result.p_global)
    assert record["best"] == {"x": list(result.best.x), "value": result.best.value}


def test_montecarlo_shows_the_papers_estimate(quads):
    printed = quads("optimize", "wavy", *SMALL, "--sampler", "montecarlo").stdout
    assert "o_lower" in printed and "2.3 × o_lower" in printed


def test_no_success_is_unbounded_and_says_why(quads, quads_json):
    flat = ("optimize", "1", "--domain=0:1", "--optimum", "0.5", *SMALL)
    assert (quads_json(*flat)["o_total"], quads_json(*flat)["interval"]) == (None, [None, None])
    printed = quads(*flat).stdout
    assert "unbounded" in printed and "nothing, or too little, lies below the threshold" in printed


def test_every_generation_can_be_saved(quads, tmp_path):
    printed = quads(
        "optimize", "-cos(x0)*x1", "--domain=0:1", *SMALL, "-o", tmp_path / "run.json"
    ).stdout
    assert "no optimum is known" in printed
    first = json.loads((tmp_path / "run.json").read_text())["history"][0]["generations"][0]
    assert first["covariance"] == [[0.25, 0], [0, 0.25]]
    assert first.keys() >= {"mean", "threshold", "p", "iterates", "shots"}


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--set", "radius"), "NAME=NUMBER"),
        (("--set", "radios=0.1"), "Did you mean 'radius'"),
        (("--optimum", "middle"), "--optimum takes numbers"),
        (("-o", "run.csv"), "End it in .json"),
        (("--state", "circuit", "--infidelity", 2), "infidelity"),
    ],
)
def test_bad_input(quads, words, message):
    result = quads("optimize", "wavy", *SMALL, *words)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
