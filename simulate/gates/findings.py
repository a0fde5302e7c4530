"""What a check of a circuit's gates ran, and what it found."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from attrs import asdict, field, frozen

from quads_circuits.notebook import html_table

Progress: TypeAlias = Callable[[int, int], None] | None


@frozen
class Stage:
    """One of the runs that make up a check, and how much it covered."""

    name: str
    inputs_checked: int
    exhaustive: bool
    method: str


@frozen
class Verification:
    """What was run, and on how many inputs each check failed."""

    inputs_checked: int
    exhaustive: bool
    method: str
    failures: dict[str, int]
    first_failure: tuple[int, ...] | None
    """The register contents of an input that failed."""
    marked: int | None
    """How many inputs the oracle marked, if it was run."""
    largest_error: float | None
    """The largest |f̃ − f| that was met, if the oracle was run."""
    checks: dict[str, str] = field(factory=dict)
    """What each key of `failures` checks."""
    part: str = "oracle"
    stages: tuple[Stage, ...] = ()
    plan_only: int | None = None
    """How many of the oracle's inputs are so near a jump that only the plan could judge them."""
    near_threshold: int | None = None
    """How many others had f̃ held against f, but are within the tolerance of θ, where either
    mark is right."""
    reservation: str | None = None
    """Why passing says little about f, where such inputs are more than a thin rim."""

    @property
    def ok(self) -> bool:
        """Whether no check failed. See `verdict` too."""
        return not any(self.failures.values())

    @property
    def verdict(self) -> str:
        """`ok`, `FAILED`, or `inconclusive` if no check failed but there is a reservation."""
        if not self.ok:
            return "FAILED"
        return "inconclusive" if self.reservation else "ok"

    def to_dict(self) -> dict[str, Any]:
        return {"verdict": self.verdict, "ok": self.ok, **asdict(self)}

    def _repr_html_(self) -> str:
        caption = f"{self.verdict}: {self.inputs_checked:,} inputs ({self.method})"
        if self.plan_only:
            caption += f", {self.plan_only:,} of them against the plan alone"
        if self.reservation:
            caption += f". {self.reservation}"
        rows = ([self.checks[check], count] for check, count in self.failures.items())
        return html_table(caption, ["check", "failures"], rows)


def combine(part: str, results: Mapping[str, Verification]) -> Verification:
    """The results of a part's stages, by name, as one. The oracle's comes first if it is there."""
    each, failures = list(results.values()), Counter[str]()
    for result in each:
        failures.update(result.failures)
    stages = [Stage(name, r.inputs_checked, r.exhaustive, r.method) for name, r in results.items()]
    methods = "; ".join(f"{stage.name}: {stage.method}" for stage in stages)
    return Verification(
        sum(stage.inputs_checked for stage in stages),
        all(stage.exhaustive for stage in stages),
        methods if len(stages) > 1 else stages[0].method,
        dict(failures),
        next((result.first_failure for result in each if not result.ok), None),
        each[0].marked,
        each[0].largest_error,
        {name: text for result in each for name, text in result.checks.items()},
        part,
        tuple(stages),
        each[0].plan_only,
        each[0].near_threshold,
        each[0].reservation,
    )
