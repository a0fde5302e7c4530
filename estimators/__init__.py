"""What a circuit costs: logical, symbolic and physical resources, and the report."""

from typing import TYPE_CHECKING

from quads_circuits.lazy import lazy_exports

if TYPE_CHECKING:
    from estimators.hardware import HARDWARE as HARDWARE
    from estimators.hardware import Hardware as Hardware
    from estimators.logical import Estimate as Estimate
    from estimators.logical import estimate as estimate
    from estimators.logical import frontier as frontier
    from estimators.physical import PhysicalCost as PhysicalCost
    from estimators.physical import physical_cost as physical_cost
    from estimators.report.building import Report as Report
    from estimators.report.building import build_report as build_report
    from estimators.runs import RunCost as RunCost
    from estimators.runs import run_cost as run_cost
    from estimators.sweeps import Sweep as Sweep
    from estimators.sweeps import sweep as sweep
    from estimators.symbolic import Formulas as Formulas
    from estimators.symbolic import cost_formulas as cost_formulas
    from estimators.workload import Workload as Workload

_HOMES = {
    "estimate": "logical",
    "Estimate": "logical",
    "frontier": "logical",
    "cost_formulas": "symbolic",
    "Formulas": "symbolic",
    "sweep": "sweeps",
    "Sweep": "sweeps",
    "HARDWARE": "hardware",
    "Hardware": "hardware",
    "Workload": "workload",
    "physical_cost": "physical",
    "PhysicalCost": "physical",
    "run_cost": "runs",
    "RunCost": "runs",
    "build_report": "report.building",
    "Report": "report.building",
}
__all__ = list(_HOMES)
__getattr__ = lazy_exports(__name__, _HOMES)
