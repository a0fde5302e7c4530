import pytest

from estimators import Hardware, build_report, physical_cost, sweep
from quads_circuits import Problem, compile_circuits

pytestmark = pytest.mark.filterwarnings("ignore::quads_circuits.QuadsWarning")

PROBLEM, ROUGH = Problem.create("rastrigin", 2, 6), {"infidelity": 0.05}


def seconds(hardware, **options):
    circuits = compile_circuits(PROBLEM, **ROUGH, **options)
    return physical_cost(circuits.search_iterate, hardware).seconds or float("inf")


@pytest.mark.parametrize("qubits", [35_000, 70_000, 5_000_000])
def test_the_least_time_on_a_machine_beats_every_goal_and_can_be_compiled_again(qubits):
    hardware = Hardware.create(physical_qubits=qubits)
    (point,) = sweep(PROBLEM.name, [2], [6], hardware=hardware, minimize="time", **ROUGH).points
    found, settings = point["physical"]["seconds"], point["settings"]
    goals = ("time", "volume", "toffoli", "qubits")
    assert found <= min(seconds(hardware, minimize=goal) for goal in goals)
    assert found == seconds(hardware, **{key: settings[key] for key in ("schedule", "max_qubits")})
    assert (settings["schedule"] == "shallow") >= (qubits > 10**6)


def test_the_choice_for_a_machine_keeps_to_the_budget():
    hardware = Hardware.create(physical_qubits=10**7)
    (point,) = sweep("wavy", [2], [5], hardware=hardware, minimize="time", max_qubits=60).points
    assert max(point[part]["qubits"] for part in ("iterate", "search_iterate")) <= 60


def physical(**options):
    hardware = Hardware.create(physical_qubits=45_000)
    report = build_report(PROBLEM, hardware=hardware, trials=2, tuned=False, **ROUGH, **options)
    return report.to_dict()["run"]["physical"]


@pytest.mark.usefixtures("without_architectures")
def test_a_report_names_a_budget_that_fits_its_machine():
    refused = physical()
    assert f"--max-qubits {refused['max_qubits']}" in refused["reason"]
    assert physical(max_qubits=refused["max_qubits"])["feasible"]


@pytest.mark.long
def test_a_report_for_time_finds_that_budget_itself():
    assert physical(minimize="time")["feasible"]
