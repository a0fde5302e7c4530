"""Every constant of the methods, and the presets that fill them in."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from numbers import Real
from typing import Any

from quads_circuits.errors import InputError, check_choice, check_count

PRESETS = ("paper", "authors", "tuned")

#: What the preset `tuned` changes in the paper's rivals: SciPy's basin-hopping hops by 0.5 in x,
#: and a swarm usually has Clerc and Kennedy's constriction.
LIBRARY_SETTINGS: dict[str, dict[str, Any]] = {
    "basinhopping": {"scipy_defaults": True},
    "pso": {"inertia": 0.7298, "cognitive": 1.49618, "social": 1.49618},
}

# A search with one marked point in N outlasts 20 √N calls about once in 10,000 times.
_BUDGET_PER_ROOT = 20
_LARGEST_BUDGET = 1e150


def _count(default: int, least: int, most: int) -> Any:
    return field(default=default, metadata={"kind": int, "range": (least, most)})


def _number(default: float | None, least: float, most: float) -> Any:
    return field(default=default, metadata={"kind": float, "range": (least, most)})


def _switch(default: bool) -> Any:
    return field(default=default, metadata={"kind": bool})


@dataclass(frozen=True)
class Parameters:
    """The constants of a run. Lengths are in the unit cube. Make them with `Parameters.create`."""

    # When a trial ends.
    radius: float = _number(0.01, 0, 1)
    min_step_size: float = _number(0.01, 0, 1)
    max_generations: int = _count(100, 1, 1_000_000)
    # The CMA-ES update. A learning rate left at None takes Hansen's formula.
    population: int = _count(4, 2, 100_000)
    parents: int = _count(2, 1, 100_000)
    weight_offset: float = _number(0.5, 1e-6, 1e6)
    step_size: float = _number(0.5, 1e-9, 100)
    c_sigma: float | None = _number(None, 1e-9, 1)
    d_sigma: float | None = _number(None, 1e-3, 1e9)
    c_c: float | None = _number(None, 0, 1)
    c_1: float | None = _number(None, 0, 1)
    c_mu: float | None = _number(None, 0, 1)
    # QuADS's threshold.
    smoothing: float = _number(0.5, 0, 1)
    quantile: float = _number(0.2, 0, 1)
    # Amplitude amplification.
    growth: float = _number(1.2, 1.01, 2)
    plain_first_shot: bool = _switch(False)
    max_iterates: float | None = _number(None, 1, _LARGEST_BUDGET)
    budget: float = _number(1e5, 1, _LARGEST_BUDGET)
    p_error: float = _number(0.1, 1e-3, 1)
    # Particle swarm.
    particles: int = _count(12, 2, 100_000)
    inertia: float = _number(0.9, 0, 2)
    cognitive: float = _number(0.5, 0, 10)
    social: float = _number(0.3, 0, 10)
    # Basin-hopping.
    hop_size: float = _number(0.5, 1e-9, 1)
    temperature: float = _number(1.0, 0, 1e300)
    # The rivals that restart end a trial after so many evaluations for each coordinate.
    max_evaluations: int = _count(20_000, 1, 10**12)
    # A discrete value's neighbours keep this weight beside it; by default 1/(2D + 2).
    margin: float | None = _number(None, 1e-9, 0.9)
    # The tuned search; docs/explanations/tuning.md says what each does.
    min_spread: float = _number(0.0, 0, 100)
    call_price: float = _number(0.3, 1e-3, 1e3)
    p_drift: float = _number(0.4, -8, 8)
    p_spread: float = _number(1.3, 0.1, 20)
    margin_memory: float = _number(0.7, 0, 1)
    tolerance_share: float = _number(0.6, 1e-6, 100)
    cell_share: float = _number(1.0, 1e-6, 100)
    window_reach: float = _number(2.2, 0.5, 20)
    roughness: float = _number(0.2, 0.01, 0.99)
    # Whether basin-hopping works in the variables' own units and with BFGS, as SciPy's does.
    scipy_defaults: bool = _switch(False)

    @classmethod
    def create(
        cls,
        method: str,
        dim: int,
        bits: float = 8,
        preset: str = "paper",
        changes: Mapping[str, Any] | None = None,
    ) -> "Parameters":
        """The preset's constants for one method and grid, with any `changes` checked and made."""
        check_choice("preset", preset, PRESETS)
        chosen = {name: _checked(name, value) for name, value in (changes or {}).items()}
        authors = preset == "authors"
        log_dim = math.log(dim)
        population = chosen.get(
            "population", 4 + int(3 * log_dim) if authors else 4 + 3 * int(log_dim)
        )
        root = min(2.0 ** min(dim * bits / 2, 1000), _LARGEST_BUDGET / _BUDGET_PER_ROOT)
        defaults = cls(
            population=population,
            parents=population // 2 + (authors and method == "quads"),
            weight_offset=1.0 if authors else 0.5,
            plain_first_shot=authors,
            max_iterates=root if authors and method == "gas" else None,
            budget=_BUDGET_PER_ROOT * root,
            particles=10 + int(2 * math.sqrt(dim)),
        )
        tuned = _tuned(method, dim) if preset == "tuned" else {}
        parameters = replace(defaults, **tuned | chosen)
        if method == "cmaes" and parameters.parents > population:
            raise InputError(
                f"CMA-ES cannot pick {parameters.parents} parents from a population of "
                f"{population}. Lower parents or raise population."
            )
        return parameters


def _tuned(method: str, dim: int) -> dict[str, Any]:
    if method == "gas":
        # It halves its marked set at every step, so only the latest margin says much.
        shares = {"tolerance_share": 0.5, "cell_share": 2.0, "margin_memory": 0.1}
        return {"max_generations": 1000, "p_drift": 1.5, "p_spread": 1.6, **shares}
    if method in ("quads", "rejection"):
        # In more dimensions, a Gaussian must be narrower before a sample falls near its centre.
        spread = 3 * min(3 / dim, 1) ** 2
        return {"max_generations": 300, "parents": min(max(2, dim - 1), 10), "min_spread": spread}
    return LIBRARY_SETTINGS.get(method, {})


def _checked(name: str, value: Any) -> Any:
    rules = {entry.name: entry.metadata for entry in fields(Parameters)}
    check_choice("parameter", name, rules)
    if rules[name]["kind"] is bool:
        if not isinstance(value, bool):
            raise InputError(f"{name} must be true or false, not {value!r}.")
        return value
    least, most = rules[name]["range"]
    if rules[name]["kind"] is int:
        check_count(name, value, least, most)
        return int(value)
    if isinstance(value, bool) or not isinstance(value, Real) or not least <= value <= most:
        raise InputError(f"{name} must be a number from {least:g} to {most:g}, not {value!r}.")
    return float(value)
