"""The tables of docs/explanations/time.md. Name some of them to make only those."""

import sys
import warnings

import numpy as np
from tuning import cost, table

from estimators import Hardware, physical_cost, sweep
from quads_circuits import Problem, QuadsWarning, compile_circuits
from quads_circuits.gates.counting import count
from quads_circuits.wording import duration, number
from simulate import verify

GOALS = ("toffoli", "qubits", "volume", "time")


def dense(dim):
    rotation = np.linalg.qr(np.random.default_rng(0).normal(size=(dim, dim)))[0]
    return rotation * np.geomspace(0.04, 0.125, dim) ** 2 @ rotation.T


def rank_one(dim):
    rng = np.random.default_rng(0)
    loadings = 0.04 * rng.normal(size=dim)
    return np.diag(rng.uniform(0.04, 0.07, dim) ** 2) + np.outer(loadings, loadings)


def iterates():
    cases = {
        "rastrigin, D = 3": (("rastrigin", 3), {}),
        "D = 30, dense, infidelity 0.2": (("rastrigin", 30), {"cov": dense(30), "infidelity": 0.2}),
        "D = 30, dense": (("rastrigin", 30), {"cov": dense(30)}),
        "`rotated_rastrigin`, D = 20, τ = 10": (("rotated_rastrigin", 20, 10), {}),
    }
    rows = []
    for name, (problem, options) in cases.items():
        for goal in ("toffoli", "volume", "time"):
            circuits = compile_circuits(Problem.create(*problem), minimize=goal, **options)
            assert verify(circuits, part="iterate", samples=1024).ok
            counts = count(circuits.search_iterate)
            machine = physical_cost(counts)
            logical = (f"{n:,}" for n in (counts.reaction_depth, counts.toffoli, counts.qubits))
            physical = number(machine.physical_qubits), duration(machine.seconds)
            rows.append([name * (goal == "toffoli"), f"`{goal}`", *logical, *physical])
    table("problem|`--minimize`|depth|Toffolis|qubits|physical qubits|time", rows)


def growth():
    rows = []
    for dim in (8, 16, 32, 64, 128):
        cells = []
        for covariance in (dense(dim), rank_one(dim)):
            problem = Problem.create("rastrigin", dim)
            circuits = compile_circuits(problem, cov=covariance, infidelity=0.2, minimize="time")
            whole = count(circuits.search_iterate)
            state = (
                whole.toffoli - count(circuits.oracle).toffoli - count(circuits.reflection).toffoli
            )
            cells += [f"{whole.reaction_depth:,}", f"{state:,}"]
        rows.append([str(dim), *cells])
    table("D|dense: depth|state's Toffolis|rank one: depth|state's Toffolis", rows)


def machines():
    rows = []
    for qubits in (60_000, 150_000, 400_000, 1_500_000):
        hardware = Hardware.create(physical_qubits=qubits)
        (point,) = sweep("rastrigin", hardware=hardware, minimize="time").points
        settings, seconds = point["settings"], point["physical"]["seconds"]
        choice = f"`{settings['schedule']}`", str(settings["max_qubits"] or "none")
        rows.append([number(qubits), *choice, duration(seconds)])
    table("`--physical-qubits`|schedule chosen|its budget|time", rows)


def runs():
    rows = []
    for dim, trials in ((3, 40), (6, 12), (8, 8)):
        for goal in GOALS:
            run = cost("rastrigin", "tuned", dim=dim, trials=trials, minimize=goal)
            qubits, each = run.physical.physical_qubits, run.seconds.value / run.iterates.value
            cells = number(run.toffoli.value), number(qubits), duration(each)
            low, high = map(duration, run.seconds.interval)
            time = f"{duration(run.seconds.value)} ({low} to {high})"
            rows.append([str(dim) * (goal == "toffoli"), f"`{goal}`", *cells, time])
            print(rows[-1], file=sys.stderr)
    table("D|`--minimize`|Toffolis|physical qubits|time for each iterate|whole run", rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", QuadsWarning)
    for part in sys.argv[1:] or ("iterates", "growth", "machines", "runs"):
        globals()[part]()
