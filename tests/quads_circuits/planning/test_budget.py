from itertools import pairwise

import numpy as np
import pytest
from layouts import built, spread

from estimators import qubit_frontier
from estimators.physical.fitting import costed_part
from quads_circuits import FUNCTIONS, InputError, Problem, compile_circuits
from quads_circuits.bloqs.grover import Reflection
from quads_circuits.gates.tally import tally
from quads_circuits.planning.reflection import reflection_counts
from simulate import optimize, verify
from simulate.gates.mutation import mutation_test

pytestmark = pytest.mark.filterwarnings("ignore::quads_circuits.QuadsWarning")


def clauses(bits, count, literals):
    rng = np.random.default_rng(0)
    picks = (rng.choice(bits, literals, replace=False) for _ in range(count))
    texts = [" or ".join(f"{rng.choice(['', 'not '])}x[{i}]" for i in each) for each in picks]
    variables = {"x": {"binary": True, "size": bits}}
    return Problem.create({"objective": "sum(x)", "subject_to": texts, "variables": variables})


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.long
def test_the_nine_fit_a_hundred_qubits(name):
    circuits = compile_circuits(Problem.create(name), max_qubits=100)
    gates = circuits.gates("iterate")
    assert gates.qubits <= 100 and tally(circuits.iterate).toffoli < 20_000


@pytest.mark.parametrize(
    ("make", "free", "budget", "within"),
    [
        (lambda: Problem.create("sk", 64), 2350, 100, 6200),
        (lambda: clauses(40, 300, 8), 2500, 180, 5000),
        (
            lambda: Problem.create(np.random.default_rng(0).integers(-100, 101, (40, 40))),
            1681,
            100,
            7000,
        ),
    ],
)
@pytest.mark.long
def test_large_problems_beat_the_hand_designs(make, free, budget, within):
    problem = make()
    assert tally(compile_circuits(problem, uniform=True).oracle).toffoli <= free
    circuits = compile_circuits(problem, uniform=True, max_qubits=budget)
    assert tally(circuits.iterate).qubits <= budget and tally(circuits.oracle).toffoli <= within
    assert not any(verify(circuits, samples=256).failures.values())


@pytest.mark.parametrize("minimize", ["toffoli", "volume", "qubits", "time"])
def test_each_budget_gives_the_point_of_the_frontier_below_it(minimize):
    problem, options = Problem.create("griewank", 2, 5), {"minimize": minimize, "infidelity": 0.05}
    points = qubit_frontier(compile_circuits(problem, **options))
    assert len(points) > 1
    for point, wider in spread(list(pairwise(points)), 3):
        for budget in (point.qubits, wider.qubits - 1):
            circuits = compile_circuits(problem, max_qubits=budget, **options)
            assert tally(circuits.part(costed_part(circuits))).toffoli == point.toffoli
            widths = tally(circuits.iterate).qubits, circuits.gates("search").qubits
            assert max(widths) == point.qubits
    least = points[0].qubits
    with pytest.raises(
        InputError, match=f"least that would do is {least}: give --max-qubits {least}"
    ):
        compile_circuits(problem, max_qubits=least - 1, **options)


@pytest.mark.long
def test_a_larger_budget_makes_no_search_dearer():
    problem = Problem.create("rastrigin", 3, 5)
    points = qubit_frontier(free := compile_circuits(problem, infidelity=0.02))
    budgets = range(points[0].qubits, tally(free.search_iterate).qubits + 1)
    searches = [compile_circuits(problem, infidelity=0.02, max_qubits=n) for n in budgets]
    toffolis = [tally(each.search_iterate).toffoli for each in searches]
    assert toffolis == sorted(toffolis, reverse=True) and searches[-1].lifts
    assert all(tally(each.search(1)).qubits <= each.max_qubits for each in searches)


@pytest.mark.parametrize("minimize", ["volume", "time"])
def test_a_budget_that_does_not_bind_costs_nothing(minimize):
    options = {"minimize": minimize, "uniform": True}
    free, bound = (
        compile_circuits(Problem.create("labs", 13), max_qubits=budget, **options)
        for budget in (None, 10**6)
    )
    assert bound.layout(False).rank <= free.layout(False).rank


def test_a_larger_budget_never_costs_more_and_every_point_is_right():
    circuits = compile_circuits(Problem.create("labs", 9), uniform=True)
    layouts = circuits.layouts()
    toffolis = [layout.toffoli for layout in layouts]
    assert toffolis == sorted(set(toffolis), reverse=True)
    assert toffolis[-1] <= tally(circuits.iterate).toffoli
    assert all(verify(built(circuits, layout)).ok for layout in layouts)


@pytest.mark.parametrize("rotations", ["gradient", "direct"])
def test_the_preparation_and_the_reflection_are_within_the_budget_too(rotations):
    circuits = compile_circuits(Problem.create("x0 + x1 + x2", 3, 5, (0, 1)), rotations=rotations)
    narrowest = built(circuits, circuits.layouts()[0])
    assert narrowest.gates("search", 2).qubits == narrowest.max_qubits
    assert narrowest.max_qubits < tally(circuits.iterate).qubits
    assert verify(narrowest, part="iterate", samples=256).ok


@pytest.mark.parametrize("narrow", [False, True])
def test_the_reflections_counts_are_those_of_its_gates(narrow):
    for qubits in range(1, 40):
        planned, gates = reflection_counts(qubits, narrow), tally(Reflection((qubits,), 0, narrow))
        assert (planned.toffoli, qubits + planned.qubits) == (gates.toffoli, gates.qubits)


@pytest.mark.parametrize("budget", [0, -3, 2.5, True, "90"])
def test_a_budget_is_a_positive_whole_number(budget):
    with pytest.raises(InputError, match="--max-qubits must be a whole number"):
        compile_circuits(Problem.create("wavy"), max_qubits=budget)


@pytest.mark.parametrize(
    ("make", "point"),
    [
        (lambda: Problem.create("sk", 6), 0),
        (lambda: Problem.create("sk", 7), -1),
        (lambda: clauses(6, 13, 3), 0),
        (lambda: Problem.create("x0*x1 + abs(x0 - x1)", 2, 3, (-3, 4)), 0),
    ],
)
def test_no_mutant_of_the_new_constructions_slips_through(make, point):
    circuits = compile_circuits(make(), uniform=True)
    circuits = built(circuits, circuits.layouts()[point])
    verdicts = mutation_test(circuits, "oracle", 12, seed=0, samples=256)
    assert not verdicts["changed", "passed"] and verdicts["changed", "failed"]


@pytest.mark.parametrize(
    ("method", "preset", "budget"),
    [("quads", "tuned", 32), ("quads", "paper", 48), ("gas", "paper", 40)],
)
def test_every_generation_of_a_run_is_within_the_budget(method, preset, budget):
    def widths(**options):
        result = optimize("rastrigin", method, dim=2, bits=6, trials=2, **options)
        generations = [each for trial in result.trials for each in trial.generations]
        return [tally(each.circuits.iterate).qubits for each in generations if each.circuits]

    options = {"preset": preset, "state": "circuit"}
    assert max(widths(max_qubits=budget, **options)) <= budget < max(widths(**options))
    with pytest.raises(InputError, match=r"least that would do .* for one generation"):
        widths(max_qubits=5, **options)
