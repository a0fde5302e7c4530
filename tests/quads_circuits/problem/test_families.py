"""The five families have their published optima, and are problem files like any other."""

import tomllib

import numpy as np
import pytest
from grids import all_codes, assert_means
from scipy.optimize import minimize
from scipy.spatial.distance import pdist

from quads_circuits import InputError, Problem, QuadsWarning, compile_circuits
from quads_circuits.examples import example_problems
from quads_circuits.problem.families import FAMILIES
from simulate import Objective, verify
from simulate.loop import best_known


@pytest.mark.parametrize("spins", range(2, 15))
def test_labs_has_its_published_energies(spins):
    problem = Problem.create("labs", spins)
    assert problem.value_range[0] == problem.goal.value


def test_the_gates_of_labs_and_sk():
    assert_means(Problem.create("labs", 7), lambda s: (np.correlate(s, s, "full")[7:] ** 2).sum())
    glass = Problem.create("sk", 7, instance=3)
    couplings = np.triu(glass.definition["data"]["J"], 1)
    assert set(couplings[np.triu_indices(7, 1)]) == {-1, 1}
    assert_means(glass, lambda s: s @ couplings @ s)


def test_annealing_finds_what_enumeration_does(monkeypatch):
    problem = Problem.create("sk", 16, instance=1)
    couplings = np.triu(problem.definition["data"]["J"], 1)
    spins = 2 * all_codes(problem) - 1
    least = (spins * (couplings @ spins)).sum(axis=0).min()
    assert Objective.create(problem).optimal_value == least
    monkeypatch.setattr(best_known, "MAX_ENUMERATED", 100)
    with pytest.warns(QuadsWarning, match="not proved"):
        assert Objective.create(problem).optimal_value == least


def test_a_cut_is_annealed_too(monkeypatch):
    monkeypatch.setattr(best_known, "MAX_ENUMERATED", 100)
    assert Objective.create(tomllib.loads(example_problems()["maxcut"])).optimal_value == 12
    with pytest.raises(InputError, match="only a quadratic function"):
        Objective.create(Problem.create("labs", 9).definition | {"optimal_value": "search"})


def test_ksat_counts_clauses_of_eight_distinct_variables_and_has_a_solution():
    problem = Problem.create("ksat", 11)
    clauses = np.array(problem.definition["data"]["clauses"])
    assert clauses.shape == (176 * 11, 8) and np.diff(np.sort(abs(clauses))).all()
    assert 0.45 < np.mean(clauses > 0) < 0.55
    bits = all_codes(problem).T
    unsatisfied = (bits[:, abs(clauses) - 1] != (clauses > 0)).all(axis=2).sum(axis=1)
    assert (
        np.array_equal(problem(bits), unsatisfied) and unsatisfied.min() == problem.goal.value == 0
    )


def test_the_gates_of_a_smaller_ksat():
    keys = tomllib.loads(example_problems()["ksat"].replace("176*n", "3*n"))
    clauses = np.array((problem := Problem.create(keys, 9)).definition["data"]["clauses"])
    assert_means(problem, lambda x: (x[abs(clauses) - 1] != (clauses > 0)).all(axis=1).sum())


def test_rotated_rastrigin_is_least_at_its_centre():
    problem = Problem.create("rotated_rastrigin", 2, bits=4, instance=5)
    rotation, centre = (np.array(problem.definition["data"][name]) for name in "Rc")
    assert np.allclose(rotation @ rotation.T, np.eye(2)) and np.linalg.det(rotation) > 0
    assert problem.optimum == tuple(centre) and abs(centre).max() <= 0.8 * 5.12
    assert_means(problem, lambda x: Problem.create("rastrigin", 2)(rotation @ (x - centre)))


@pytest.mark.parametrize("atoms", [3, 4, 5])
def test_lennard_jones_has_its_published_energies(atoms):
    problem = Problem.create("lennard_jones", atoms, bits=3)
    assert (problem.size, problem.dim) == (atoms, 3 * atoms - 6)
    starts = np.random.default_rng(0).uniform(-1, 1, (6, problem.dim))
    best = min((minimize(problem, x, bounds=problem.domain) for x in starts), key=lambda r: r.fun)
    assert best.fun == pytest.approx(problem.goal.value, abs=1e-5)
    places = np.append([0, 0, 0, best.x[0], 0, 0, *best.x[1:3], 0], best.x[3:]).reshape(-1, 3)
    assert best.fun == pytest.approx(4 * sum(pdist(places) ** -12 - pdist(places) ** -6))
    if atoms == 3:
        assert verify(compile_circuits(problem)).ok


@pytest.mark.parametrize("name", FAMILIES)
def test_a_family_is_its_example_file(name, tmp_path):
    (path := tmp_path / f"{name}.toml").write_text(example_problems()[name], encoding="utf-8")
    size = 12 if name == "ksat" else 4
    problem = Problem.create(name.upper().replace("_", "-"), size)
    assert problem == Problem.create(path, size) == Problem.create(problem.definition)
    assert problem.settings()["size"] == size


def test_an_instance_is_a_seed():
    first, again, other = (Problem.create("sk", 6, instance=n) for n in (1, 1, 2))
    assert first == again and first.definition["data"] != other.definition["data"]
    with pytest.raises(InputError, match="no random data"):
        Problem.create("labs", instance=1)
    with pytest.raises(InputError, match="With 8 literals a clause"):
        Problem.create("ksat", 7)


@pytest.mark.parametrize("kind", ["uniform", "integers"])
def test_random_data_stay_in_their_range(kind):
    data = {
        "w": {"random": kind, "range": [2, 5], "size": 200},
        "z": {"random": "normal", "size": 200},
    }
    keys = {"objective": "a*(w @ z)", "variables": {"a": {"binary": True}}, "data": data}
    drawn = Problem.create(keys).definition["data"]
    assert (round(min(drawn["w"])), round(max(drawn["w"]))) == (2, 5)
    assert np.std(drawn["z"]) == pytest.approx(1, abs=0.2)
