"""The circuits of any generation of a run that `quads optimize -o` has saved."""

import json
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

from quads_circuits.circuits import Circuits
from quads_circuits.errors import InputError, check_count, warn
from quads_circuits.files import read_text
from quads_circuits.planning.options import CircuitOptions
from quads_circuits.planning.oracle.precision.clipping import Saturation
from quads_circuits.problem import Problem
from quads_circuits.problem.gaussian import Gaussian
from quads_circuits.problem.readers.dispatch import is_problem_file
from quads_circuits.problem.readers.problem_files import self_contained
from quads_circuits.problem.window import Window
from quads_circuits.records import SCHEMA
from simulate.loop.experiment import QUANTUM_METHODS
from simulate.loop.optimisers.quantum import Request
from simulate.loop.samplers.compiled import CompiledProblem
from simulate.loop.tuning.precision import window_circuits


def saved_circuits(path: str | Path, generation: int, trial: int = 0) -> Circuits:
    """Compile again what one generation of a saved run was charged for. Both count from 0.

    A run on the ideal state had no circuits, and gets those of the default options.
    """
    try:
        circuits = _circuits(json.loads(read_text(path)), generation, trial)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError) as error:
        raise InputError(
            f"{path} is not a saved run. Make one with quads optimize -o {Path(path).name}."
        ) from error
    warn(*circuits.survey.warnings)
    return circuits


def _problem(run: dict[str, Any]) -> Problem:
    if "problem" in run:
        return Problem.create(self_contained(run["problem"]))
    if not isinstance(run["function"], str) or is_problem_file(run["function"]):
        raise InputError("its function is no formula, and a stored result reads no other file.")
    return Problem.create(run["function"], run["dim"], run["bits"], run["domain"])


def _circuits(run: dict[str, Any], number: int, trial: int) -> Circuits:
    if run["schema"] > SCHEMA:
        raise InputError("it was written in a later format. Upgrade to open it.")
    if run["method"] not in QUANTUM_METHODS:
        raise InputError(f"{run['method']} is classical, and has no circuits.")
    check_count("The trial", trial, 0, len(run["history"]) - 1)
    generations = run["history"][trial]["generations"]
    check_count("The generation", number, 0, len(generations) - 1)
    record = generations[number]
    problem = _problem(run)
    options = CircuitOptions.create(run["circuit"] or {})
    threshold = math.inf if record["threshold"] is None else problem.sign * record["threshold"]
    mean, covariance = record["mean"], record["covariance"]
    if run["preset"] != "tuned":
        compiled = CompiledProblem(problem, options, uniform=mean is None)
        return compiled.circuits(
            threshold, compiled.preparation(Request(threshold, 1, mean, covariance))
        )
    if not record["window"]:
        quantum = ", ".join(str(n) for n, each in enumerate(generations) if each["window"])
        raise InputError(
            f"generation {number} found its samples classically, and has no circuits. "
            f"Those of trial {trial} that have: {quantum or 'none'}."
        )
    window = Window(**{name: tuple(values) for name, values in record["window"].items()})
    options = replace(
        options,
        tol=record["tolerance"] or None,
        rel_tol=None,
        infidelity=record["infidelity"] or 0.5,
    )
    saturation = Saturation(threshold)
    if (stored := record.get("saturation")) and stored["threshold"] is not None:
        saturation = Saturation(problem.sign * stored["threshold"], stored["depth"])
    gaussian = mean and Gaussian(mean, covariance)
    return window_circuits(problem, options, window, threshold, gaussian, saturation)
