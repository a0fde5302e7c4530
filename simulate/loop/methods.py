"""Every method of minimising, as one entry of one table."""

from collections.abc import Callable
from types import MappingProxyType
from typing import NamedTuple

from simulate.loop import asking
from simulate.loop.objective import Objective
from simulate.loop.rivals import annealing, least_squares, linear, restarting, tabu, walksat
from simulate.loop.run import Run


class Method(NamedTuple):
    title: str
    play: Callable[[Run], None]
    samples: bool = False
    """Whether it asks for grid points below a threshold."""
    is_quantum: bool = False
    restarts: bool = False
    """Whether it starts again by itself, and is limited by evaluations and not by generations."""
    repeats: int = 0
    is_compiled: bool = False
    """Whether compiled code does all its work, so that its time can be measured."""
    obstacle: Callable[[Objective], str | None] = lambda _: None
    """What it would need of a problem that it cannot take."""


METHODS = MappingProxyType(
    {
        "quads": Method("QuADS", asking.play_quads, samples=True, is_quantum=True),
        "gas": Method("GAS", asking.play_gas, samples=True, is_quantum=True),
        "cmaes": Method("CMA-ES", restarting.play_cma_es_once),
        "pso": Method("PSO", asking.play_swarm),
        "basinhopping": Method("basin-hopping", restarting.play_hopping, repeats=5),
        "rejection": Method("rejection sampling", asking.play_rejection, samples=True),
        "ipop": Method("CMA-ES with restarts", restarting.play_ipop, restarts=True, repeats=1),
        "de": Method("differential evolution", restarting.play_evolution, restarts=True),
        "lbfgs": Method(
            "multistart L-BFGS",
            restarting.play_multistart,
            restarts=True,
            repeats=2,
            obstacle=restarting.needs_ranges,
        ),
        "leastsquares": Method(
            "least squares",
            least_squares.play,
            restarts=True,
            repeats=2,
            obstacle=least_squares.obstacle,
        ),
        "annealing": Method(
            "simulated annealing",
            annealing.play,
            restarts=True,
            repeats=2,
            is_compiled=True,
            obstacle=annealing.obstacle,
        ),
        "tabu": Method(
            "tabu search",
            tabu.play,
            restarts=True,
            repeats=2,
            is_compiled=True,
            obstacle=tabu.obstacle,
        ),
        "walksat": Method(
            "WalkSAT",
            walksat.play,
            restarts=True,
            repeats=2,
            is_compiled=True,
            obstacle=walksat.obstacle,
        ),
        "milp": Method("branch and bound", linear.play, is_compiled=True, obstacle=linear.obstacle),
    }
)
