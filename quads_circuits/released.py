"""Everything that is kept only because release 0.1.0 had it under another name."""

import importlib
import importlib.util
import sys
from collections.abc import Callable
from importlib.machinery import ModuleSpec
from typing import Any

# Modules that kept their names, by where they were and where they are.
_MOVES = {
    ("simulate", "simulate.gates"): "bitsliced probes verification",
    (
        "simulate",
        "simulate.loop",
    ): "experiment objective optimisers results samplers statistics trial",
    ("simulate", "simulate.studies"): "optimisation workers",
    ("estimators", "estimators.logical"): "symbolic workload",
    ("estimators", "estimators.physical"): "hardware models",
    ("estimators", "estimators.runs"): "generations trade",
    ("estimators", "estimators.forecasting"): "break_even",
    ("estimators.runs", "estimators.forecasting"): "break_even",
    ("estimators", "estimators.report"): "sweeps",
}
MODULES = {
    **{f"{old}.{n}": f"{new}.{n}" for (old, new), names in _MOVES.items() for n in names.split()},
    "simulate.loop.samplers.factory": "simulate.loop.sampler_choice",
    "simulate.whole": "simulate.gates",
    "simulate.arrays": "quads_circuits.arrays",
    "estimators.campaign": "estimators.runs.comparison",
    "estimators.plotting": "estimators.report.sweep_plot",
    "estimators.wording": "quads_circuits.wording",
    "quads_circuits.drawing.wording": "quads_circuits.drawing.captions",
}
# Modules that became packages, and the file that now holds their names.
_PACKAGES = {
    "estimators.logical": "iterate",
    "estimators.physical": "design",
    "estimators.runs": "cost",
}
_BLOQ_KINDS = {"GroverSearch": "Search", "Gaussian1D": "Bell", "AddMean": "Shift"}


def kind(bloq: object) -> str:
    """The word for a bloq's class in QREF files and in `--bloq`."""
    return _BLOQ_KINDS.get(type(bloq).__name__, type(bloq).__name__)


def names_of_former_module(package: str) -> Callable[[str], Any]:
    """A `__getattr__` for a package that was one module."""

    def find(name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(importlib.import_module(f"{package}.{_PACKAGES[package]}"), name)

    return find


class _Aliases:
    """An import hook that answers an old path with the very module at the new one."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        for old, new in MODULES.items():
            if f"{name}.".startswith(f"{old}."):
                home = new + name.removeprefix(old)
                return importlib.util.find_spec(home) and ModuleSpec(name, self, origin=home)  # type: ignore[arg-type]
        return None

    def create_module(self, _: ModuleSpec) -> None:
        return None

    def exec_module(self, module: Any) -> None:
        sys.modules[module.__name__] = importlib.import_module(module.__spec__.origin)


def keep_import_paths() -> None:
    sys.meta_path.insert(0, _Aliases())
