"""`quads estimate`."""

from __future__ import annotations

from quads_cli.options import CompilerOptions, Json, ProblemOptions, StateOptions


def command(
    problem: ProblemOptions, state: StateOptions, compiler: CompilerOptions, json: Json = False
) -> None:
    """Count the gates and qubits of one Grover iterate, and of its parts."""
    print(problem.create(), state, compiler)
