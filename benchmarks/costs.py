"""The tables of docs/explanations/costs.md: what the nine functions cost at D = 3, τ = 8."""

import statistics
import sys
from concurrent.futures import ProcessPoolExecutor

from estimators import run_cost
from estimators.report.document import Ranged, TextTable
from estimators.report.formats import markdown_table
from quads_circuits import FUNCTIONS, Problem
from quads_circuits.wording import duration, number, percent
from simulate import optimize


def cost(problem, method, preset):
    return run_cost(optimize(problem, method, preset=preset, state="circuit"))


def rows_of(name):
    """The function's row of each table, and the figures that go into the geometric means."""
    problem = Problem.create(name, dim=3, bits=8)
    runs = [cost(problem, m, preset) for preset in ("tuned", "paper") for m in ("quads", "gas")]
    tuned, gas, paper, _ = runs
    ratio = tuned.result.o_total / paper.result.o_total
    print(name, file=sys.stderr)
    return (
        [name, *(Ranged.of(*run.toffoli, number) for run in runs)],
        [name, number(ratio, 2), percent(tuned.preparation_share), *machine(tuned), *machine(gas)],
        [*(run.toffoli.value for run in runs), ratio, paper.preparation_share],
    )


def main():
    with ProcessPoolExecutor() as pool:
        columns = zip(*pool.map(rows_of, FUNCTIONS), strict=True)
    gates, machines, figures = map(list, columns)
    *averaged, shares = zip(*figures, strict=True)
    *means, ratio = map(statistics.geometric_mean, averaged)
    gates.append(["geometric mean", *map(number, means)])
    tables = {
        "tuned: QuADS|GAS|paper: QuADS|GAS": gates,
        "calls over paper's|preparation|QuADS: physical qubits|time|GAS|time": machines,
    }
    for header, rows in tables.items():
        print(markdown_table(TextTable(["function", *header.split("|")], rows)), end="\n\n")
    print(f"Calls, tuned over paper: {ratio:.2f}.")
    print(f"The paper's preparation: {percent(min(shares))} to {percent(max(shares))}.")


def machine(run):
    return number(run.physical.physical_qubits), duration(run.seconds.value)


if __name__ == "__main__":
    main()
