"""The report's answer, in a few sentences and a table."""

import math
from collections.abc import Callable, Iterator, Sequence

from estimators.report.document import Ranged, Record, TextTable
from estimators.runs.comparison import LEAST_SUCCESSES, NAMES, RIVALS
from quads_circuits.wording import (
    duration,
    number,
    percent,
    plural,
    show_place,
    show_value,
    superscript,
)

# Below the first share the preparation is negligible; above the second it is most of the cost.
_NEGLIGIBLE, _MOST = 0.05, 0.5
# An optimum typed to a few digits may lie this share of f's range above the least value.
_ROUNDED_OPTIMUM = 1e-3
_MOST_NAMED = 12
_LEFT_OUT = (
    "These costs end at the first hit of a known optimum, which a real run could not recognise, "
    "and the planning of the circuits is not charged."
)
_OPTIMA = {
    "known": "the global optimum",
    "given": "the given optimum",
    "grid": "the lowest grid point seen",
}


def leading(report: Record) -> Record:
    """The record of the preset that the page leads with: the tuned one, if it was played."""
    return {**report, **report["tuned"]} if report["tuned"] else report


def checks_passed(report: Record) -> bool:
    return report["verification"]["ok"] and leading(report)["verification"]["ok"]


def is_tuned(run: Record) -> bool:
    return run["optimization"]["preset"] == "tuned"


def answer_sentences(report: Record) -> list[str]:
    """The cost, the preparation's share, each rival, and what the sweeps found."""
    lead = leading(report)
    sentences = [*_caveats(lead), _cost(lead), *_best_point(lead), *_ease(lead["run"])]
    if report["tuned"]:
        sentences += [
            _beside(report),
            *(each for each in _caveats(report) if each not in sentences),
        ]
    sentences += [_preparation(lead["run"]), _against_gas(report), *against_classical(lead)]
    if lead["error_budgets"]["cheapest"]:
        sentences.append(cheapest_budget(lead))
    if report["trade"]:
        sentences.append(cheapest_setting(report["trade"]))
    if lead["break_even"]:
        sentences += break_even_sentences(lead["break_even"])
    if not checks_passed(report):
        sentences.insert(0, "A check of the circuits FAILED. Do not use these figures.")
    return [*sentences, _LEFT_OUT]


def _beside(report: Record) -> str:
    fixed, tuned = report["run"], report["tuned"]["run"]
    settings = f"With preset {report['settings']['preset']} and one oracle for the whole run"
    if math.isinf(fixed["toffoli"]):
        return f"{settings}, no trial found the optimum."
    words = f"{settings}, it takes {number(fixed['toffoli'])} Toffolis"
    if 0 < tuned["toffoli"] < math.inf:
        words += f", or {number(fixed['toffoli'] / tuned['toffoli'], 2)} times as many"
    return f"{words}, of which the preparation has {percent(fixed['preparation_share'])}."


def _caveats(report: Record) -> Iterator[str]:
    settings, gas = report["settings"], report["gas"]["optimization"]
    (least, most), value = settings["range"], settings["optimum_value"]
    slack = max(settings["tolerance"] or 0, _ROUNDED_OPTIMUM * (most - least))
    plain = "problem" not in settings and settings["optimum"]
    if plain and settings["optimum_source"] == "given" and value - least > slack:
        yield (
            "The point given as the optimum is not the lowest: f is "
            f"{show_value(value, (least, most))} there, and falls to "
            f"{show_value(least, (least, most))}. Check --optimum before using these figures."
        )
    elif settings["optimal_value"] is not None and not (
        gas["p_global"] or report["run"]["optimization"]["p_global"]
    ):
        yield (
            f"With preset {gas['preset']}, neither QuADS nor GAS ever reached {_goal(settings)}. "
            "The grid may hold no such point, though the classical rivals can find one between "
            "its points. Try more bits, or a wider optimal_tolerance"
        ) + ("." if is_tuned(report["gas"]) else ", or a lower --rel-tol.")
    elif (stalled := _stalls(report)) and is_tuned(report["gas"]):
        yield (
            f"Tuned GAS stalled away from the optimum in {stalled:,} of "
            f"{plural(gas['trials'], 'trial')}. The grid's lowest point may lie elsewhere: more "
            "bits would show."
        )
    elif stalled:
        yield (
            f"With a fixed oracle, GAS stalled away from the optimum in {stalled:,} of "
            f"{plural(gas['trials'], 'trial')}, where the oracle sees nothing lower. Either its "
            "tolerance is too coarse to resolve the optimum, or f is as low elsewhere. That "
            "inflates the costs: lower --rel-tol."
        )


def _stalls(report: Record) -> int:
    """GAS stalls only at the oracle's own minimum, so this shows where that is not the optimum."""
    return report["gas"]["optimization"]["outcomes"].get("stalled", 0)


def answer_table(report: Record) -> TextTable:
    records = [report["tuned"], report] if report["tuned"] else [report]
    runs = [record[key] for record in records for key in ("run", "gas")]
    loops = [run["optimization"] for run in runs]

    def row(label: str, cell: Callable[[Record], str | Ranged]) -> list[str | Ranged]:
        return [label, *map(cell, runs)]

    rows: list[list[str | Ranged]] = [
        row("Toffolis", lambda run: Ranged.at(run, "toffoli", number)),
        row("T gates", lambda run: Ranged.at(run, "t_count", number)),
        row("preparation's share of Toffolis", lambda run: percent(run["preparation_share"])),
        row("Grover iterates", lambda run: Ranged.at(run, "iterates", number)),
        ["oracle calls", *(Ranged.of(o["o_total"], o["interval"], number) for o in loops)],
        row("peak logical qubits", lambda run: Ranged.at(run, "qubits", "{:,}".format)),
        row("the machine's logical qubits", lambda run: f"{_widest(run):,}"),
        row("physical qubits", lambda run: number(run["physical"]["physical_qubits"])),
        row("time, modelled", _time),
        row("qubit-seconds", _qubit_seconds),
        ["trials that succeed", *(f"{o['outcomes']['found']:,} of {o['trials']:,}" for o in loops)],
    ]
    caption = (
        "Expected until a trial succeeds, failed ones included, with 5–95 % intervals. Each "
        "column has a machine that holds the widest circuit of all its trials. Oracle calls are "
        "the iterates and the classical check of every sample."
    )
    return TextTable(["", *(f"{NAMES[o['method']]}, {o['preset']}" for o in loops)], rows, caption)


def _qubit_seconds(run: Record) -> str:
    qubits = run["physical"]["physical_qubits"]
    return number(qubits * run["seconds"]) if qubits else "–"


def _time(run: Record) -> str | Ranged:
    return Ranged.at(run, "seconds", duration) if run["physical"]["feasible"] else "no design"


def _widest(run: Record) -> int:
    return run["physical"]["workload"]["qubits"]


def _goal(settings: Record) -> str:
    """What counts as success. Only a known optimum may be called the global one."""
    source, value = settings["optimum_source"], settings["optimal_value"]
    if value is None or (settings["optimum"] and source != "grid"):
        return _OPTIMA[source]
    name = "the best value seen" if source == "grid" else "the target value"
    shown = show_value(value, settings["range"])
    return f"{name} ({shown}, to within {settings['optimal_tolerance']:.2g})"


def _cost(report: Record) -> str:
    run, settings, goal = report["run"], report["settings"], _goal(report["settings"])
    name = "Tuned QuADS" if is_tuned(run) else "QuADS"
    if not run["totals"]["iterates"] and is_tuned(run) and not math.isinf(run["toffoli"]):
        return f"{name} finds {goal} by classical sampling alone, with no circuit."
    if math.isinf(run["toffoli"]):
        each = number(run["totals"]["toffoli"] / settings["trials"])
        return (
            f"{name} did not find {goal} in {plural(settings['trials'], 'trial')} "
            f"of {each} Toffolis on average, so its expected cost is unbounded."
        )
    logical = (
        f"{name} finds {goal} for an expected {number(run['toffoli'])} Toffolis "
        f"({number(run['t_count'])} T gates), on at most {_widest(run):,} logical qubits."
    )
    if not run["physical"]["feasible"]:
        return f"{logical} {run['physical']['reason']}"
    return (
        f"{logical} That takes {duration(run['seconds'])} on a {settings['hardware']['preset']} "
        f"machine of {number(run['physical']['physical_qubits'])} physical qubits."
    )


def _best_point(report: Record) -> Iterator[str]:
    """Where success is a value, the reader does not yet know the place."""
    settings, best = report["settings"], report["run"]["optimization"]["best"]
    if not settings["optimum"] and 0 < len(best["x"]) <= _MOST_NAMED:
        pairs = zip(settings["variables"], shown_point(settings, best["x"]), strict=True)
        place = ", ".join(f"{name} = {x}" for name, x in pairs)
        value = show_value(best["value"], settings["range"])
        yield f"The best point of its trials has f = {value}, at {place}."


def shown_point(settings: Record, point: Sequence[float]) -> list[str]:
    """Each variable's value, with digits enough to tell grid points apart."""
    return [show_place(x, step) for x, step in zip(point, settings["steps"], strict=True)]


def _ease(run: Record) -> Iterator[str]:
    trials, idle = run["optimization"]["trials"], run["totals"]["trials_without_circuits"]
    if 0 < idle < trials:
        yield (
            f"In {idle:,} of {trials:,} trials, sampling was so easy that no circuit ran at all. "
            "They count as no Toffolis."
        )


def _preparation(run: Record) -> str:
    ours, oracle = (run["parts"][part] for part in ("preparation", "oracle"))
    # By T gates, since rotations take no Toffolis.
    if ours["t_share"] < _NEGLIGIBLE:
        size = f"is negligible, at under {percent(_NEGLIGIBLE)}"
    else:
        size = "is the largest cost" if ours["t_share"] > _MOST else "is not negligible"
    subject = "In the tuned run, the" if is_tuned(run) else "The"
    return (
        f"{subject} state preparation {size}: it takes {percent(ours['share'])} of the Toffolis "
        f"and {percent(ours['t_share'])} of the T gates. The oracle takes "
        f"{percent(oracle['share'])} and {percent(oracle['t_share'])}."
    )


def _against_gas(report: Record) -> str:
    """GAS is taken at the cheaper of its presets, since tuning does not always help it."""
    lead = leading(report)
    rival = min(lead, report, key=lambda record: record["gas"]["toffoli"])
    preset = rival["gas"]["optimization"]["preset"]
    choice = "" if rival is lead else f" That is GAS with preset {preset}, its cheaper one here."
    return _ranking(lead["run"], rival, report["settings"]) + choice


def _ranking(quads: Record, rival: Record, settings: Record) -> str:
    gas = rival["gas"]
    if _stalls(rival):
        return "QuADS and GAS are not ranked, because of GAS's stalls."
    if words := unbounded(quads, gas, "GAS"):
        return words
    if not gas["toffoli"]:
        return "GAS needs no Toffolis at all here."
    direct = settings["circuit"]["rotations"] == "direct"
    key, unit = (
        ("t_count", "T gates, which count the rotations") if direct else ("toffoli", "Toffolis")
    )
    calls = quads["optimization"]["o_total"] / gas["optimization"]["o_total"]
    toffolis, t_gates = (number(quads[key] / gas[key], 2) for key in ("toffoli", "t_count"))
    return (
        f"In {unit}, {verdict(quads, gas, key, 'GAS')}. QuADS makes {number(calls, 2)} times as "
        f"many oracle calls, and spends {toffolis} times the Toffolis and {t_gates} times the T "
        "gates."
    )


def against_classical(report: Record) -> Iterator[str]:
    quads, name = report["run"], RIVALS[report["best_rival"]].title
    rival, each = report["rivals"][report["best_rival"]], report["cmaes"]["evaluation_time"]
    if words := unbounded(quads, rival, f"The best classical rival, {name},"):
        yield words
        return
    timed = rival["timed_seconds"]
    classical = (
        f"The best classical rival, {name}, needs {number(rival['evaluations'])} evaluations of f: "
        f"{duration(rival['modelled_seconds'])} as modelled at {duration(each)} each"
    ) + (f", and {duration(timed)} as timed here in Python." if timed else ".")
    if not quads["physical"]["feasible"]:
        yield classical
        return
    modelled = {**rival, "intervals": {"seconds": rival["intervals"]["modelled_seconds"]}}
    yield f"On modelled time, {verdict(quads, modelled, 'seconds', name)}. {classical}"
    own, tie = sum(quads["classical_evaluations"].values()), rival["break_even_evaluation_time"]
    itself = f"QuADS itself evaluates f {number(own)} times, to check shots"
    itself += " and to compile circuits" * is_tuned(quads)
    low, high = rival["intervals"]["evaluations"]
    if own > high:
        yield f"{itself}. So it cannot beat {name} here, however dear an evaluation is."
    elif own > low:
        yield (
            f"{itself}. That is about as often as {name} does, so these trials show no cost of an "
            "evaluation at which QuADS would win."
        )
    else:
        yield (
            f"{itself}. It would win once an evaluation took more than {duration(tie)}, if the "
            "oracle were no larger for that."
        )


def unbounded(quads: Record, rival: Record, name: str) -> str | None:
    ours, theirs = (each["optimization"] for each in (quads, rival))
    if not theirs["p_global"]:
        return (
            f"{name} did not find the optimum in {plural(theirs['trials'], 'trial')}, so its cost "
            "is unbounded on this evidence."
        )
    if not ours["p_global"]:
        return f"{name} found it in {percent(theirs['p_global'])} of its trials."
    return None


def verdict(quads: Record, rival: Record, key: str, name: str) -> str:
    if min(each["optimization"]["outcomes"]["found"] for each in (quads, rival)) < LEAST_SUCCESSES:
        return f"too few trials succeeded to rank QuADS and {name}"
    ours, theirs = (each["intervals"][key] for each in (quads, rival))
    if ours[1] < theirs[0]:
        return f"QuADS beats {name}"
    if ours[0] > theirs[1]:
        return f"QuADS loses to {name}"
    return f"these trials cannot tell QuADS from {name}"


def cheapest_budget(report: Record) -> str:
    best, run = report["error_budgets"]["cheapest"], report["run"]
    asked, budget = (each["hardware"]["error_budget"] for each in (run["physical"], best))
    words = (
        "A shot that fails is run again, so a looser error budget can pay. Of those tried, "
        f"{budget:g} takes the fewest qubit-seconds: {duration(best['run_seconds'])} on "
        f"{number(best['physical_qubits'])} qubits"
    )
    if budget == asked or not run["physical"]["feasible"]:
        return f"{words}."
    qubits = number(run["physical"]["physical_qubits"])
    return f"{words}, against {duration(run['seconds'])} on {qubits} at {asked:g}."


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
    clock = ", on this hardware"
    rivals = {
        "gas": ("GAS in Toffolis", ""),
        "rejection": ("rejection sampling on modelled time", clock),
        "classical": ("the best classical rival on modelled time", clock),
    }
    return [
        _crossing(break_even[f"against_{key}"], *words, break_even["horizon"])
        for key, words in rivals.items()
    ]


def _crossing(crossing: Record, rival: str, where: str, horizon: int) -> str:
    sentence = _crossing_verdict(crossing, rival, where, horizon)
    for key, failure in (
        ("quads_unbounded", "QuADS had no success, or no machine,"),
        ("rival_unbounded", "Only QuADS succeeded"),
    ):
        if crossing[key]:
            sentence += f" {failure} at D = {', '.join(map(str, crossing[key]))}."
    return sentence


def _crossing_verdict(crossing: Record, rival: str, where: str, horizon: int) -> str:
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
            f"Against {rival}, no break-even was shown, and fewer than three dimensions gave "
            "bounded costs on both sides, which is too few to extrapolate."
        )
    if crossing["dim_interval"] is None:
        return f"Against {rival}, these trials do not show whether QuADS breaks even{where}."
    return (
        f"Against {rival}, QuADS is behind at D = {used[-1]}, and the trend is too uncertain to "
        f"extrapolate: it may break even from D = {crossing['dim_interval'][0]}, or never{where}."
    )
