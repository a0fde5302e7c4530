import json
import math
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from quads_circuits.errors import InputError, QuadsWarning
from simulate import optimize, run_study
from simulate.studies import cluster, store
from simulate.studies.definition import read_study
from simulate.studies.summary import fit_slopes

STUDY = """\
# Schrödinger's first try
functions = ["rastrigin", { formula = "-cos(x0) + abs(x0)", domain = "-2:2", optimum = 0 }]
dims = [1, 2]
methods = ["quads", "gas", "cmaes"]
trials = { quads = 4, gas = 3, cmaes = 12 }
bits = 6

[parameters]
radius = 0.05
"""


@pytest.fixture
def study(tmp_path):
    def write(text=STUDY, encoding="utf-8", newline="\n"):
        (tmp_path / "study.toml").write_text(text, encoding, newline=newline)
        return tmp_path / "study.toml"

    return write


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.name[0] != "."}


def test_results_are_those_of_optimize_and_pandas_reads_them(study, tmp_path):
    summary = run_study(study(), tmp_path / "out", figures=None)
    row = summary.query("function == 'rastrigin' and dim == 2 and method == 'quads'").iloc[0]
    result = optimize("rastrigin", dim=2, bits=6, trials=4, parameters={"radius": 0.05})
    assert (row.o_total, row.interval_low, row.interval_high) == (result.o_total, *result.interval)
    assert row.o_lower == pytest.approx(result.o_lower)
    trials = pd.read_json(tmp_path / "out/trials.jsonl", lines=True)
    assert len(trials) == 4 * 19
    assert set(trials["schema"]) == {1}
    assert list(trials[trials["cell"] == row.name]["calls"]) == [t.calls for t in result.trials]
    table = pd.read_csv(tmp_path / "out/summary.csv")
    assert list(table["o_total"]) == pytest.approx(list(summary["o_total"]))
    assert table["function"].iloc[-1] == "'-cos(x0) + abs(x0)"


def test_a_series_is_named_for_what_really_runs(study):
    text = 'functions = ["ackley"]\ndims = [2, 4]\nsampler = ["auto", "montecarlo"]'
    series = [(cell.labels["dim"], cell.series) for cell in read_study(study(text))]
    assert series == [(2, "quads amplitude"), (2, "quads montecarlo"), (4, "quads montecarlo")]


def test_trials_for_a_method_that_is_not_listed_are_refused(study):
    with pytest.raises(InputError, match="'trials' names gas"):
        read_study(study('functions = ["ackley"]\ntrials = { gas = 2 }'))


def test_a_killed_study_resumes_to_the_unbroken_result(study, tmp_path):
    file, broken = study(STUDY.replace("gas = 3", "gas = 60")), tmp_path / "broken"
    run_study(file, tmp_path / "whole", figures=None)
    script = "import sys, simulate; simulate.run_study(*sys.argv[1:], figures=None)"
    trials = broken / "trials.jsonl"
    with subprocess.Popen([sys.executable, "-c", script, file, broken]) as process:
        while process.poll() is None and not (trials.exists() and trials.stat().st_size):
            time.sleep(0.005)
        process.kill()
    assert process.returncode == -signal.SIGKILL
    kept = trials.read_text().count("\n")
    with trials.open("a") as torn:
        torn.write('{"schema": 1, "cell": 3, "fun')
    steps = []
    run_study(file, broken, figures=None, progress=lambda done, _: steps.append(done))
    assert steps[0] == kept + 1 > 1
    assert contents(broken) == contents(tmp_path / "whole")


@pytest.fixture
def dask():
    distributed = pytest.importorskip("distributed")
    private = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    with distributed.LocalCluster(n_workers=1, threads_per_worker=2, **private) as local:
        yield local


def test_a_dask_cluster_gives_the_local_result(study, tmp_path, dask, quads_json):
    run_study(study(), tmp_path / "local", figures=None)
    run_study(study(), tmp_path / "dask", scheduler=dask.scheduler_address, figures=None)
    assert dask.scheduler.n_tasks >= 4 * 19
    assert contents(tmp_path / "dask") == contents(tmp_path / "local")
    words = ("optimize", "wavy", "--dim", 2, "--trials", 3, "--preset", "tuned")
    assert quads_json(*words, "--scheduler", dask.scheduler_address) == quads_json(*words)


@pytest.mark.long
def test_a_cluster_of_another_version_or_without_workers_ends_with_an_error(dask, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(InputError, match="same version"):
        patch.setattr(cluster, "version", lambda _: "0.0.1")
        optimize("wavy", dim=1, scheduler=dask.scheduler_address)
    monkeypatch.setattr(cluster, "PATIENCE_SECONDS", 0.5)
    with pytest.raises(InputError, match="lost its last worker"):
        lose_workers = lambda *_: dask.scale(0)  # noqa: E731
        optimize("wavy", trials=10**5, scheduler=dask.scheduler_address, progress=lose_workers)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("radius = 0.05", "radius = 0.06", "its 'radius' is 0.05, not 0.06"),
        ("-2:2", "-2:3", "its 'domain'"),
        ("dims = [1, 2]", "dims = [1]", "12 combinations"),
    ],
)
def test_a_changed_study_does_not_mix_with_old_results(study, tmp_path, old, new, message):
    run_study(study(), tmp_path / "out", figures=None)
    before = contents(tmp_path / "out")
    with pytest.raises(InputError, match=message):
        run_study(study(STUDY.replace(old, new)), tmp_path / "out", figures=None)
    assert contents(tmp_path / "out") == before


def restamp(folder, **changes):
    settings = folder / "settings.json"
    settings.write_text(json.dumps(json.loads(settings.read_text()) | changes))


def test_more_trials_are_added_and_fewer_lose_none(study, tmp_path):
    out, more, steps = tmp_path / "out", STUDY.replace("gas = 3", "gas = 5"), []
    run_study(study(more), tmp_path / "whole", figures=None)
    run_study(study(), out, figures=None)
    run_study(study(more), out, figures=None, progress=lambda done, _: steps.append(done))
    assert len(steps) == 2 * 4 and contents(out) == contents(tmp_path / "whole")
    assert set(run_study(study(), out, figures=None)["trials"]) == {4, 3, 12}
    assert contents(out)["trials.jsonl"] == contents(tmp_path / "whole")["trials.jsonl"]


def test_another_version_opens_the_study_and_signs_the_trials_that_it_adds(
    study, tmp_path, monkeypatch
):
    out, first = tmp_path / "out", store.version("quads-circuits")
    summary = run_study(study(), out, figures=None)
    before = contents(out)
    monkeypatch.setattr(store, "version", lambda _: "9.9")
    assert run_study(study(), out, figures=None).equals(summary) and contents(out) == before
    with pytest.warns(QuadsWarning, match=f"{first} began this study, and 9.9 goes on"):
        run_study(study(STUDY.replace("gas = 3", "gas = 4")), out, figures=None)
    trials = pd.read_json(out / "trials.jsonl", lines=True, dtype=False)
    added = (trials["method"] == "gas") & (trials["trial"] == 3)
    assert list(trials["quads_circuits"]) == ["9.9" if new else first for new in added]


def test_a_later_format_is_left_alone(study, tmp_path):
    run_study(study(), tmp_path / "out", figures=None)
    restamp(tmp_path / "out", schema=2, quads_circuits="9.9")
    before = contents(tmp_path / "out")
    with pytest.raises(InputError, match=r"later format, by quads-circuits 9\.9"):
        run_study(study(), tmp_path / "out")
    assert contents(tmp_path / "out") == before


@pytest.mark.parametrize("name", ["summary.csv", "settings.json", "trials.jsonl"])
def test_files_of_others_are_not_replaced(study, tmp_path, name):
    (tmp_path / name).write_text('{"mine": 1}\n')
    with pytest.raises(InputError, match="Choose another folder"):
        run_study(study(), tmp_path)
    assert (tmp_path / name).read_text() == '{"mine": 1}\n'


def test_a_damaged_line_is_named(study, tmp_path):
    run_study(study(), tmp_path / "out", figures=None)
    trials = tmp_path / "out/trials.jsonl"
    trials.write_text("oops\n" + trials.read_text())
    with pytest.raises(InputError, match="line 1, is not a trial"):
        run_study(study(), tmp_path / "out")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("methods", "method", "Did you mean 'methods'"),
        ("optimum", "optimun", "Did you mean 'optimum'"),
        ("radius", "raduis", "Did you mean 'radius'"),
        ("gas = 3", "gaz = 3", "Did you mean 'gas'"),
        ("[parameters]", "[circuit]\ntol = 'small'\n[parameters]", "tol must be a number"),
        (
            "[parameters]",
            "state = 'circuit'\n[circuit]\nrotations = 'direkt'\n[parameters]",
            "Did you mean 'direct'",
        ),
        ("[parameters]\nradius = 0.05", "parameters = 1", "as a table"),
        ('"rastrigin"', "“rastrigin”", "line 2.*straight quotes"),
        ('"rastrigin"', "7", "as a table"),
        ('"rastrigin"', '"wavy", "Wavy"', "listed twice"),
        ("[parameters]", "[circuit]\ntol = 0.1\n[parameters]", "would do nothing"),
        ("[1, 2]", "[]", "'dims' is missing or empty"),
        ("[1, 2]", '["2"]', "whole number"),
        ("bits = 6", "version = 2", "version 1"),
    ],
)
def test_mistakes_are_refused_before_anything_is_written(study, tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        run_study(study(STUDY.replace(old, new)), tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_a_file_from_windows_is_the_same_study(study, encoding):
    assert read_study(study(STUDY, encoding, "\r\n")) == read_study(study())


def test_no_break_spaces_are_spaces(study):
    assert read_study(study(STUDY.replace(" = ", "\xa0=\xa0"))) == read_study(study())


def test_a_legacy_code_page_is_named(study):
    with pytest.raises(InputError, match=r"line 1.*Save it as UTF-8"):
        read_study(study(STUDY, "cp1252"))


def test_samplers_and_states_multiply_the_quantum_methods_only(study):
    text = 'functions = "wavy"\nmethods = ["GAS", "CMA-ES"]\nstate = ["ideal", "circuit"]'
    assert [cell.series for cell in read_study(study(text))] == [
        "gas ideal",
        "gas circuit",
        "cmaes",
    ]


def test_shipped_studies_can_be_read():
    files = sorted((Path(__file__).parents[3] / "studies").glob("*.toml"))
    sizes = {file.stem: len(read_study(file)) for file in files}
    assert sizes["comparison"] == 45


def test_slopes_leave_out_what_is_unbounded():
    o_total = [*(3 * 10 ** (0.5 * np.arange(1, 4))), math.inf]
    summary = pd.DataFrame(
        {"function": "f", "series": "gas", "dim": range(1, 5), "o_total": o_total}
    )
    [fit] = fit_slopes(summary).itertuples()
    assert (fit.slope, 10**fit.intercept, fit.r_squared, fit.last_dim) == pytest.approx(
        (0.5, 3, 1, 3)
    )


def test_every_figure_is_drawn_whatever_a_name_holds(study, tmp_path):
    text = 'functions = [{ formula = "wavy", name = "$a_{ & <b>$" }]\ndims = [1, 2]\ntrials = 3'
    run_study(study(text), tmp_path / "out", figures="svg")
    drawn = {path.stem for path in (tmp_path / "out").glob("*.svg")}
    by_dim = {f"{kind}-d{dim}" for kind in ("calls", "progress") for dim in (1, 2)}
    assert drawn == by_dim | {"scaling", "estimate", "ellipses", "search-cost"}


def test_a_study_with_no_success_says_so(study, tmp_path):
    text = 'functions = [{ formula = "1", domain = [0, 1], optimum = 0.5 }]\ndims = 2\ntrials = 2'
    with pytest.warns(QuadsWarning, match="no trial found the optimum"):
        summary = run_study(study(text), tmp_path / "out")
    assert (summary["o_total"][0], summary["stalled"][0]) == (math.inf, 2)
    assert (tmp_path / "out/calls-d2.png").exists()
    first = json.loads(
        (tmp_path / "out/trials.jsonl").read_text().splitlines()[0], parse_constant=pytest.fail
    )
    assert first["best_so_far"] == [1]
