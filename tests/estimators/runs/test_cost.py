import dataclasses
import math
import re

import attrs
import numpy as np
import pytest

from estimators import Hardware, Workload, run_cost
from estimators.runs.cost import _expected_peak
from estimators.runs.generations import matches_gates
from quads_circuits import InputError, Problem, compile_circuits
from quads_circuits.export import export_circuit
from simulate import optimize

PROBLEM = Problem.create("wavy", 2, 4)


def play(method="quads", trials=4, **options):
    return optimize(PROBLEM, method, trials=trials, seed=3, state="circuit", **options)


@pytest.fixture(scope="module")
def result():
    return play(trials=12)


def read_qasm(path):
    """Toffolis, T count and qubits, from the file's text alone."""
    text = path.read_text()
    toffoli, bare, rotations = (
        len(re.findall(rf"(?m)^(?:{gates})", text))
        for gates in ("ccx |cswap ", "t |tdg ", r"r[yz]\(|p\(")
    )
    synthesis = math.ceil(0.53 * math.log2(1e10) + 5.3)
    qubits = sum(map(int, re.findall(r"(?m)^qubit\[(\d+)\]", text)))
    return np.array([toffoli, 4 * toffoli + bare + synthesis * rotations, qubits])


@pytest.mark.parametrize(
    ("method", "options"),
    [
        ("quads", {}),
        ("quads", {"rotations": "direct"}),
        ("quads", {"minimize": "time"}),
        ("gas", {}),
    ],
)
def test_a_run_costs_what_its_exported_shots_add_up_to(tmp_path, method, options):
    result = play(method, trials=2, **options)
    total, peak = np.zeros(2, int), 0
    for generation in (each for trial in result.trials for each in trial.generations):
        state = {"mean": generation.mean, "cov": generation.covariance, "uniform": method == "gas"}
        threshold = generation.circuits.threshold
        circuits = compile_circuits(PROBLEM, threshold=threshold, **state, **options)
        for iterates in set(generation.shot_iterates):
            export_circuit(circuits, "search", tmp_path / "shot.qasm", iterations=iterates)
            *gates, qubits = read_qasm(tmp_path / "shot.qasm")
            total += generation.shot_iterates.count(iterates) * np.array(gates)
            peak = max(peak, qubits)
    record, found = run_cost(result).to_dict(), result.outcomes["found"]
    assert found
    assert [record["totals"]["toffoli"], record["totals"]["t_count"]] == list(total)
    assert [record["toffoli"], record["t_count"]] == list(total / found)
    assert record["physical"]["workload"]["qubits"] == peak
    assert sum(part["toffoli"] for part in record["parts"].values()) == pytest.approx(
        total[0] / found
    )
    assert (record["preparation_share"] == 0) == (method == "gas")


@pytest.mark.parametrize(
    "options", [{"infidelity": 1e-5}, {"minimize": "qubits"}, {"minimize": "time"}]
)
def test_every_bill_is_that_of_the_gates(options):
    few = {"max_generations": 6}
    result = optimize("rastrigin", bits=5, trials=1, state="circuit", parameters=few, **options)
    (trial,) = result.trials
    for generation, bill in zip(trial.generations, run_cost(result).bills[0], strict=True):
        circuits = generation.circuits
        assert matches_gates(bill, circuits)
        assert not matches_gates(
            attrs.evolve(bill, start=bill.start + Workload(toffoli=1)), circuits
        )


@pytest.mark.parametrize("model", ["gidney-fowler", "beverland"])
def test_every_shot_keeps_to_the_budget_and_failed_ones_are_charged(result, model):
    cost = run_cost(result, Hardware.create(model=model, error_budget=0.3))
    shots = [bill.shot(r) for bills in cost.bills for bill in bills for r in bill.shot_iterates]
    seconds, failures = np.transpose([cost.physical.design.price(shot) for shot in shots])
    found = result.outcomes["found"]
    assert failures.max() <= cost.physical.failure_probability <= 0.3 < failures.sum()
    assert cost.seconds.value == pytest.approx((seconds / (1 - failures)).sum() / found)
    parts = [part["seconds"] for part in cost.to_dict()["parts"].values()]
    assert min(parts) > 0 and sum(parts) == pytest.approx(cost.seconds.value)
    assert cost.seconds.value > seconds.sum() / found
    assert all(seconds >= [shot.toffoli_depth * 1e-5 for shot in shots])


def test_without_a_design_the_gates_are_still_counted(result):
    cost = run_cost(result, Hardware.create(error_rate=0.0099))
    assert math.isinf(cost.seconds.value)
    assert cost.toffoli == run_cost(result).toffoli
    assert cost.toffoli.interval[0] < cost.toffoli.value < cost.toffoli.interval[1]
    assert "<table>" in cost._repr_html_() and "No design" in cost.physical._repr_html_()


def test_without_a_success_the_cost_is_unbounded():
    cost = run_cost(play(trials=2, parameters={"max_generations": 1}))
    assert cost.toffoli.value == cost.seconds.value == math.inf
    assert 0 < cost.preparation_share < 1


def test_counts_above_63_bits_stay_exact(result):
    trial = next(trial for trial in result.trials if trial.success)
    long = dataclasses.replace(trial.generations[0], shot_iterates=(2**70 + 1,))
    trials = (dataclasses.replace(trial, generations=(long,)),)
    cost = run_cost(dataclasses.replace(result, trials=trials))
    circuits = long.circuits
    iterate, preparation = (
        Workload.of(b).toffoli for b in (circuits.iterate, circuits.preparation)
    )
    assert cost.to_dict()["toffoli"] == (2**70 + 1) * iterate + preparation
    assert cost.iterates.value == 2**70 + 1


def test_the_expected_peak_is_that_of_trials_drawn_until_one_succeeds():
    peaks, successes = np.array([100, 300, 200, 400, 900]), np.array([1, 1, 0, 0, 0], bool)
    draws = np.random.default_rng(0).integers(5, size=(20_000, 40))
    runs = [peaks[row[: successes[row].argmax() + 1]].max() for row in draws]
    expected = _expected_peak(peaks.tolist(), successes.tolist())
    assert expected.value == pytest.approx(np.mean(runs), rel=0.02)
    assert expected.interval == tuple(np.percentile(runs, [5, 95]))


def test_only_runs_on_circuits_with_an_optimum_have_a_cost():
    with pytest.raises(InputError, match="state='circuit'"):
        run_cost(optimize(PROBLEM, trials=1))
    with pytest.raises(InputError, match="Give optimize an optimum"):
        run_cost(optimize("x0**2", "gas", bits=3, domain=(0, 1), trials=1, state="circuit"))


@pytest.mark.long
def test_costing_compiles_nothing_and_workers_record_the_same_circuits(result, monkeypatch):
    shared = play(trials=12, jobs=2)
    monkeypatch.setattr("quads_circuits.planning.oracle.planner.draft_for", None)
    monkeypatch.setattr("quads_circuits.planning.gaussian.planner._search", None)
    assert run_cost(shared).bills == run_cost(result).bills
