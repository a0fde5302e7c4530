"""qLDPC and cat-qubit machines against their sources' own figures."""

import json
import math
import subprocess
import sys

import pytest
from anb_estimator import LogicalCounts, estimate_logical_counts

from estimators import (
    Hardware,
    Workload,
    build_report,
    machine_frontier,
    physical_cost,
    run_cost,
    sweep,
)
from estimators.physical.architectures import compare_architectures
from estimators.physical.design import least_seconds
from quads_circuits import InputError, Problem, compile_circuits
from simulate import optimize

ITERATE = Workload(qubits=224, toffoli=658, two_qubit_gates=6265, measurements=925)


def on(preset, work, **changes):
    return physical_cost(work, Hardware.create(preset, **changes))


def test_cats_take_an_elliptic_curve_logarithm_as_their_authors_say():
    # Appendices C.10 and C.11 of Gouzien et al., for 256 bits and windows of 18.
    cnots, toffolis = (math.ceil(factor * 256**3 / 18) for factor in (448, 348))
    work = Workload(qubits=9 * 256 + 18 + 4, toffoli=toffolis, two_qubit_gates=cnots)
    cost = on("cat", work, error_budget=0.333)
    assert cost.physical_qubits == 115_211
    assert cost.seconds / 3600 == pytest.approx(7.57, abs=0.005)


@pytest.mark.parametrize("times", [1, 1000, 10**8])
def test_a_cat_machine_is_that_of_the_estimator(times):
    counts = LogicalCounts(224, 6265 * times, 658 * times)
    theirs, ours = (
        estimate_logical_counts(counts, False, 0.01).estimates,
        on("cat", ITERATE * times),
    )
    assert (ours.physical_qubits, ours.factories) == (theirs.physical_qubits, theirs.factories)
    assert ours.seconds == pytest.approx(theirs.runtime_seconds)
    assert ours.failure_probability == pytest.approx(theirs.total_error)


def test_another_circuit_on_a_cat_machine_takes_what_the_estimator_would_say():
    theirs = estimate_logical_counts(LogicalCounts(224, 2000, 900), False, 0.01).estimates
    design = on("cat", ITERATE).design
    assert design.distance == theirs.code_distance
    seconds, _ = design.price(Workload(qubits=224, toffoli=900, two_qubit_gates=2000))
    assert seconds == pytest.approx(theirs.runtime_seconds, rel=1e-3)


def test_fewer_cats_wait_for_their_factories():
    work = Workload(qubits=150, toffoli=10**6)
    theirs = estimate_logical_counts(LogicalCounts(150, 0, 10**6), True, 0.01).frontier
    for cap in (7_369, 9_000, 12_000):
        ours = on("cat", work, physical_qubits=cap)
        fastest = min(each.runtime_seconds for each in theirs if each.physical_qubits <= cap)
        assert ours.physical_qubits <= cap and ours.seconds == pytest.approx(fastest)
        assert ours.limited_by == "factories" and ours.failure_probability <= 0.01
    least = min(each.physical_qubits for each in theirs)
    assert on("cat", work, physical_qubits=least - 1).least_physical_qubits == least
    first, *_, last = machine_frontier(work, Hardware.create("cat"))
    assert (first.physical_qubits, last.limited_by) == (least, "gates in series")


def test_only_a_circuit_with_toffolis_waits_for_a_cat_factory():
    assert on("cat", Workload(qubits=5, toffoli=1)).limited_by == "factories"
    cnots = on("cat", Workload(qubits=2, two_qubit_gates=3))
    assert cnots.seconds == pytest.approx(3 * 2.2 * cnots.code_distance * 500e-9)


@pytest.mark.parametrize("qubits", [10**18, 10**30])
def test_more_cats_than_the_estimator_can_count(qubits):
    assert "64-bit" in on("cat", Workload(qubits=qubits)).reason


@pytest.mark.parametrize("preset", ["qldpc", "cat"])
@pytest.mark.parametrize("change", [{"error_budget": 1e-12}, {"physical_qubits": 100}])
def test_a_machine_that_cannot_be_built_is_not_faster_for_it(preset, change):
    shot, hardware = ITERATE * 1000, Hardware.create(preset, **change)
    assert physical_cost(shot, hardware).design is None
    usual = on(preset, shot).seconds
    assert 0.999 * usual <= least_seconds(shot, shot, hardware) < 2 * usual


def test_pinnacle_holds_514_qubits_in_58_000():
    cost = on("qldpc", Workload(qubits=514, toffoli=10**6))
    assert cost.physical_qubits == 33 * 1620 + 4410
    assert round(cost.physical_qubits, -3) == 58_000


def test_pinnacle_by_hand():
    cost, cycles = on("qldpc", ITERATE), 4 * 658 / 0.9 + 658 + 925
    assert cost.physical_qubits == 27_090
    assert cost.seconds == pytest.approx(cycles * 26e-6)
    memory = 224 * cycles * 6.2 / 16 * (1e-3 / 0.0158) ** 12.47
    assert cost.failure_probability == pytest.approx(4 * 658e-9 + memory)


@pytest.mark.parametrize(
    ("rate", "toffolis", "qubits"),
    [
        (1e-3, 2_400_000, 1620 + 4410),
        (1e-3, 2_600_000, 1620 + 5430),
        (1e-3, 260_000_000, None),
        (1e-4, 1000, 452 + 592),
        (1e-4, 2_600_000, 860 + 1807),
    ],
)
def test_a_longer_circuit_takes_a_cleaner_engine(rate, toffolis, qubits):
    cost = on("qldpc", Workload(qubits=12, toffoli=toffolis), error_rate=rate)
    assert cost.physical_qubits == qubits


def test_cliffords_are_free_on_one_and_dear_on_the_other():
    heavy = ITERATE + Workload(two_qubit_gates=10**5)
    assert on("qldpc", heavy).seconds == on("qldpc", ITERATE).seconds
    assert on("cat", heavy).seconds > 10 * on("cat", ITERATE).seconds


@pytest.mark.parametrize("preset", ["qldpc", "cat"])
@pytest.mark.parametrize(
    "work",
    [
        Workload(qubits=10, toffoli=10**12),
        Workload(qubits=10, toffoli=10**60, two_qubit_gates=10**61),
        Workload(qubits=10, toffoli=10**9, two_qubit_gates=10**18),
    ],
)
def test_beyond_its_source_there_is_a_reason_and_no_noise(preset, work, capfd):
    cost = on(preset, work)
    assert cost.physical_qubits is None
    assert "Raise the budget" in cost.reason
    assert not capfd.readouterr().err


@pytest.mark.parametrize("preset", ["qldpc", "cat"])
def test_no_gates_and_a_cap(preset):
    assert on(preset, Workload()).failure_probability <= 0.01
    least = on(preset, ITERATE).physical_qubits
    assert on(preset, ITERATE, physical_qubits=least - 1).least_physical_qubits == least
    (only,) = machine_frontier(ITERATE, Hardware.create(preset))
    assert only.physical_qubits == least


@pytest.mark.parametrize(
    ("preset", "change"),
    [
        *((preset, {"model": "flasq"}) for preset in ("qldpc", "cat")),
        *((preset, {"factories": 2}) for preset in ("qldpc", "cat")),
        *((preset, {"reaction_time": "1ms"}) for preset in ("qldpc", "cat")),
        ("qldpc", {"error_rate": 5e-4}),
        ("qldpc", {"error_rate": 0.5}),
        ("cat", {"error_rate": 1e-3}),
        ("cat", {"cycle_time": "1us"}),
    ],
)
def test_what_a_source_does_not_cover_is_refused(preset, change):
    (name,) = change
    with pytest.raises(InputError, match=f"Leave out --{name.replace('_', '-')}"):
        Hardware.create(preset, **change)


def test_their_models_are_not_those_of_a_surface_code():
    with pytest.raises(InputError, match="cost model"):
        Hardware.create(model="pinnacle")
    with pytest.raises(InputError, match="--qdk"):
        sweep("wavy", [1], [4], hardware=Hardware.create("qldpc"), qdk=True)


@pytest.mark.parametrize("preset", ["qldpc", "cat"])
def test_a_run_takes_about_what_its_gates_would_in_one_circuit(preset):
    result = optimize("wavy", dim=1, bits=6, trials=4, state="circuit")
    run = run_cost(result, Hardware.create(preset))
    faultless = run.physical.design.price(run.total)[0] / result.outcomes["found"]
    assert faultless <= run.seconds.value <= faultless / 0.99


def test_hadamards_take_cats_no_time_at_all():
    result = optimize("wavy", "gas", dim=2, bits=6, trials=4, preset="tuned")
    assert run_cost(result, Hardware.create("cat")).parts["preparation"].seconds.value == 0


def test_each_architecture_gets_its_best_goal():
    problem = Problem.create("wavy", dim=2, bits=5)
    goals = ("toffoli", "qubits", "volume", "time")
    iterates = {goal: compile_circuits(problem, minimize=goal).search_iterate for goal in goals}
    compared = compare_architectures(compile_circuits(problem), None)
    for row, preset in zip(compared, ("superconducting", "qldpc", "cat"), strict=True):
        costs = {goal: on(preset, iterate) for goal, iterate in iterates.items()}
        assert row.cost == on(
            preset, compile_circuits(problem, **row.goal._asdict()).search_iterate
        )
        least = min(cost.physical_qubits * cost.seconds for cost in costs.values())
        assert row.cost.physical_qubits * row.cost.seconds <= least


def test_no_budget_suits_qldpc_blocks_much_better_than_the_one_compared():
    problem = Problem.create("rastrigin", dim=2, bits=4)
    _, row, _ = compare_architectures(compile_circuits(problem), None)
    for budget in (48, 64, 80):
        cost = on("qldpc", compile_circuits(problem, max_qubits=budget).search_iterate)
        ours = row.cost.physical_qubits * row.cost.seconds
        assert ours <= 1.02 * cost.physical_qubits * cost.seconds


def test_the_comparison_keeps_to_a_budget_of_qubits():
    circuits = compile_circuits(Problem.create("wavy", dim=2, bits=5), max_qubits=60)
    assert all(row.cost.workload.qubits <= 60 for row in compare_architectures(circuits, None))


def test_without_the_package_for_cats(monkeypatch):
    monkeypatch.setitem(sys.modules, "anb_estimator", None)
    with pytest.raises(InputError, match="pip install anb-estimator"):
        Hardware.create("cat")
    *others, cats = sweep("wavy", [1], [4], frontier=True).points[0]["architectures"]
    assert all(each["cost"] for each in others)
    assert "anb-estimator" in cats["reason"]


def test_the_default_estimate_does_not_import_it():
    program = (
        "import json, sys, estimators; estimators.sweep('wavy', [1], [4]); "
        "print(json.dumps(list(sys.modules)))"
    )
    loaded = json.loads(subprocess.check_output([sys.executable, "-c", program]))
    assert "qualtran" in loaded
    assert not {"anb_estimator", "dimod", "dwave"} & set(loaded)


@pytest.mark.parametrize("preset", ["qldpc", "cat"])
def test_a_report_names_its_model_and_can_be_made_again(preset):
    options = {"trials": 3, "tuned": False, "hardware": Hardware.create(preset)}
    report = build_report(Problem.create("wavy", dim=1, bits=6), **options)
    record, page = report.to_dict(), report.to_markdown()
    assert "no ranking" in page and "active volume" in page
    assert "Clifford gates" in record["machines"][0]["left_out"]
    assert "FLASQ model, every gate" not in page
    assert [each["hardware"]["preset"] for each in record["machines"]] == [preset]
    assert {"webster2026", "gouzien2023"} <= set(record["references"])
    assert f"--hardware={preset}" in record["command"]
    assert "--model" not in record["command"]
