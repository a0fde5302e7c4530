"""The report's figures as plain data. This is the saved JSON, so keys are only ever added."""

import dataclasses
import math
import platform
import shlex
import statistics
from importlib import metadata
from itertools import accumulate, zip_longest
from typing import Any

import numpy as np
from attrs import asdict

from estimators.logical.iterate import estimate
from estimators.physical.fitting import with_budget_that_fits
from estimators.report.document import Drawing
from estimators.report.sources import works
from estimators.runs.break_even import MethodCosts
from estimators.runs.checks import check_runs
from estimators.runs.comparison import Comparison
from estimators.runs.cost import RunCost
from estimators.runs.generations import GenerationCost
from estimators.runs.machines import by_budget, by_model, by_size
from quads_circuits.circuits import Circuits
from quads_circuits.drawing import draw
from quads_circuits.planning.counts import Counts
from quads_circuits.planning.oracle import plan_oracle
from quads_circuits.problem import Problem
from quads_circuits.references import bibtex
from simulate.loop.results import Trial

FORMAT = "quads-report"

_PACKAGES = ("quads-circuits", "qualtran", "cirq-core", "numpy", "scipy", "sympy", "numba")
_CURVE_POINTS = 49


def preset_record(
    comparison: Comparison, costs: MethodCosts, time_measured: bool
) -> tuple[dict[str, Any], tuple[Drawing, ...]]:
    """The figures of one preset, and the diagrams of its typical generation if it has circuits."""
    quads, gas, cmaes = costs.quads, costs.gas, costs.modelled_seconds("cmaes")
    typical = _typical(quads)
    drawings = _drawings(typical[2]) if typical else ()
    figures = {
        "run": _run(quads),
        "gas": _run(gas),
        "cmaes": {
            "seconds": cmaes.value,
            "intervals": {"seconds": cmaes.interval},
            "evaluation_time": costs.evaluation_time,
            "evaluation_time_measured": time_measured,
            "optimization": costs.rivals["cmaes"].to_dict(),
        },
        "rivals": {name: costs.describe(name, time_measured) for name in costs.rivals},
        "best_rival": costs.best_rival,
        "machines": by_model(quads),
        "machine_frontier": by_size(quads),
        "error_budgets": by_budget(quads),
        "typical": typical
        and {"trial": typical[0], "generation": typical[1], **estimate(typical[2]).to_dict()},
        "generations": _by_generation(quads),
        "convergence": _convergence(quads, gas),
        "diagrams": [{"caption": each.caption, "text": each.text} for each in drawings],
        "verification": check_runs(comparison, typical[2] if typical else None, quads, gas),
    }
    return figures, drawings


def whole_record(comparison: Comparison, figures: dict[str, Any]) -> dict[str, Any]:
    versions = {"python": platform.python_version(), **{p: _version(p) for p in _PACKAGES}}
    record = {"format": FORMAT, "settings": _settings(comparison), **figures, "versions": versions}
    keys = works(record)
    return record | {"command": command(record), "references": keys, "bibtex": bibtex(keys)}


def command(report: dict[str, Any]) -> str:
    """The command that gives the same figures. It fixes the one that was measured."""
    settings, hardware = report["settings"], report["settings"]["hardware"]
    ranges = [f"{low!r}:{high!r}" for low, high in settings["domain"]]
    given = settings["optimum_source"] == "given"
    points = report["break_even"]["points"] if report["break_even"] else []
    grid = {
        **{name: settings[name] for name in ("dim", "bits")},
        "domain": ",".join(ranges if len(set(ranges)) > 1 else ranges[:1]),
    }
    function = "problem.toml" if "problem" in settings else settings["function"]
    options = {
        **({} if "problem" in settings else grid),
        "optimum": ",".join(map(repr, settings["optimum"] or ())) or None if given else None,
        "optimal_value": settings["optimal_value"] if given else None,
        "optimal_tolerance": settings["optimal_tolerance"] if settings["tolerance_given"] else None,
        **{name: settings[name] for name in ("trials", "seed")},
        "preset": None if report["tuned"] and settings["preset"] == "paper" else settings["preset"],
        **settings["circuit"],
        "hardware": hardware["preset"],
        **{name: value for name, value in hardware.items() if name != "preset"},
        "evaluation_time": report["cmaes"]["evaluation_time"],
        "break_even": ",".join(str(point["dim"]) for point in points) or None,
    }
    flags = [
        f"--{k.replace('_', '-')}={value}" for k, value in options.items() if value is not None
    ]
    trade = ["--trade"] * bool(report["trade"])
    return shlex.join(["quads", "report", function, *flags, *trade, "-o", "report.html"])


def _settings(comparison: Comparison) -> dict[str, Any]:
    problem, fixed = comparison.problem, comparison.preset != "tuned"
    value = comparison.optimal_value
    return {
        **problem.settings(),
        "tolerance": plan_oracle(problem, comparison.circuit).tolerance if fixed else None,
        "variables": [variable.name for variable in problem.variables],
        "steps": [variable.resolution for variable in problem.variables],
        "separable": problem.separable_terms() is not None,
        "optimum": comparison.optimum,
        "optimum_value": float(problem(comparison.optimum or ())) if value is None else value,
        "optimal_value": value,
        "optimal_tolerance": comparison.objective.optimal_tolerance,
        "tolerance_given": comparison.optimal_tolerance is not None,
        "optimum_source": comparison.optimum_source,
        "trials": comparison.trials,
        "seed": comparison.seed,
        "preset": comparison.preset,
        "circuit": dataclasses.asdict(comparison.circuit),
        "hardware": asdict(comparison.hardware),
    }


def _run(cost: RunCost) -> dict[str, Any]:
    record = cost.to_dict()
    if cost.physical.least_physical_qubits and (widest := cost.widest):
        record["physical"] = with_budget_that_fits(cost.physical, widest.circuits, widest.iterates)
    return record


def _typical(cost: RunCost) -> tuple[int, int, Circuits] | None:
    """The generation of the median iterate, by cost, among all that were run."""
    ran = [
        (bill.iterate.toffoli, trial.number, number, generation.iterates, generation.circuits)
        for trial, bills in zip(cost.result.trials, cost.bills, strict=True)
        for number, (generation, bill) in enumerate(zip(trial.generations, bills, strict=True))
        if generation.circuits
    ]
    ran.sort(key=lambda entry: entry[:3])
    reached = list(accumulate(entry[3] for entry in ran))
    middle = (entry for entry, n in zip(ran, reached, strict=True) if 2 * n >= reached[-1])
    return next(((trial, number, circuits) for _, trial, number, _, circuits in middle), None)


def _drawings(circuits: Circuits) -> tuple[Drawing, ...]:
    diagrams = {
        "One shot: the preparation, and then r iterates.": draw(circuits.search(1), repeats="r"),
        "Inside the oracle.": draw(circuits.oracle, compact=True),
        "Inside the preparation.": draw(circuits.preparation, names=circuits.problem.names),
    }
    return tuple(Drawing(caption, each.svg(), each.text()) for caption, each in diagrams.items())


def _by_generation(cost: RunCost) -> list[dict[str, Any]]:
    """Medians over the trials that got so far. Those of circuits are over the ones that had any."""
    trials = (
        zip(t.generations, b, strict=True)
        for t, b in zip(cost.result.trials, cost.bills, strict=True)
    )
    rows = []
    for column in zip_longest(*trials):
        pairs = [pair for pair in column if pair]
        quantum = [(each.circuits, bill) for each, bill in pairs if each.circuits]
        lists = {
            "oracle_toffoli": [bill.oracle.toffoli for _, bill in quantum],
            "preparation_toffoli": [bill.preparation.toffoli for _, bill in quantum],
            "state_toffoli": [bill.restoring.toffoli for _, bill in quantum],
            "iterates": [each.iterates for each, _ in pairs],
            "tolerance": [circuits.plan.tolerance for circuits, _ in quantum],
            "index_bits": [sum(circuits.problem.widths) for circuits, _ in quantum],
            "window_share": [_window_share(circuits.problem) for circuits, _ in quantum],
        }
        medians = {
            key: statistics.median(values) if values else None for key, values in lists.items()
        }
        rows.append({"trials": len(pairs), "quantum_trials": len(quantum), **medians})
    return rows


def _window_share(problem: Problem) -> float:
    """Of each axis, as a geometric mean."""
    spans = zip(problem.axes, problem.whole.axes, strict=True)
    return statistics.geometric_mean(float(a.step * a.size / (b.step * b.size)) for a, b in spans)


def _convergence(quads: RunCost, gas: RunCost) -> dict[str, Any]:
    """How far a trial has got for each number of Toffolis spent."""
    most = max(work.toffoli for cost in (quads, gas) for work in cost.trial_totals)
    firsts = (
        next((b.iterate.toffoli for b in bills if b.iterate.toffoli), 0)
        for cost in (quads, gas)
        for bills in cost.bills
    )
    least = min(filter(None, firsts), default=1)
    budgets = np.geomspace(max(least, 1), float(max(most, least, 1)) * 1.01, _CURVE_POINTS)
    sign = quads.result.experiment.objective.sign
    curves: dict[str, Any] = {"toffoli": budgets.tolist()}
    for name, cost in (("quads", quads), ("gas", gas)):
        trials = zip(cost.result.trials, cost.bills, strict=True)
        found, best = zip(
            *(_progress(trial, bills, budgets) for trial, bills in trials), strict=True
        )
        curves[name] = {
            "found": np.mean(found, axis=0).tolist(),
            "best_value": (sign * np.quantile(best, 0.5, axis=0, method="lower")).tolist(),
        }
    return curves


def _progress(trial: Trial, bills: tuple[GenerationCost, ...], budgets: Any) -> tuple[Any, Any]:
    spent = np.cumsum([float(_toffolis(bill)) for bill in bills])
    best = np.minimum.accumulate([math.inf, *(each.best_value for each in trial.generations)])
    return (budgets >= spent[-1]) & trial.success, best[np.searchsorted(spent, budgets, "right")]


def _toffolis(bill: GenerationCost) -> int:
    return sum(bill.totals().values(), Counts()).toffoli


def _version(package: str) -> str | None:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return None
