"""Checking the gates that a report charges."""

import math
from itertools import chain
from typing import Any, NamedTuple

from estimators.runs.comparison import Comparison
from estimators.runs.cost import RunCost
from estimators.runs.generations import GenerationCost, matches_gates
from quads_circuits.circuits import Circuits
from quads_circuits.errors import warn
from simulate.gates.findings import Verification
from simulate.gates.oracle_check import MAX_EXHAUSTIVE_BITS
from simulate.gates.verification import verify

_SPREAD, _PATHS = 8, 256
_MOST_ENUMERATED = 18


class RunChecks(NamedTuple):
    iterates_verified: int
    iterates_failed: int
    oracle: Verification | None
    """That of the typical generation."""
    generations_recounted: int
    generations_miscounted: int

    @property
    def ok(self) -> bool:
        return not (self.iterates_failed or self.generations_miscounted)

    def to_dict(self) -> dict[str, Any]:
        return {"ok": self.ok, **self._asdict(), "oracle": self.oracle and self.oracle.to_dict()}


def check_runs(comparison: Comparison, typical: Circuits | None, *costs: RunCost) -> RunChecks:
    """The typical generation's oracle in full, and generations spread through each run."""
    seed, progress = comparison.seed, comparison.stage("Verifying the oracle")
    oracle = verify(typical, seed=seed, progress=progress) if typical else None
    if oracle and oracle.reservation and comparison.preset != "tuned":
        warn(f"The check of the typical oracle is inconclusive. {oracle.reservation}")
    spread = [pair for cost in costs for pair in _spread(cost)]
    miscounted = sum(not matches_gates(bill, circuits) for bill, circuits in spread)
    # Between these sizes, trying every input again for each generation would take long.
    small = [
        c for _, c in spread if not _MOST_ENUMERATED < sum(c.problem.widths) <= MAX_EXHAUSTIVE_BITS
    ]
    whole = [verify(each, part="iterate", samples=_PATHS, seed=seed).ok for each in small]
    if typical:
        parts = ("preparation", "reflection")
        checked = (verify(typical, part=part, samples=_PATHS, seed=seed).ok for part in parts)
        whole.append(bool(oracle and oracle.ok) and all(checked))
    return RunChecks(len(whole), whole.count(False), oracle, len(spread), miscounted)


def _spread(cost: RunCost) -> list[tuple[GenerationCost, Circuits]]:
    generations = (each for trial in cost.result.trials for each in trial.generations)
    pairs = zip(chain.from_iterable(cost.bills), generations, strict=True)
    charged = [(bill, each.circuits) for bill, each in pairs if each.circuits]
    return charged[:: math.ceil(len(charged) / _SPREAD) or 1]
