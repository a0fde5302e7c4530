"""What each release wrote is still written, and what it stored still opens."""

import csv
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from grids import assert_means

from quads_circuits import InputError, Problem, QuadsWarning
from simulate import run_study, saved_circuits

FIXTURES = Path(__file__).with_name("fixtures")
RELEASES = ("0.1.0", "0.2.0", "0.3.0")
COMMANDS = {
    "0.1.0/estimate.json": "estimate ackley --dim 2 --bits 6 --frontier --formulas --json",
    "0.1.0/verify.json": "verify ackley --dim 2 --bits 6 --json",
    "0.1.0/simulate.json": "simulate wavy --dim 1 --bits 4 --json",
    "0.1.0/report.json": "report wavy --dim 1 --bits 6 --trials 5 --evaluation-time 100ns --json",
    "0.1.0/optimize.json": "optimize rastrigin --dim 2 --trials 3 -o new.json",
    "0.2.0/estimate.json": "estimate decay.toml --threshold 1 --frontier --json",
    "0.2.0/verify.json": "verify decay.toml --threshold 1 --part iterate --samples 256 --json",
    "0.2.0/simulate.json": "simulate wavy --dim 1 --bits 4 --json",
    "0.2.0/run.json": "optimize rastrigin --dim 2 --preset tuned --trials 2 -o new.json",
    "0.2.0/report.json": "report decay.toml --trials 3 --evaluation-time 100ns -o new.json",
    "0.3.0/estimate.json": (
        "estimate plant.lp --uniform --max-qubits 60 --hardware qldpc --frontier --json"
    ),
    "0.3.0/verify.json": (
        "verify ring.toml --minimize time --part search_iterate --samples 256 --json"
    ),
    "0.3.0/simulate.json": "simulate labs --dim 5 --uniform --json",
    "0.3.0/run.json": (
        "optimize model.py:valley --dim 2 --domain=-2:2 --bits 6 --optimum 0.3125,0 --preset tuned "
        "--stop own --trials 2 -o new.json"
    ),
    "0.3.0/report.json": "report plant.lp --trials 3 --evaluation-time 100ns -o new.json",
    "0.3.0/forecast.json": (
        "forecast ring.toml --dim 6:10:2 --at 16 --trials 3 --instances 1 --jobs 1 "
        "--journal forecast.trials -o new.json -o new.csv"
    ),
}


def keys(value, path=""):
    """Every path to a value that is not null, with its kind."""
    if isinstance(value, dict):
        return {key for name, item in value.items() for key in keys(item, f"{path}.{name}")}
    if isinstance(value, list):
        return {key for item in value for key in keys(item, f"{path}[]")}
    kind = {bool: "switch", str: "text"}.get(type(value), "number")
    return {path} if value is None else {path, f"{path}: {kind}"}


def header(path):
    return next(csv.reader(path.read_text().splitlines()))


def read_json(path):
    return json.loads(Path(path).read_text())


@pytest.fixture
def enter(tmp_path, monkeypatch):
    """Work in a copy of what a release stored."""
    return lambda release: monkeypatch.chdir(shutil.copytree(FIXTURES / release, tmp_path / "old"))


@pytest.mark.parametrize("name", COMMANDS)
def test_json_keeps_every_key(name, quads, enter):
    enter(Path(name).parent)
    result = quads(*COMMANDS[name].split())
    written = read_json("new.json") if Path("new.json").exists() else json.loads(result.stdout)
    released = read_json(FIXTURES / name)
    assert written["schema"] == released["schema"]
    now = keys(written)
    # What was null may have become an object.
    lost = {key for key in keys(released) - now if not any(k.startswith(f"{key}.") for k in now)}
    assert lost == set()
    if name == "0.3.0/forecast.json":
        stored = FIXTURES / "0.3.0"
        assert header(Path("new.csv")) == header(stored / "forecast.csv")
        journal = Path("forecast.trials").read_text()
        assert journal.startswith(before := (stored / "forecast.trials").read_text())
        # Only the rivals are played again, whose timing has changed.
        assert not any(json.loads(line)["shots"] for line in journal[len(before) :].splitlines())


@pytest.mark.parametrize("release", RELEASES)
def test_a_sweep_keeps_its_columns_in_their_places(release, quads, tmp_path):
    words = "sk --dim 4:5 --uniform" if release == "0.3.0" else "wavy --dim 1,2 --bits 5"
    quads("estimate", *words.split(), "-o", tmp_path / "sweep.csv")
    released = header(FIXTURES / release / "sweep.csv")
    assert header(tmp_path / "sweep.csv")[: len(released)] == released


@pytest.mark.parametrize("release", RELEASES)
def test_the_stored_study_opens_whole_and_is_not_played_again(release, enter):
    enter(release)
    folder, stored = Path("study"), FIXTURES / release / "study"
    run_study("study.toml", folder, progress=lambda *_: pytest.fail("played again"))
    released = pd.read_csv(stored / "summary.csv")
    # Intervals are worked out afresh from the trials, by the present method.
    kept = released.columns.drop(["interval_low", "interval_high"])
    pd.testing.assert_frame_equal(pd.read_csv(folder / "summary.csv")[kept], released[kept])
    assert (folder / "trials.jsonl").read_bytes() == (stored / "trials.jsonl").read_bytes()
    assert (folder / ("calls-d8.png" if release == "0.3.0" else "ellipses.png")).exists()


@pytest.mark.parametrize("release", RELEASES[1:])
def test_the_stored_study_takes_more_trials(release, enter):
    enter(release)
    study, trials = Path("study.toml"), Path("study/trials.jsonl")
    before = trials.read_text().splitlines()
    study.write_text(study.read_text().replace("trials = 2", "trials = 3"))
    assert set(run_study(study, "study", figures=None)["trials"]) == {3}
    assert set(before) < set(trials.read_text().splitlines())


def test_a_study_goes_on_with_the_defaults_that_it_began_with(enter):
    enter("0.2.0")
    study = Path("defaults.toml")
    before = Path("defaults/trials.jsonl").read_text().splitlines()
    for trials in (2, 3):
        study.write_text(re.sub(r"trials = \d", f"trials = {trials}", study.read_text()))
        with pytest.warns(QuadsWarning, match="goes on as it began"):
            assert set(run_study(study, "defaults", figures=None)["trials"]) == {trials}
    assert set(before) < set(Path("defaults/trials.jsonl").read_text().splitlines())
    run_study(study, "anew", figures=None)
    for folder, is_old in (("defaults", True), ("anew", False)):
        gas, swarm, hopping = read_json(f"{folder}/settings.json")["cells"]
        assert (
            (gas["optimal_tolerance"] == 0.5) == (swarm["parameters"]["inertia"] == 0.9) == is_old
        )
        assert hopping["parameters"]["scipy_defaults"] != is_old


@pytest.mark.parametrize("release", RELEASES)
def test_a_new_study_writes_every_released_key(release, tmp_path):
    run_study(FIXTURES / release / "study.toml", tmp_path, figures=None)

    def stored(folder):
        lines = (folder / "trials.jsonl").read_text().splitlines()
        settings = read_json(folder / "settings.json")
        return keys([*map(json.loads, lines), settings]) | set(header(folder / "summary.csv"))

    assert stored(FIXTURES / release / "study") <= stored(tmp_path)


@pytest.mark.parametrize("name", ["decay.toml", "report.json"])
def test_a_stored_problem_keeps_its_f_its_feasible_set_and_its_registers(name):
    problem = Problem.create(FIXTURES / "0.2.0" / name)
    assert problem.names == ("start", "rate", "step", "gain", "spare[0]", "spare[1]")
    assert problem.widths == (4, 3, 3, 2, 1, 1)
    codes = np.indices([1 << bits for bits in problem.widths]).reshape(6, -1)
    start, rate, step = codes[0] / 2, 0.125 * 16 ** (codes[1] / 8), codes[2] - 1
    gain, first, second = np.array([0.5, 1, 1.25, np.nan])[codes[3]], codes[4], codes[5]
    levels = enumerate([4.1, 2.6, 1.4, 0.9, 0.5])
    misfit = sum((level - gain * start * np.exp(-rate * hours)) ** 2 for hours, level in levels)
    f = misfit + 0.05 * first - 0.02 * second + 0.01 * step
    feasible = (step <= 3) & np.isfinite(gain) & (start + step <= 9) & (first >= second)
    assert np.array_equal(problem.allows(*codes), feasible)
    assert problem.on_grid(*codes)[feasible] == pytest.approx(f[feasible])


def test_every_generation_of_the_saved_run_compiles_to_what_it_recorded(quads_json):
    path = FIXTURES / "0.2.0/run.json"
    assert quads_json("verify", path, "--generation", 8)["ok"]
    generations = read_json(path)["history"][0]["generations"]
    for number, recorded in enumerate(generations):
        if recorded["window"]:
            circuits = saved_circuits(path, number)
            assert circuits.threshold == recorded["threshold"]
            assert circuits.plan.tolerance == recorded["tolerance"]
            assert list(circuits.problem.widths) == recorded["window"]["widths"]


def test_a_stored_report_stands_for_its_problem(quads_json):
    path = FIXTURES / "0.2.0/report.json"
    run = quads_json("optimize", path, "--trials", 3)
    assert run["problem"] == read_json(path)["settings"]["problem"]
    assert (run["optimal_value"], run["optimal_tolerance"]) == (0.05, 0.1)


@pytest.mark.parametrize("name", ["plant.lp", "report.json"])
def test_a_stored_program_keeps_its_f_its_feasible_set_and_its_registers(name):
    problem = Problem.create(FIXTURES / "0.3.0" / name)
    assert problem.definition == read_json(FIXTURES / "0.3.0/report.json")["settings"]["problem"]
    assert (problem.names, problem.widths) == (
        ("chairs", "tables", "open_a", "open_b"),
        (3, 3, 1, 1),
    )
    assert_means(
        problem,
        lambda x: x @ [5, 4, -6, -3],
        lambda x: 2 * x[0] + 3 * x[1] <= 17 and (x[:2] <= 7 * x[2:]).all(),
    )


def test_a_stored_family_draws_the_same_data():
    stored = read_json(FIXTURES / "0.3.0/verify.json")["settings"]["problem"]
    assert Problem.create(FIXTURES / "0.3.0/ring.toml").definition == stored


def test_results_stand_without_their_models(quads_json, enter):
    enter("0.3.0")
    stored = read_json("run.json")["problem"]
    traced = quads_json("verify", "model.py:valley", "--dim", 2, "--domain=-2:2", "--bits", 6)
    assert traced["settings"]["problem"] == stored
    for name in ("model.py", "plant.lp"):
        Path(name).unlink()
    assert quads_json("verify", "run.json", "--generation", 22)["ok"]
    assert quads_json("optimize", "report.json", "--trials", 3)["best"]["value"] == 30


@pytest.mark.parametrize(("limit", "goes_on"), [("1", True), ("0.5", False)])
def test_a_study_goes_on_with_a_row_as_it_was_first_read(tmp_path, monkeypatch, limit, goes_on):
    """Release 0.3.0 kept these thirds, where later ones scale the row to whole numbers."""
    monkeypatch.chdir(tmp_path)
    text = "Max\n a + b\nst\n 0.333333333333 a + 0.666666666667 b <= {}\nBinary\n a b\nEnd"
    Path("a.lp").write_text(text.format(1))
    Path("s.toml").write_text('functions = ["a.lp"]\nmethods = ["gas"]\ntrials = 1\n')
    run_study("s.toml", "out", figures=None)
    settings = Path("out/settings.json")
    old_row = "0.333333333333*a + 0.666666666667*b <= 1"
    settings.write_text(settings.read_text().replace("a + 2*b <= 3", old_row))
    Path("a.lp").write_text(text.format(limit))
    if goes_on:
        with pytest.warns(QuadsWarning, match="goes on with that"):
            run_study("s.toml", "out", figures=None)
    else:
        with pytest.raises(InputError, match="have changed"):
            run_study("s.toml", "out", figures=None)
