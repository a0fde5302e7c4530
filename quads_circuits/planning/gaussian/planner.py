"""The search for the cheapest plan that meets the infidelity asked.

A plan is built at a first price, and its infidelity measured on a probe: all the likely points if
they are few, or else an importance sample. The price is then adjusted a few times.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from attrs import evolve

from quads_circuits.errors import check_count
from quads_circuits.planning.counts import Counts
from quads_circuits.planning.gaussian.angles import Tariff
from quads_circuits.planning.gaussian.chain import Walk
from quads_circuits.planning.gaussian.design import Designer
from quads_circuits.planning.gaussian.fidelity import summed_in_box
from quads_circuits.planning.gaussian.low_rank import low_rank_form
from quads_circuits.planning.gaussian.parallel import ParallelDesigner
from quads_circuits.planning.gaussian.plan import LOW_IN_BOX, GaussianPlan
from quads_circuits.planning.gaussian.probe import Probe
from quads_circuits.planning.gaussian.reweighting import FINENESSES, Fineness
from quads_circuits.planning.gaussian.tabulation import MAX_TABULATED_BITS, Tabulator
from quads_circuits.planning.gaussian.target import Target
from quads_circuits.planning.objective import CostObjective
from quads_circuits.planning.options import CircuitOptions
from quads_circuits.planning.schedule import SCHEDULES, Schedule
from quads_circuits.problem.definition import MAX_BITS
from quads_circuits.problem.gaussian import Gaussian

# A sampled infidelity must be this many standard errors below the request.
_MARGIN = 3
_MOST_TRIALS = 8
# With so many coordinates, roundings average out and another trial would gain little.
_LARGE_DIM = 32
# A typical oracle and reflection, for each of an iterate's two preparations.
_REST_OF_ITERATE = Counts(toffoli=200, two_qubit_gates=2000, reaction_depth=50)
_QUBITS_PER_COORDINATE = 80
# With fewer coordinates than this, a parallel shear saves depth but no Toffolis.
_MANY = 12
# With so many coordinates for each direction, running sums surely beat all the slopes.
_SURELY_LOW_RANK = 20
# Shares of the infidelity: for taking the rank as low, and for rounding that is not made up for.
_LOW_RANK_SHARE, _ROUNDING_SHARE, _LAST_ROUNDING_SHARE = 0.4, 0.6, 0.9
# Reweighting a greater loss would keep too little of the state in the box.
_MOST_REWEIGHTED = 0.3
_NARROWEST_PARALLEL = 0.5


class _Effort(NamedTuple):
    """How hard a search tries to spend all the infidelity. Shares are of that asked."""

    trials: int
    aim: float
    enough: float


_USUAL, _THOROUGH = _Effort(3, 0.85, 0.8), _Effort(7, 0.98, 0.95)


class _Trial(NamedTuple):
    plan: GaussianPlan
    excess: float
    """A cautious figure for the plan's infidelity, over that asked."""
    cost: float
    """Its price, with a charge for the iterates that probability outside the box adds."""
    in_box: float


def plan_gaussian(
    gaussian: Gaussian,
    bits: int,
    infidelity: float = 1e-3,
    rotations: str = "gradient",
    minimize: str = "toffoli",
    *,
    warn: bool = True,
) -> GaussianPlan:
    """Plan the Gaussian's preparation on a grid.

    Args:
        gaussian: The target, in the unit cube.
        bits: Of each coordinate.
        infidelity: The most that the state may have. Where that is out of reach, the best plan
            found is returned, with a `QuadsWarning`.
        rotations: `gradient` to add into a phase gradient, or `direct` to synthesise rotations.
        minimize: `toffoli`, `qubits`, `volume` or `time`.
        warn: If false, that warning waits until the plan's infidelity is asked for.
    """
    check_count("The number of bits", bits, 1, MAX_BITS)
    options = CircuitOptions(infidelity=infidelity, rotations=rotations, minimize=minimize)
    return plan_preparation(gaussian, (int(bits),) * gaussian.dim, options, warn)


def plan_preparation(
    gaussian: Gaussian,
    widths: tuple[int, ...],
    options: CircuitOptions,
    warn: bool = True,
    narrow: bool | None = None,
    serial: bool = False,
) -> GaussianPlan:
    """`narrow` spares ancillas, and by default follows the goal. `serial` rules out a network."""
    infidelity, rotations = options.infidelity, options.rotations
    target = Target(gaussian, widths)
    probe = Probe.of(target)
    request = GaussianPlan(gaussian, max(widths), float(infidelity), rotations, (), widths)
    # At the best price, each factor and each slope loses about so many Toffolis' worth.
    price = infidelity / (16 * target.dim + 8 * np.count_nonzero(target.slopes))
    # The oracle is the wider part, so the preparation's qubits are not priced.
    schedule = SCHEDULES[options.schedule_name]
    objective = evolve(schedule.style.objective, qubit=0)
    narrow = schedule.goal == "qubits" if narrow is None else narrow
    tariff = Tariff(float(price), rotations == "direct", narrow, objective)
    if objective.depth and not narrow:
        request = evolve(request, lanes=target.dim)

    best = _best(_serial_trials(request, target, probe, tariff))
    if not (narrow or serial) and target.slopes.any() and (objective.depth or target.dim >= _MANY):
        parallel = _parallel_trials(request, target, probe, tariff)
        met = [trial for trial in (best, *parallel) if trial.excess <= 1]
        best = min(met, key=lambda trial: _search_cost(trial, schedule), default=best)
    unsure = not probe.exact and target.widths.min() < 1
    plan = evolve(
        best.plan, is_in_doubt=bool(best.excess > 1 or best.in_box < LOW_IN_BOX or unsure)
    )
    if warn and plan.is_in_doubt:
        plan.warn_of_shortfalls()
    return plan


def _serial_trials(
    request: GaussianPlan, target: Target, probe: Probe, tariff: Tariff
) -> list[_Trial]:
    trials = _search(request, probe, Designer(target, probe), tariff)
    if probe.exact:
        tabulator = Tabulator(target, probe, request.infidelity_asked / 4)
        best = _best(trials)
        promising = best.excess > 1 or tariff.address_cost(max(tabulator.bits - 1, 0)) < best.cost
        if promising and tabulator.bits <= MAX_TABULATED_BITS:
            trials += _search(request, probe, tabulator, tariff)
    return trials


def _parallel_trials(
    request: GaussianPlan, target: Target, probe: Probe, tariff: Tariff
) -> Iterator[_Trial]:
    """The best with running sums, if the covariance allows them, and else with all the slopes."""
    infidelity, order = request.infidelity_asked, np.ix_(target.order, target.order)
    if form := low_rank_form(target.covariance[order], _LOW_RANK_SHARE * infidelity):
        covariance = np.empty_like(target.covariance)
        covariance[order] = form.covariance
        model = target.with_covariance(covariance)
        best = _parallel_trial(request, ParallelDesigner(model, probe, form), tariff)
        yield from filter(None, [best])
        if best and target.dim >= _SURELY_LOW_RANK * len(form.loadings.T):
            return
    yield from filter(None, [_parallel_trial(request, ParallelDesigner(target, probe), tariff)])


def _parallel_trial(
    request: GaussianPlan, designer: ParallelDesigner, tariff: Tariff
) -> _Trial | None:
    """The best with the roughest reweighting that meets the request, if any does."""
    if designer.target.widths.min() < _NARROWEST_PARALLEL:
        return None
    for fineness, left in _reweightings(request, designer.rounding_loss):
        designer.reweighting = fineness
        # No digit of a slope is paid for, so each factor may lose more.
        price = left * request.infidelity_asked / (16 * request.dim + request.dim**2 / 4)
        best = _best(_search(request, designer.probe, designer, evolve(tariff, price=price)))
        if best.excess <= 1:
            return best
    return None


def _reweightings(request: GaussianPlan, loss: float) -> Iterator[tuple[Fineness | None, float]]:
    """Ways to bear the loss from rounding the shifts, and the share of infidelity each leaves."""
    can_reweight = request.rotations != "direct" and loss < _MOST_REWEIGHTED
    ways = [None, *FINENESSES] if can_reweight else [None]
    for way in ways:
        share = loss * (way.leaves if way else 1) / request.infidelity_asked
        if share <= (_LAST_ROUNDING_SHARE if way == ways[-1] else _ROUNDING_SHARE):
            yield way, 1 - share


def _search_cost(trial: _Trial, schedule: Schedule) -> float:
    """Of a whole iterate, in whichever frame is cheaper, for each success."""

    def rank(spent: Counts) -> float:
        whole, qubits = spent + _REST_OF_ITERATE * 2, _QUBITS_PER_COORDINATE * trial.plan.dim
        return schedule.rank(schedule.gate_prices(whole), qubits + spent.held, whole.reaction_depth)

    ways = (trial.plan.stages.per_iterate(lifted) for lifted in (False, True))
    return min(map(rank, ways)) / math.sqrt(trial.in_box)


def _search(
    request: GaussianPlan,
    probe: Probe,
    maker: Designer | Tabulator | ParallelDesigner,
    tariff: Tariff,
) -> list[_Trial]:
    """Infidelity is roughly proportional to the price, which guides each next attempt."""
    trials: list[_Trial] = []
    met, missed = 0.0, math.inf
    effort = _THOROUGH if tariff.objective.depth and isinstance(maker, ParallelDesigner) else _USUAL
    usual = effort.trials if request.dim < _LARGE_DIM else 1
    while len(trials) < (usual if met else _MOST_TRIALS):
        factors, network = maker.chain(tariff)
        plan = evolve(request, factors=tuple(factors), network=network)
        trials.append(trial := _try(plan, probe, tariff.objective))
        met, missed = (tariff.price, missed) if trial.excess <= 1 else (met, tariff.price)
        stuck = len(trials) >= 3 and trial.excess > max(0.9 * trials[-3].excess, 10)
        if effort.enough < trial.excess <= 1 or (met and trial.cost < 1) or stuck:
            break
        wanted = effort.aim / max(trial.excess, 1e-9)
        step = min(max(wanted, 1 / 8), 4 if met else 0.7 / len(trials))
        bracketed = met and missed < math.inf
        tariff = evolve(tariff, price=math.sqrt(met * missed) if bracketed else tariff.price * step)
    return trials


def _try(plan: GaussianPlan, probe: Probe, objective: CostObjective) -> _Trial:
    logs = plan.log_probabilities(*probe.points)
    reached, error = probe.infidelity(logs)
    in_box = 1.0
    if plan.chain.reweights:
        in_box = probe.mean(Walk(plan.chain, list(probe.points)).weight() ** 2)
    if probe.exact:
        # The plan may also reach points of the box that the target, and so the probe, does not.
        on_probe = float(np.exp(logs).sum())
        in_box = max(summed_in_box(plan.chain, plan.widths) or on_probe, 1e-12)
        reached = 1 - (1 - reached) * on_probe / in_box
    rest = objective(_REST_OF_ITERATE)
    cost = (objective(plan.counts) + rest) / math.sqrt(in_box) - rest
    cautious = reached + _MARGIN * error
    if plan.chain.reweights and not probe.exact and cautious <= plan.infidelity_asked:
        # What reweighting misses lies in rare points, which a small probe may not have.
        reached, error = probe.larger.infidelity(plan.log_probabilities(*probe.larger.points))
        cautious = reached + _MARGIN * error
    return _Trial(plan, cautious / plan.infidelity_asked, cost, in_box)


def _best(trials: list[_Trial]) -> _Trial:
    # If none met the request, the last sliver of fidelity is not worth a dearer circuit.
    least = min(trial.excess for trial in trials)
    good_enough = 1 if least <= 1 else 1.25 * least
    return min((t for t in trials if t.excess <= good_enough), key=lambda t: (t.cost, t.excess))
