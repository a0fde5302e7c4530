"""The long mutation test of docs/explanations/verification.md. Exits 1 if a mutant slips through.

python benchmarks/mutations.py [MUTANTS FOR EACH PART OF EACH CIRCUIT] [SEED]
"""

import sys
from collections import Counter

from quads_circuits import Problem, compile_circuits
from simulate.gates.mutation import mutation_test
from simulate.gates.verification import PARTS

COLUMNS = [
    (action, verdict)
    for action in ("changed", "same")
    for verdict in ("failed", "refused", "passed")
]
SAMPLES = 4096
# Small enough for a whole state vector: (function, D, τ, options).
CIRCUITS = [
    ("rastrigin", 2, 3, {"infidelity": 0.03, "sigma": 0.2}),
    ("rastrigin", 2, 4, {"rotations": "direct", "infidelity": 0.01}),
    ("ackley", 1, 5, {"minimize": "qubits", "infidelity": 0.01}),
    ("x0*x1", 2, 4, {"infidelity": 0.05, "minimize": "volume"}),
    ("x0*x1", 2, 3, {"infidelity": 0.1, "minimize": "time", "cov": [[0.03, 0.02], [0.02, 0.03]]}),
    # Two thin ridges: the first has a rejection qubit, and the second is tabulated.
    ("x0*x1", 2, 4, {"infidelity": 0.05, "cov": [[0.0401, 0.0292], [0.0292, 0.021416]]}),
    ("x0*x1", 2, 3, {"infidelity": 0.05, "cov": [[0.0403, 0.0292], [0.0292, 0.021616]]}),
    ("x0*x1", 2, 3, {"uniform": True}),
    ("x0*x1 + abs(x0 - x1)", 2, 3, {"uniform": True, "max_qubits": 24}),
    ("sk", 7, 1, {"uniform": True}),
    ("labs", 7, 1, {"uniform": True, "max_qubits": 22}),
]


def main(mutants: int = 150, seed: int = 0) -> int:
    print(f"| part | {' | '.join(', '.join(column) for column in COLUMNS)} |")
    missed = 0
    for part in PARTS:
        tally: Counter[tuple[str, str]] = Counter()
        for function, dim, bits, options in CIRCUITS:
            problem = Problem.create(function, dim, bits, (-3, 4) if bits > 1 else None)
            circuits = compile_circuits(problem, rel_tol=0.05, **options)
            tally += mutation_test(circuits, part, mutants, seed, SAMPLES)
        print(f"| {part} | {' | '.join(str(tally[column]) for column in COLUMNS)} |", flush=True)
        missed += tally["changed", "passed"]
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
