"""What the circuits do: gate-level simulators, verification, samplers, optimisers and studies."""

from typing import TYPE_CHECKING

from quads_circuits.lazy import lazy_exports

if TYPE_CHECKING:
    from simulate.optimisation import optimize as optimize
    from simulate.results import Result as Result
    from simulate.studies.running import run_study as run_study

_HOMES = {
    "optimize": "optimisation",
    "Result": "results",
    "run_study": "studies.running",
}
__all__ = list(_HOMES)
__getattr__ = lazy_exports(__name__, _HOMES)
