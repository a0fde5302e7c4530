"""A report as plain data. This is the saved JSON, so keys are only ever added."""

from dataclasses import asdict
from typing import Any

from estimators.report.findings import Asked, PresetFindings, ReportFindings, versions
from estimators.report.sources import works
from quads_circuits.references import bibtex
from simulate.loop.statistics import with_intervals

FORMAT = "quads-report"


def record(report: ReportFindings) -> dict[str, Any]:
    keys = works(report)
    return {
        "format": FORMAT,
        "settings": _settings(report.request, report.main.preset),
        **_of_preset(report.main),
        "tuned": report.tuned and _of_preset(report.tuned),
        "architectures": [each.to_dict() for each in report.architectures],
        "warnings": report.warnings,
        "trade": report.trade and report.trade.to_dict(),
        "versions": versions(),
        "command": report.command,
        "references": keys,
        "bibtex": bibtex(keys),
    }


def _of_preset(findings: PresetFindings) -> dict[str, Any]:
    costs, typical = findings.costs, findings.typical
    drawings = typical.drawings if typical else ()
    return {
        "run": costs.quads.to_dict(),
        "gas": costs.gas.to_dict(),
        "cmaes": {
            **with_intervals({"seconds": costs.rivals["cmaes"].seconds}),
            "evaluation_time": costs.evaluation_time,
            "evaluation_time_measured": costs.time_measured,
            "optimization": costs.rivals["cmaes"].result.to_dict(),
        },
        "rivals": {name: costs.describe(rival) for name, rival in costs.rivals.items()},
        "best_rival": costs.best_rival.name,
        "machines": [each.to_dict() for each in findings.models],
        "machine_frontier": [each.to_dict() for each in findings.frontier],
        "error_budgets": findings.budgets.to_dict(),
        "typical": typical
        and {
            "trial": typical.trial,
            "generation": typical.generation,
            **typical.estimate.to_dict(),
        },
        "generations": [each._asdict() for each in findings.generations],
        "convergence": findings.convergence.to_dict(),
        "diagrams": [{"caption": each.caption, "text": each.text} for each in drawings],
        "verification": findings.checks.to_dict(),
        "break_even": findings.break_even and findings.break_even.to_dict(),
    }


def _settings(request: Asked, preset: str) -> dict[str, Any]:
    problem, objective = request.problem, request.objective
    return {
        **problem.settings(),
        "tolerance": request.tolerance,
        "variables": [variable.name for variable in problem.variables],
        "steps": [variable.resolution for variable in problem.variables],
        "separable": problem.separable_terms() is not None,
        "optimum": objective.optimum,
        "optimum_value": request.optimum_value,
        "optimal_value": objective.optimal_value,
        "optimal_tolerance": objective.optimal_tolerance,
        "tolerance_given": request.given.optimal_tolerance is not None,
        "optimum_source": request.optimum_source,
        "trials": request.trials,
        "seed": request.seed,
        "preset": preset,
        "stop": request.stop,
        "circuit": asdict(request.circuit),
        "hardware": request.hardware.to_dict(),
    }
