"""What one command warns of, all do, and their JSON has it too."""

import json
from pathlib import Path

import networkx
import numpy as np
import pytest

from quads_circuits import Problem, QuadsWarning, compile_circuits

FILES = {
    "sent.toml": (
        'objective = "sent"\nsubject_to = ["sent == 1000"]\n'
        "[variables]\nsent = { range = [0, 1000], bits = 4 }"
    ),
    "time.toml": (
        'objective = "(t - 1700000000.25)**2 + 1e9"\n'
        "[variables]\nt = { range = [1700000000, 1700000004], bits = 4 }"
    ),
}
WIDE_JUMP = ("where(sin(x0) > x1, x0, 5)", "--domain=-2:2", "--bits", 4, "--rel-tol", 0.1)
CIRCUITS = {
    "marks none of its inputs": ("wavy", "--dim", 1, "--bits", 4, "--threshold", -2),
    "sent has 16 values from 0 to 937.5": ("sent.toml", "--uniform"),
    "may misjudge a jump": (*WIDE_JUMP, "--uniform"),
    "of the threshold, and may be marked or not": (
        "x0**2",
        "--domain=-1:1",
        "--bits",
        4,
        "--tol",
        3,
    ),
    "reaches none of the marked points": (
        "x0",
        "--domain=0:1",
        "--bits",
        6,
        "--mean",
        0.9,
        "--sigma",
        0.01,
    ),
}
BUILDERS = [["estimate"], ["verify"], ["simulate"], ["draw"], ["export", "-o", "out.qasm"]]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)


def warnings_of(result):
    """Those in the JSON, once they are seen to be those on standard error."""
    printed = [line for line in result.stderr.splitlines() if line.startswith("Warning: ")]
    listed = json.loads(result.stdout)["warnings"]
    assert printed == [f"Warning: {message}" for message in listed]
    return listed


@pytest.mark.parametrize("words", CIRCUITS)
def test_every_command_that_builds_a_circuit_gives_its_warnings(quads, words):
    first, *others = (warnings_of(quads(*each, *CIRCUITS[words], "--json")) for each in BUILDERS)
    assert any(words in message for message in first)
    assert others == [first] * len(others)


def test_a_sound_circuit_has_none(quads):
    for command in BUILDERS:
        assert warnings_of(quads(*command, "wavy", "--dim", 1, "--bits", 4, "--json")) == []


def test_an_empty_oracle_is_known_beyond_what_is_sampled(quads):
    words = ("export", "rastrigin", "--part", "oracle", "--uniform", "-o", "out.qasm", "--json")
    assert warnings_of(quads(*words, "--threshold", -29.9)) == []  # the optimum alone is marked
    (message,) = warnings_of(quads(*words, "--threshold", -30.1))
    assert "none of its inputs" in message and "best feasible value found is -30" in message
    for bits, finding in ((12, "none of its inputs"), (13, "none of the inputs tried")):
        variables = {"x": {"range": [0, 1], "bits": bits, "size": 2}}
        apart = {"objective": "x[0]", "subject_to": ["x[0] < x[1]", "2*x[1] < x[0]"]}
        with pytest.warns(QuadsWarning, match=f"{finding}.*we found no point that meets them all"):
            compile_circuits(Problem.create(apart | {"variables": variables}), uniform=True)


def test_runs_on_a_circuit_give_its_warnings_and_save_them(quads):
    words = (*WIDE_JUMP, "--trials", 2, "--optimal-value", -2, "--json", "-o", "saved.json")
    for command in (["optimize", "--state", "circuit"], ["report", "--preset", "paper"]):
        for given in (
            warnings_of(quads(*command, *words)),
            json.loads(Path("saved.json").read_text())["warnings"],
        ):
            assert any("may misjudge a jump" in message for message in given)


def test_verify_says_first_that_it_held_many_inputs_only_against_the_plan(quads, quads_json):
    problem = Problem.create(WIDE_JUMP[0], bits=4, domain=(-2, 2))
    ((_, leeway),) = compile_circuits(problem, rel_tol=0.1).plan.doubts
    a, b = -2 + np.indices((16, 16)) / 4
    record = quads_json("verify", *WIDE_JUMP)
    assert record["plan_only"] == np.count_nonzero(abs(np.sin(a) - b) <= leeway) > 16
    assert record["verdict"] == "inconclusive"
    lines = quads("verify", *WIDE_JUMP).stdout.splitlines()
    assert "could be held only against the plan" in lines[0]
    assert ["result", "inconclusive"] in [line.split() for line in lines]


def test_a_thin_rim_is_counted_and_is_ok(quads_json):
    record = quads_json("verify", WIDE_JUMP[0], "--domain=-2:2")
    assert 0 < record["plan_only"] < 256 / 4 and record["verdict"] == "ok"


def test_a_grid_with_no_feasible_point_is_named(quads):
    Path("study.toml").write_text('functions = ["sent.toml"]\ntrials = 1')
    study = ["study", "study.toml", "-o", "out", "--figures", "none"]
    for command in (["optimize", "sent.toml", "--trials", 1], study, ["report", "sent.toml"]):
        said = quads(*command).stderr
        assert "No grid point meets sent == 1000" in said and "in steps of 62.5" in said


def test_so_is_one_that_misses_the_optimal_value(quads):
    words = (
        "optimize",
        "(1 + abs(x0 - 0.3))**2",
        "--domain=0:1",
        "--bits",
        4,
        "--optimal-value",
        1,
    )
    (message,) = warnings_of(quads(*words, "--trials", 3, "--json"))
    assert "best that any found is 1.02516" in message and "x0 has 16 values" in message
    assert warnings_of(quads(*words, "--trials", 3, "--optimal-tolerance", 0.03, "--json")) == []


def test_a_tolerance_that_most_points_meet_is_warned_of(quads):
    words = ("optimize", "x0**2", "--domain=-1:1", "--optimal-value", 0, "--trials", 1, "--json")
    (message,) = warnings_of(quads(*words, "--optimal-tolerance", 0.81))
    assert message.startswith("90 % of the feasible points")


def test_points_and_values_have_digits_enough(quads):
    printed = quads("optimize", "time.toml", "--trials", 3).stdout
    assert "t = 1700000000.25" in printed and "1000000000\n" in printed
    words = ("(x0 - 1700000000.25)**2", "--domain=1700000000:1700000004", "--bits", 4)
    assert "[1700000000.25]" in quads("optimize", *words, "--trials", 3).stdout
    assert "1000000001.5" in quads("verify", "time.toml", "--threshold", 1000000001.5).stdout
    assert (
        quads("report", "time.toml", "--trials", 3, "--preset", "paper", "-o", "r.md").exit_code
        == 0
    )
    report = Path("r.md").read_text()
    assert "t = 1700000000.25" in report and "1.7e+09" not in report and "1e+09" not in report
    assert "Planning its circuits took" in report and "not part of the modelled time" in report


def test_a_gaussian_on_many_bits_has_the_infidelity_that_its_factors_multiply_to():
    state = compile_circuits(Problem.create("sum(x)", 100, 1, (0, 1)), sigma=1 / 8).gaussian_plan
    target = np.exp(-(((np.arange(2) - 0.94) / 0.25) ** 2) / 4)
    ones = np.ones((100, 100), int)
    # The state is a product, so each bit's odds follow from flipping it alone.
    ratios = state.amplitudes(*(ones - np.eye(100, dtype=int))) / state.amplitudes(*ones)
    overlaps = (target[0] * ratios + target[1]) / np.hypot(ratios, 1) / np.linalg.norm(target)
    assert state.infidelity == pytest.approx(1 - np.prod(overlaps**2), rel=0.1)


def test_only_the_state_that_was_asked_for_is_costed(quads, quads_json):
    record = quads_json("estimate", "sk", "--dim", 48)
    assert record["preparation"]["infidelity"] <= 1e-3
    blade = (np.outer([0.1, 0.0731], [0.1, 0.0731]) + 1e-13 * np.eye(2)).tolist()
    state = "--mean", "0.47,0.52", "--cov", blade, "--infidelity", 1e-6
    result = quads("estimate", "wavy", "--dim", 2, "--bits", 12, *state)
    assert result.exit_code == 2 and "not the 1e-06 asked" in result.stderr


def test_no_warning_denies_the_marks_that_a_check_finds(quads, tmp_path):
    rows = (f" x{u} + x{v} <= 1" for u, v in networkx.karate_club_graph().edges)
    names = [f"x{node}" for node in range(34)]
    lines = ["Maximize", " + ".join(names), "Subject To", *rows, "Binary", *names, "End"]
    (path := tmp_path / "karate.lp").write_text("\n".join(lines))
    for threshold, is_marked in ((12.5, True), (20.5, False)):
        result = quads("verify", path, "--uniform", "--threshold", threshold, "--json")
        assert bool(json.loads(result.stdout)["marked"]) == is_marked
        assert ("marks none" in result.output) != is_marked


@pytest.mark.usefixtures("without_basin_hopping", "without_architectures")
def test_a_run_that_hardly_uses_a_circuit_is_not_ranked(quads):
    result = quads("report", "wavy", "--dim", 1, "--bits", 6, "--trials", 12, "--preset", "tuned")
    assert "almost by plain sampling" in result.stdout and "not ranked" in result.stdout
    assert "QuADS beats" not in result.stdout and "QuADS loses" not in result.stdout
