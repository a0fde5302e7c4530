import gc
import json
import math

import attrs
import numpy as np
import pytest

from estimators import run_cost
from quads_circuits import InputError, Problem, QuadsWarning
from quads_circuits.records import to_json
from simulate import optimize, saved_circuits, verify
from simulate.loop.experiment import Experiment
from simulate.loop.objective import Objective
from simulate.loop.optimisers.quantum import Request
from simulate.loop.samplers.table import GridTable
from simulate.loop.tuning.belief import Belief
from simulate.loop.tuning.precision import Precision

BUKIN = {"domain": "-15:-5,-3:3", "optimum": (-10, 0)}


def tuned(function, *method, **options):
    return optimize(function, *method, preset="tuned", **options)


@pytest.mark.parametrize("method", ["quads", "gas"])
def test_the_bill_is_that_of_the_exported_circuits(quads, tmp_path, method):
    run, qasm = tmp_path / "run.json", tmp_path / "shot.qasm"
    words = ("rastrigin", "--dim", 2, "--bits", 7, "--trials", 1, "--seed", 3, "--preset", "tuned")
    assert quads("optimize", *words, "--method", method, "-o", run).exit_code == 0
    toffolis = 0
    for n, generation in enumerate(json.loads(run.read_text())["history"][0]["generations"]):
        shots = [r for r in generation["shot_iterates"] if r]
        for r in set(shots):
            part = ("--part", "search", "--iterations", r, "-o", qasm)
            assert quads("export", run, "--generation", n, *part).exit_code == 0
            lines = qasm.read_text().splitlines()
            toffolis += shots.count(r) * sum(line.startswith("ccx ") for line in lines)
    result = tuned("rastrigin", method, dim=2, bits=7, trials=1, seed=3)
    assert result.p_global == 1
    assert run_cost(result).toffoli.value == toffolis > 0


def test_every_generation_can_be_taken_from_a_saved_run(tmp_path):
    result, path = tuned("schwefel", dim=2, trials=2, seed=1), tmp_path / "run.json"
    path.write_text(to_json(result.to_dict(history=True)))
    for n, generation in enumerate(result.trials[1].generations):
        if generation.circuits:
            circuits = saved_circuits(path, n, trial=1)
            ours, theirs = (each.gates("iterate").rows for each in (circuits, generation.circuits))
            assert np.array_equal(ours, theirs)
            assert verify(circuits).ok
        else:
            with pytest.raises(InputError, match="classically"):
                saved_circuits(path, n, trial=1)
    with pytest.raises(InputError, match="generation"):
        saved_circuits(path, 999)


def test_a_tiny_run_on_cirq():
    result = tuned("wavy", "gas", dim=2, bits=3, trials=2, sampler="cirq", seed=1)
    assert result.p_global == 1
    assert any(g.iterates for trial in result.trials for g in trial.generations)


@pytest.mark.long
def test_it_is_several_times_cheaper_than_the_paper_for_no_more_calls():
    options = {"trials": 8, "seed": 7, "state": "circuit"}
    ours, papers = tuned("rastrigin", **options), optimize("rastrigin", **options)
    assert 4 * run_cost(ours).toffoli.value < run_cost(papers).toffoli.value
    assert ours.o_total < 1.1 * papers.o_total


def test_the_tuner_does_not_see_the_optimum():
    first, second = (
        tuned("sum(x**2 - cos(9*x))", dim=2, domain=(-2, 2), optimum=place, trials=1).trials[0]
        for place in ((0, 0), (1.9, 1.9))
    )
    assert len(first.generations) > 3
    for ours, theirs in zip(first.generations, second.generations, strict=False):
        assert ours.shot_iterates == theirs.shot_iterates and ours.circuits == theirs.circuits


def test_samples_are_below_the_threshold_by_the_true_function():
    for trial in tuned("ackley", dim=2, trials=3).trials:
        assert all((g.values < g.threshold).all() for g in trial.generations)


def test_a_steep_function_draws_a_warning_or_is_tuned():
    formula = "100*x1**2+0.01*abs(x0+10)"
    with pytest.warns(QuadsWarning, match="tolerance"):
        optimize(formula, state="circuit", trials=1, **BUKIN)
    ideal, ours = (run(formula, trials=20, **BUKIN) for run in (optimize, tuned))
    assert ours.o_total < 1.5 * ideal.o_total


def test_the_belief_finds_p():
    rng, belief, angle = np.random.default_rng(0), Belief(24, 0.3), math.asin(2**-5)
    for _ in range(60):
        r = belief.best_iterates()
        belief.observe(r, rng.random() < math.sin((2 * r + 1) * angle) ** 2)
    assert belief.octaves == pytest.approx(10, abs=1)


def test_rejection_sampling_follows_the_same_path_for_one_over_p_evaluations():
    ours, rival = (optimize("rastrigin", m, dim=2, trials=30) for m in ("quads", "rejection"))
    assert [t.best for t in ours.trials] == [t.best for t in rival.trials]
    generations = [g for trial in rival.trials for g in trial.generations]
    assert np.mean([g.calls * g.p / len(g.values) for g in generations]) == pytest.approx(1, 0.15)


@pytest.mark.parametrize("method", ["ipop", "de"])
def test_rivals_that_restart_find_what_one_descent_misses(method):
    result = optimize("rastrigin", method, dim=2, trials=4)
    assert result.p_global == 1 > optimize("rastrigin", "cmaes", dim=2, trials=4).p_global


def test_gas_never_reports_or_waits_for_a_value_off_the_grid():
    result = optimize("-x0+2*x1-3*x2-2*x0*x2-x1*x2", "gas", domain=(0, 2), bits=1, trials=30)
    assert {(t.best.value, t.best.x) for t in result.trials} == {(-6, (1, 0, 1))}


def test_a_tuned_run_on_whole_numbers_never_searches_the_grid(monkeypatch):
    problem = Problem.create(np.random.default_rng(5).integers(-9, 10, (9, 9)))
    experiment = Experiment.create(Objective.create(problem), "gas", 0, "tuned", state="circuit")
    problem = attrs.evolve(problem)  # A copy, which has worked out nothing yet.
    monkeypatch.setattr("quads_circuits.problem.problem.lowest", lambda *_: pytest.fail("searched"))
    precision = Precision(problem, experiment.circuit, experiment.parameters)
    precision.learn(np.zeros((1, 9), int), np.array([0.1]))
    assert precision.compile(Request(-3.0, 1), 1).plan.tolerance == 0


def test_a_generations_table_goes_when_the_generation_ends():
    def tables():
        return sum(type(each) is GridTable for each in gc.get_objects())

    gc.collect()
    gc.disable()
    try:
        before = tables()
        trial = tuned("rastrigin", dim=2, trials=1).trials[0]
        assert any(generation.circuits for generation in trial.generations)
        assert tables() == before
    finally:
        gc.enable()


def test_gas_refines_an_oracle_that_is_blind_to_the_last_few_points():
    can = {
        "objective": "2*pi*r**2 + 2*pi*r*h",
        "subject_to": ["pi*r**2*h >= 330", "h <= 3*r"],
        "optimal_value": 264.36,
        "variables": {"r": {"range": [2, 6], "bits": 5}, "h": {"range": [4, 12], "bits": 5}},
    }
    slow_to_adapt = {"margin_memory": 0.7, "tolerance_share": 0.25, "cell_share": 0.2}
    result = tuned(can, "gas", trials=8, seed=1000, parameters=slow_to_adapt)
    assert result.outcomes == {"found": 8}
    # One point in 1,024 takes 25 iterates.
    assert max(g.iterates for trial in result.trials for g in trial.generations) < 100


def test_gas_on_the_grids_own_points_does_not_refine_its_oracle_after_every_shot():
    """Its last search has 5√N calls, and each oracle gets √N of them."""
    result = optimize("sk", "gas", dim=12, trials=40, preset="tuned", stop="own")
    thresholds = ([each.threshold for each in trial.generations] for trial in result.trials)
    assert max(each.count(each[-1]) for each in thresholds) <= 6
