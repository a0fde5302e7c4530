"""How long large problems take to read. Prints a Markdown table.

Given the folder `benchmarks` of SciPy's source, it tries its global-optimisation functions instead.
Those need `asv_runner` installed.
"""

import importlib
import inspect
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from quads_circuits import InputError, Problem, compile_circuits
from simulate.gates.bitsliced import run_basis_states

BITS = {"variables": {"x": {"binary": True, "size": 2048}}}


def large_problems(folder: Path) -> Iterator[tuple[str, tuple[Any, ...]]]:
    rng = np.random.default_rng(0)
    for family, size in (("sk", 2048), ("ksat", 512)):
        yield f"`{family}` at {size:,}", (family, size)
    np.savetxt(matrix := folder / "q.csv", rng.normal(size=(1000, 1000)), "%.6f", ",")
    qubo = {"objective": "x[:1000] @ Q @ x[:1000]", "data": {"Q": {"file": str(matrix)}}}
    yield "a QUBO of a million numbers, from CSV", (BITS | qubo,)
    edges = np.array([rng.choice(2048, 2, replace=False) for _ in range(100_000)])
    graph = {"subject_to": "all(x[u] + x[v] <= 1 for u, v in edges)", "data": {"edges": edges}}
    yield (
        "100,000 conditions on 2,048 bits, as a generator",
        (BITS | graph | {"objective": "sum(x)"},),
    )
    rows = "".join(f"x{u} + x{v} <= 1\n" for u, v in edges)
    names = [f"x{i}" for i in range(2048)]
    program = folder / "graph.lp"
    program.write_text(f"max\n{' + '.join(names)}\nst\n{rows}binary\n{' '.join(names)}\nend")
    yield "the same, as an LP file", (program,)
    couplings = np.triu(rng.choice([-1, 1], (256, 256)), 1)
    yield "`x @ J @ x` in 256 coordinates, traced", (lambda x: x @ couplings @ x, 256, 8, (-1, 1))


def print_reading_times() -> None:
    print("| `Problem.create` of | seconds |\n| --- | ---: |")
    with tempfile.TemporaryDirectory() as folder:
        for title, arguments in large_problems(Path(folder)):
            start = time.perf_counter()
            Problem.create(*arguments)
            print(f"| {title} | {time.perf_counter() - start:.2f} |", flush=True)


def is_right(benchmark: Any) -> bool:
    """Whether the gates follow the plan, and the plan the function, at points of our own."""
    problem = Problem.create(benchmark.fun, domain=benchmark.bounds)
    circuits = compile_circuits(problem, uniform=True)
    codes = np.random.default_rng(1).integers(256, size=(problem.dim, 500))
    points = np.transpose([problem.axis(i, k) for i, k in enumerate(codes)])
    values = np.ravel([benchmark.fun(x) for x in points])
    errors = abs(circuits.plan.evaluate(*codes) - values)
    is_close = errors.max() <= circuits.plan.tolerance + 1e-12 * abs(values).max()
    gates = run_basis_states(circuits.gates("oracle"), {f"x{i}": k for i, k in enumerate(codes)})
    marks = circuits.plan.marks(circuits.threshold, *codes)
    return is_close and np.array_equal(gates.negated, marks) and not gates.dirty.any()


def try_scipys_functions(folder: Path) -> None:
    sys.path.insert(0, str(folder))
    module = importlib.import_module("benchmarks.go_benchmark_functions")
    outcomes = []
    for name, kind in inspect.getmembers(module, inspect.isclass):
        if module.Benchmark in kind.__bases__ and not name.startswith("Problem"):
            try:
                outcomes.append("right" if is_right(kind()) else "WRONG")
                cause = ""
            except InputError as error:
                outcomes.append("refused")
                cause = str(error).partition("\n")[0]
            print(name, outcomes[-1], cause, flush=True)
    print({outcome: outcomes.count(outcome) for outcome in set(outcomes)})


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if sys.argv[1:]:
        try_scipys_functions(Path(sys.argv[1]))
    else:
        print_reading_times()
