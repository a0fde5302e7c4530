"""What the Gaussian preparation costs, and how long it takes to plan and to simulate.

Run as `python benchmarks/preparation.py`. Times are CPU time.
"""

import time
from functools import partial

import numpy as np

from quads_circuits import FUNCTIONS, Problem, compile_circuits
from quads_circuits.bloqs.gaussian import GaussianPreparation
from quads_circuits.gates.tally import tally
from quads_circuits.planning.gaussian import plan_gaussian
from quads_circuits.problem.gaussian import Gaussian
from simulate import optimize, simulate_search

REQUESTS = [
    (1, 8, 1e-4, "gradient"),
    (2, 8, 1e-4, "gradient"),
    (3, 8, 1e-2, "gradient"),
    (3, 8, 1e-3, "gradient"),
    (3, 8, 1e-4, "gradient"),
    (3, 8, 1e-3, "direct"),
    (3, 32, 1e-3, "gradient"),
    (10, 16, 1e-3, "gradient"),
    (100, 16, 1e-3, "gradient"),
]
TINY = {"rotations": "direct", "minimize": "qubits", "rel_tol": 0.05, "infidelity": 0.02}


def timed(work):
    start = time.process_time()
    return work(), time.process_time() - start


def row(*cells):
    print("|", " | ".join(f"{c:,}" if isinstance(c, int) else c for c in cells), "|", flush=True)


def default_gaussians():
    row("D", "τ", "asked", "rotations", "Toffolis", "T", "qubits", "reached", "in box", "ms")
    for dim, bits, asked, rotations in REQUESTS:
        plan, seconds = timed(partial(plan_gaussian, Gaussian.create(dim), bits, asked, rotations))
        bloq = GaussianPreparation(plan)
        counts = tally(bloq).toffoli, tally(bloq).t_count, bloq.netlist.width
        reached = f"{plan.infidelity:.1e}", f"{plan.in_box_probability:.4f}"
        row(dim, bits, f"{asked:.0e}", rotations, *counts, *reached, f"{1e3 * seconds:.0f}")


def gaussians_of_real_runs():
    figures = []
    for name in FUNCTIONS:
        for trial in optimize(name, dim=3, trials=1).trials:
            for generation in trial.generations:
                gaussian = Gaussian(generation.mean, generation.covariance)
                plan, seconds = timed(partial(plan_gaussian, gaussian, 8))
                figures += [(plan.toffoli, plan.infidelity, plan.in_box_probability, 1e3 * seconds)]
    row(f"{len(figures)} generations", "least", "median", "mean", "most")
    names = "Toffolis", "infidelity", "in box", "ms"
    for name, values in zip(names, np.transpose(figures), strict=True):
        row(name, *(f"{statistic(values):.3g}" for statistic in (min, np.median, np.mean, max)))


def simulations():
    row("function", "D", "τ", "iterates", "simulator", "qubits", "difference", "s")
    cases = [(name, 1, 3, 2, "cirq", TINY) for name in FUNCTIONS]
    cases += [
        ("rastrigin", 2, 2, 2, "cirq", TINY),
        ("rastrigin", 2, 5, 3, "sparse", {"infidelity": 1e-2}),
        ("rastrigin", 2, 7, 1, "sparse", {"infidelity": 1e-2}),
    ]
    for name, dim, bits, iterates, simulator, options in cases:
        circuits = compile_circuits(Problem.create(name, dim, bits), **options)
        result, seconds = timed(partial(simulate_search, circuits, iterates, simulator))
        difference = f"{result.largest_difference:.0e}"
        row(name, dim, bits, iterates, simulator, result.qubits, difference, f"{seconds:.1f}")


if __name__ == "__main__":
    for table in (default_gaussians, gaussians_of_real_runs, simulations):
        table()
        print()
