"""The option groups that commands share. A command takes a group as one parameter."""

from __future__ import annotations

from dataclasses import MISSING, asdict, dataclass, fields
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option

from quads_circuits.errors import InputError, warn
from quads_cli.python_files import resolved

if TYPE_CHECKING:
    from quads_circuits.circuits import Circuits
    from quads_circuits.problem import Problem

Json = Annotated[bool, Option("--json", help="Print one JSON object in place of the tables.")]
Part = Annotated[
    Literal["oracle", "preparation", "reflection", "iterate", "search", "search_iterate"],
    Option(help="Which circuit; search is a whole shot, and search_iterate what it repeats."),
]
Jobs = Annotated[
    int | None,
    Option(help="Local workers; results do not depend on it.", show_default="all cores"),
]
Stop = Annotated[
    Literal["hit", "own"],
    Option(help="End a trial at the known optimum, or where the method itself stops."),
]
Scheduler = Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")]
Function = Annotated[
    str,
    Argument(
        help="A test function or family by name, a formula, FILE.py:NAME, or a problem, LP, MPS, "
        "CNF or WCNF file."
    ),
]
Instance = Annotated[int, Option(metavar="S", help="The seed of a random family.")]
Domain = Annotated[
    str | None,
    Option(
        metavar="LO:HI[,LO:HI…]",
        help="The range of all coordinates, or of each. A formula or function needs one.",
    ),
]


@dataclass(frozen=True)
class ProblemOptions:
    """What is minimised, and on which grid."""

    function: Function
    dim: Annotated[
        int | None,
        Option(
            help="Coordinates, or a family's size.", show_default="3, or what the subscripts need"
        ),
    ] = None
    bits: Annotated[int, Option(help="Bits for each coordinate.")] = 8
    domain: Domain = None
    instance: Instance = 0

    def create(self) -> Problem:
        from quads_circuits.problem import Problem

        with resolved(self.function) as function:
            return Problem.create(
                function, self.dim, self.bits, self.domain, instance=self.instance
            )


@dataclass(frozen=True)
class CompilerOptions:
    """How precisely, and towards which goal, circuits are compiled."""

    tol: Annotated[float | None, Option(help="Absolute bound on the oracle's error in f.")] = None
    rel_tol: Annotated[
        float | None,
        Option(help="That bound as a share of f's range.", show_default="2^-(bits+4)"),
    ] = None
    evaluation: Annotated[
        Literal["auto", "lookup", "arithmetic"],
        Option(help="How pieces of f are computed; arithmetic never tabulates a coordinate."),
    ] = "auto"
    minimize: Annotated[
        Literal["toffoli", "qubits", "volume", "time"],
        Option(
            help="What to spare; volume is space-time on a surface code, and time reaction depth."
        ),
    ] = "toffoli"
    infidelity: Annotated[float, Option(help="Infidelity allowed to the Gaussian.")] = 1e-3
    rotations: Annotated[
        Literal["gradient", "direct"],
        Option(help="Rotate by adding into a phase gradient, or by synthesised Ry gates."),
    ] = "gradient"
    schedule: Annotated[
        str | None,
        Option(metavar="NAME", help="A point between the ends of --minimize; see --frontier."),
    ] = None
    max_qubits: Annotated[
        int | None,
        Option(metavar="N", help="The most logical qubits that an iterate may hold, all included."),
    ] = None

    def keywords(self) -> dict[str, Any]:
        return asdict(self)


@dataclass(frozen=True)
class StateOptions:
    """The threshold and the distribution of one generation."""

    threshold: Annotated[
        float | None,
        Option(
            help="Mark f below this, or above it to maximise.", show_default="a tenth up f's range"
        ),
    ] = None
    mean: Annotated[
        str | None,
        Option(metavar="M[,M…]", help="The Gaussian's mean in the unit cube.", show_default="0.47"),
    ] = None
    sigma: Annotated[
        str | None, Option(metavar="S[,S…]", help="Independent widths in the unit cube.")
    ] = None
    cov: Annotated[
        str | None,
        Option(
            metavar="MATRIX",
            help="The covariance: inline JSON, or a .csv, .json or .npy file.",
            show_default="width 1/8, correlations 0.3",
        ),
    ] = None
    uniform: Annotated[
        bool, Option("--uniform", help="Start from the uniform state, as GAS does.")
    ] = False
    saturate: Annotated[
        bool, Option("--saturate", help="Make the oracle precise only near the threshold.")
    ] = False
    window: Annotated[
        float | None,
        Option(metavar="WIDTHS", help="Build the circuits for the mean ± so many widths alone."),
    ] = None
    window_bits: Annotated[
        str | None,
        Option(metavar="M[,M…]", help="Cut the window into 2^M cells.", show_default="its points"),
    ] = None

    def keywords(self) -> dict[str, Any]:
        from quads_circuits.problem.readers.tables.matrices import read_matrix

        bits = read_numbers("--window-bits", self.window_bits)
        return {
            "threshold": self.threshold,
            "mean": read_numbers("--mean", self.mean),
            "sigma": read_numbers("--sigma", self.sigma),
            "cov": None if self.cov is None else read_matrix(self.cov),
            "uniform": self.uniform,
            "saturate": self.saturate,
            "window": self.window,
            "window_bits": bits and [int(m) if m.is_integer() else m for m in bits],
        }


@dataclass(frozen=True)
class SavedOptions:
    """One generation of a run that `quads optimize -o` saved. Give its file as FUNCTION."""

    generation: Annotated[
        int | None, Option(metavar="N", help="The saved run's generation, counted from 0.")
    ] = None
    trial: Annotated[int, Option(metavar="N", help="The saved run's trial, counted from 0.")] = 0

    def load(self, problem: Any, *groups: Any) -> Circuits | None:
        """Its circuits, or None if FUNCTION is no saved run."""
        if not problem.function.lower().endswith(".json"):
            if self != SavedOptions():
                raise InputError("--generation and --trial need a saved run's .json as FUNCTION.")
            return None
        if self.generation is None:
            raise InputError(f"Say which generation of {problem.function} to take: --generation N.")
        for group in (problem, *groups):
            for field in fields(group):
                if field.default not in (MISSING, getattr(group, field.name)):
                    flag = field.name.replace("_", "-")
                    raise InputError(f"A saved run fixes its circuits. Leave out --{flag}.")
        from simulate import saved_circuits

        return saved_circuits(problem.function, self.generation, self.trial)


@dataclass(frozen=True)
class GenerationOptions:
    """All that the circuits of one generation depend on."""

    problem: ProblemOptions
    state: StateOptions
    compiler: CompilerOptions
    saved: SavedOptions

    def compile(self) -> Circuits:
        circuits = self.saved.load(self.problem, self.state, self.compiler)
        if not circuits:
            from quads_circuits.circuits import compile_circuits

            keywords = self.state.keywords() | self.compiler.keywords()
            circuits = compile_circuits(self.problem.create(), **keywords)
        warn(*circuits.warnings)
        return circuits


@dataclass(frozen=True)
class TrialOptions:
    """How many runs are played, and what counts as success."""

    trials: Annotated[int, Option(help="Runs, each from a random start.")] = 100
    seed: Annotated[int, Option(help="Fixes every random choice.")] = 0
    preset: Annotated[
        Literal["paper", "authors", "tuned"] | None,
        Option(
            help="Constants from the paper's text or its authors' code, or tuned for few gates.",
            show_default="paper; a report adds tuned",
        ),
    ] = None
    optimum: Annotated[
        str | None,
        Option(metavar="X[,X…]", help="The point that counts as success; the nine know theirs."),
    ] = None
    optimal_value: Annotated[float | None, Option(help="The value that counts as success.")] = None
    optimal_tolerance: Annotated[
        float | None,
        Option(
            help="By how much a point may fall short of that value.",
            show_default="0 if f is exact, else about 1 % of the value less f's constant term",
        ),
    ] = None
    jobs: Jobs = None
    scheduler: Scheduler = None
    stop: Stop = "hit"

    def keywords(self) -> dict[str, Any]:
        optimum = read_numbers("--optimum", self.optimum)
        return asdict(self) | {"optimum": optimum, "preset": self.preset or "paper"}


def iterations_of(part: str, iterations: int | None) -> int:
    if iterations not in (None, 1) and part != "search":
        raise InputError(f"Only a search has iterations, not the {part}. Use --part search.")
    return 1 if iterations is None else iterations


def read_numbers(option: str, text: str | None) -> list[float] | None:
    if text is None:
        return None
    try:
        return [float(word) for word in text.replace("−", "-").split(",")]
    except ValueError:
        raise InputError(f"{option} takes numbers separated by commas, not '{text}'.") from None
