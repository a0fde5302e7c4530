"""The report's comparisons, in sentences: with GAS, with classical rivals, and among settings."""

import math
from collections.abc import Iterator, Mapping

from estimators.forecasting.crossing import Crossing
from estimators.report.document import Ranged
from estimators.report.findings import PresetFindings, ReportFindings
from estimators.runs.cost import RunCost
from estimators.runs.methods import MethodCosts, RivalCost, calls_of, ranks
from estimators.runs.trade import Trade
from quads_circuits.wording import duration, number, percent, plural, superscript
from simulate.loop.results import Result
from simulate.loop.statistics import Expectation


def against_gas(report: ReportFindings) -> str:
    """GAS is taken at the cheaper of its presets, since tuning does not always help it."""
    rival = min(report.presets, key=lambda each: each.gas.toffoli.value)
    sentence = _ranking(report.lead.quads, rival.gas, report.request.circuit.rotations == "direct")
    if rival is report.lead:
        return sentence
    return f"{sentence} That is GAS with preset {rival.preset}, its cheaper one here."


def _ranking(quads: RunCost, gas: RunCost, is_direct: bool) -> str:
    if gas.is_blind:
        return "QuADS and GAS are not ranked, because of GAS's stalls."
    if words := _unbounded(quads.result, gas.result, "GAS"):
        return words
    if quads.is_mostly_classical or gas.is_mostly_classical:
        idle = "QuADS" if quads.is_mostly_classical else "GAS"
        return f"QuADS and GAS are not ranked, since {idle} hardly uses a circuit here."
    if not gas.toffoli.value:
        return "GAS needs no Toffolis at all here."
    unit = "T gates, which count the rotations" if is_direct else "Toffolis"
    ours, theirs = (run.t_count if is_direct else run.toffoli for run in (quads, gas))
    calls = calls_of(quads.result).value / calls_of(gas.result).value
    toffolis, t_gates = (
        quads.toffoli.value / gas.toffoli.value,
        quads.t_count.value / gas.t_count.value,
    )
    return (
        f"In {unit}, {_verdict(ours, theirs, 'GAS', quads.result, gas.result)}. QuADS makes "
        f"{number(calls, 2)} times as many oracle calls, and spends {number(toffolis, 2)} times "
        f"the Toffolis and {number(t_gates, 2)} times the T gates."
    )


def against_classical(findings: PresetFindings) -> Iterator[str]:
    quads, rival = findings.quads, findings.costs.best_rival
    if words := _unbounded(
        quads.result, rival.result, f"The best of our classical rivals, {rival.title},"
    ):
        yield words
        return
    classical = (
        f"The best of our classical rivals, {rival.title}, {_effort(findings.costs, rival)}."
    )
    if quads.is_mostly_classical or not quads.physical.design:
        yield classical
        return
    verdict = _verdict(quads.seconds, rival.seconds, rival.title, quads.result, rival.result)
    yield f"On modelled time, {verdict}. {classical}"
    if not rival.is_compiled:
        yield _with_dearer_evaluations(findings, rival)


def _effort(costs: MethodCosts, rival: RivalCost) -> str:
    if rival.is_compiled:
        return f"takes {duration(rival.seconds.value)} of processor time here, as compiled code"
    words = (
        f"needs {number(rival.evaluations.value)} evaluations of f: "
        f"{duration(rival.seconds.value)} as modelled at {duration(costs.evaluation_time)} each"
    )
    timed = costs.timed(rival)
    return f"{words}, and {duration(timed)} as timed here in Python" if timed else words


def _with_dearer_evaluations(findings: PresetFindings, rival: RivalCost) -> str:
    own = sum(findings.quads.classical_evaluations.values())
    uses = "to check shots and to compile circuits" if findings.is_tuned else "to check shots"
    tie = findings.costs.break_even_evaluation_time(rival)
    prospect = prospect_against(own, rival.evaluations, rival.title, tie)
    return f"QuADS itself evaluates f {number(own)} times, {uses}. {prospect}"


def prospect_against(own: float, theirs: Expectation, name: str, tie: float) -> str:
    """From QuADS's evaluations and a rival's. A loss is claimed only beyond its interval."""
    low, high = theirs.interval
    if own > high:
        return f"So it cannot beat {name} here, however dear an evaluation is."
    if own > low:
        return (
            f"That is about as often as {name} does, so these trials show no cost of an "
            "evaluation at which QuADS would win."
        )
    return (
        f"It would win once an evaluation took more than {duration(tie)}, if the oracle were no "
        "larger for that."
    )


def _unbounded(ours: Result, theirs: Result, name: str) -> str | None:
    if not theirs.p_global:
        return (
            f"{name} did not find the optimum in {plural(len(theirs.trials), 'trial')}, so its "
            "cost is unbounded on this evidence."
        )
    if not ours.p_global:
        return f"{name} found it in {percent(theirs.p_global)} of its trials."
    return None


def _verdict(ours: Expectation, theirs: Expectation, name: str, *results: Result) -> str:
    if not all(map(ranks, results)):
        return f"too few trials succeeded to rank QuADS and {name}"
    if ours.interval[1] < theirs.interval[0]:
        return f"QuADS beats {name}"
    if ours.interval[0] > theirs.interval[1]:
        return f"QuADS loses to {name}"
    return f"these trials cannot tell QuADS from {name}"


def cheapest_budget(findings: PresetFindings) -> Iterator[str]:
    if (best := findings.budgets.cheapest) is None or findings.quads.is_mostly_classical:
        return
    run = findings.quads
    asked, budget = run.hardware.error_budget, best.machine.hardware.error_budget
    least = "least time" if run.hardware.physical_qubits else "fewest qubit-seconds"
    words = (
        "A shot that fails is run again, so a looser error budget can pay. Of those tried, "
        f"{budget:g} takes the {least}: {duration(best.run_seconds)} on "
        f"{number(best.machine.physical_qubits)} qubits"
    )
    if budget == asked or not run.physical.design:
        yield f"{words}."
    else:
        qubits = number(run.physical.physical_qubits)
        yield f"{words}, against {duration(run.seconds.value)} on {qubits} at {asked:g}."


def power_of_two(value: float) -> str:
    return f"2{superscript(round(math.log2(value)))}"


def cheapest_setting(trade: Trade) -> str:
    if not (best := trade.cheapest):
        return "No setting of infidelity and tolerance that was tried found the optimum."
    return (
        f"The cheapest setting tried is infidelity {best.infidelity:g} with a tolerance of "
        f"{power_of_two(best.rel_tol)} of f's range. Played again with another seed, it costs "
        f"{Ranged.of(best.toffoli, best.interval, number)} Toffolis, of which "
        f"{percent(best.preparation_share)} are the preparation's. GAS's cost at its best "
        f"tolerance is {number(min(point.toffoli for point in trade.gas))}."
    )


def break_even_sentences(crossings: Mapping[str, Crossing]) -> list[str]:
    return [
        crossing_sentence(crossings["gas"], "GAS in Toffolis"),
        crossing_sentence(crossings["rejection"], "rejection sampling on modelled time"),
        crossing_sentence(crossings["classical"], "the best of our rivals on modelled time"),
    ]


def crossing_sentence(crossing: Crossing, rival: str) -> str:
    sentence = f"Against {rival}, {_crossing_verdict(crossing)}."
    for dims, failure in (
        (crossing.quads_unbounded, "QuADS had no success, or no machine,"),
        (crossing.rival_unbounded, "Only QuADS succeeded"),
    ):
        if dims:
            sentence += f" {failure} at D = {', '.join(map(str, dims))}."
    return sentence


def _crossing_verdict(crossing: Crossing) -> str:
    """What was measured. Where the trend would lead is left to the reader."""
    used, trend = crossing.dims_used, crossing.trend
    if crossing.verdict == "measured":
        first = ", the lowest that could be compared" if crossing.dim == used[0] else ""
        return f"QuADS is ahead from D = {crossing.dim}{first}, as simulated"
    if trend is None or not crossing.rates_are_sound:
        return (
            "no break-even was shown, and fewer than three dimensions had enough successes on "
            "circuits, which is too few for a trend"
        )
    return (
        f"no break-even was shown up to D = {used[-1]}. The cost of QuADS over the other's is "
        f"about {number(trend.ratio, 2)} there, and each further coordinate has multiplied it by "
        f"{Ranged.of(trend.factor, trend.factor_interval, number)}"
    )
