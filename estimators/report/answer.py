"""The report's answer, in a few sentences and a table."""

from __future__ import annotations

import math
from collections.abc import Callable

from estimators.campaign import NAMES
from estimators.report.document import Ranged, Record, Table
from estimators.wording import duration, number, percent, superscript

# Below the first share the preparation is negligible; above the second it is most of the cost.
_NEGLIGIBLE, _MOST = 0.05, 0.5


def answer_sentences(report: Record) -> list[str]:
    """The cost, the preparation's share, each rival, and what the sweeps found."""
    sentences = [
        _cost(report),
        _preparation(report["run"]),
        _against_gas(report),
        _against_cmaes(report),
    ]
    if report["trade"]:
        sentences.append(cheapest_setting(report["trade"]))
    if report["break_even"]:
        sentences += break_even_sentences(report["break_even"])
    if not report["verification"]["ok"]:
        sentences.insert(0, "A check of the circuits FAILED. Do not use these figures.")
    return sentences


def answer_table(report: Record) -> Table:
    runs, cmaes = (report["run"], report["gas"]), report["cmaes"]
    loops = [each["optimization"] for each in (*runs, cmaes)]

    def quantum(label: str, cell: Callable[[Record], str | Ranged]) -> list[str | Ranged]:
        return [label, *map(cell, runs), "–"]

    rows: list[list[str | Ranged]] = [
        quantum("Toffolis", lambda run: Ranged.at(run, "toffoli", number)),
        quantum("T gates", lambda run: Ranged.at(run, "t_count", number)),
        quantum("preparation's share", lambda run: percent(run["preparation_share"])),
        quantum("Grover iterates", lambda run: Ranged.at(run, "iterates", number)),
        ["oracle calls", *(Ranged.of(o["o_total"], o["interval"], number) for o in loops)],
        quantum("peak logical qubits", lambda run: Ranged.at(run, "qubits", "{:,}".format)),
        quantum("physical qubits", lambda run: number(run["physical"]["physical_qubits"])),
        ["time", *map(_time, runs), Ranged.at(cmaes, "seconds", duration)],
        ["trials that succeed", *(f"{o['outcomes']['found']:,} of {o['trials']:,}" for o in loops)],
    ]
    caption = (
        "Expected until the global optimum is found, failed trials included, with 5–95 % "
        "intervals. QuADS and GAS are each timed on a machine sized for them."
    )
    return Table(["", *NAMES.values()], rows, caption)


def _time(run: Record) -> str | Ranged:
    return Ranged.at(run, "seconds", duration) if run["physical"]["feasible"] else "no design"


def _cost(report: Record) -> str:
    run, settings = report["run"], report["settings"]
    if math.isinf(run["toffoli"]):
        each = number(run["totals"]["toffoli"] / settings["trials"])
        return (
            f"QuADS did not find the global optimum in {settings['trials']:,} trials of {each} "
            "Toffolis on average, so its expected cost is unbounded."
        )
    logical = (
        f"QuADS finds the global optimum for an expected {number(run['toffoli'])} Toffolis "
        f"({number(run['t_count'])} T gates) on {run['qubits']:,} logical qubits."
    )
    if not run["physical"]["feasible"]:
        return f"{logical} {run['physical']['reason']}"
    return (
        f"{logical} That takes {duration(run['seconds'])} on a {settings['hardware']['preset']} "
        f"machine of {number(run['physical']['physical_qubits'])} physical qubits."
    )


def _preparation(run: Record) -> str:
    share = run["preparation_share"]
    verdict = (
        "is negligible"
        if share < _NEGLIGIBLE
        else "is not negligible"
        if share <= _MOST
        else "is the largest cost"
    )
    return (
        f"The state preparation {verdict}: it takes {percent(share)} of the Toffolis, against "
        f"{percent(run['parts']['oracle']['share'])} for the oracle."
    )


def _against_gas(report: Record) -> str:
    quads, gas = report["run"], report["gas"]
    if unbounded := _unbounded(quads, gas, "GAS"):
        return unbounded
    if not (quads["toffoli"] and gas["toffoli"]):
        return "A method needs no Toffolis at all here, so there is no ratio to give."
    calls = quads["optimization"]["o_total"] / gas["optimization"]["o_total"]
    verdict = _verdict(quads["intervals"]["toffoli"], gas["intervals"]["toffoli"], "GAS")
    return (
        f"In Toffolis, {verdict}. QuADS makes {number(calls, 2)} times as many oracle calls, "
        f"and spends {number(quads['toffoli'] / gas['toffoli'], 2)} times as many Toffolis."
    )


def _against_cmaes(report: Record) -> str:
    quads, cmaes = report["run"], report["cmaes"]
    if unbounded := _unbounded(quads, cmaes, "CMA-ES"):
        return unbounded
    calls = cmaes["optimization"]["o_total"]
    classical = (
        f"CMA-ES needs {number(calls)} evaluations of {duration(cmaes['evaluation_time'])}, or "
        f"{duration(cmaes['seconds'])}"
    )
    if not quads["physical"]["feasible"]:
        return f"{classical}."
    verdict = _verdict(quads["intervals"]["seconds"], cmaes["intervals"]["seconds"], "CMA-ES")
    return (
        f"On the clock, {verdict}. {classical}, and QuADS takes "
        f"{number(quads['seconds'] / cmaes['seconds'], 2)} times as long. They would tie if an "
        f"evaluation took {duration(quads['seconds'] / calls)} and the oracle were no larger."
    )


def _unbounded(quads: Record, rival: Record, name: str) -> str | None:
    ours, theirs = (each["optimization"] for each in (quads, rival))
    if not theirs["p_global"]:
        return (
            f"{name} found the optimum in none of its {theirs['trials']:,} trials, so its cost is "
            "unbounded on this evidence."
        )
    if not ours["p_global"]:
        return f"{name} found it in {percent(theirs['p_global'])} of its trials."
    return None


def _verdict(ours: tuple[float, float], theirs: tuple[float, float], name: str) -> str:
    if ours[1] < theirs[0]:
        return f"QuADS beats {name}"
    if ours[0] > theirs[1]:
        return f"QuADS loses to {name}"
    return f"these trials cannot tell QuADS from {name}"


def power_of_two(value: float) -> str:
    return f"2{superscript(round(math.log2(value)))}"


def cheapest_setting(trade: Record) -> str:
    if not (best := trade["cheapest"]):
        return "No setting of infidelity and tolerance that was tried found the optimum."
    gas = min(point["toffoli"] for point in trade["gas"])
    return (
        f"The cheapest setting tried is infidelity {best['infidelity']:g} with a tolerance of "
        f"{power_of_two(best['rel_tol'])} of f's range. Played again with another seed, it costs "
        f"{Ranged.of(best['toffoli'], best['interval'], number)} Toffolis, of which "
        f"{percent(best['preparation_share'])} are the preparation's. GAS's cost at its best "
        f"tolerance is {number(gas)}."
    )


def break_even_sentences(break_even: Record) -> list[str]:
    return [
        _crossing(break_even["against_gas"], "GAS in Toffolis", "", break_even["horizon"]),
        _crossing(
            break_even["against_cmaes"],
            "CMA-ES on the clock",
            ", on this hardware",
            break_even["horizon"],
        ),
    ]


def _crossing(crossing: Record, rival: str, where: str, horizon: int) -> str:
    dim, used = crossing["dim"], crossing["dims_used"]
    match crossing["verdict"]:
        case "measured":
            first = ", the lowest that could be compared" if dim == used[0] else ""
            return f"Against {rival}, QuADS is ahead from D = {dim}{first}, as simulated."
        case "extrapolated":
            early, late = crossing["dim_interval"]
            return (
                f"Against {rival}, QuADS is still behind at D = {used[-1]}. By extrapolation only, "
                f"it breaks even at D = {dim} ({early} to {late or f'beyond {horizon}'}){where}."
            )
        case "never":
            return (
                f"Against {rival}, QuADS never breaks even{where}: it is behind at D = {used[-1]}, "
                f"and the extrapolated trend does not close the gap by D = {horizon}."
            )
    if crossing["trend"] is None:
        return (
            f"Against {rival}, no break-even was found, and fewer than three dimensions gave "
            "bounded costs on both sides, which is too few to extrapolate."
        )
    return (
        f"Against {rival}, QuADS is behind at D = {used[-1]}, and the trend is too uncertain to "
        f"extrapolate: it may break even from D = {crossing['dim_interval'][0]}, or never{where}."
    )
