"""A forecast's answer in sentences: the gaps, the rates of growth, and what a tie would take."""

from collections.abc import Iterator

from estimators.forecasting.findings import Findings, Outlook
from estimators.forecasting.rates import Trendline
from estimators.report.document import Ranged
from quads_circuits.wording import duration, listing, number
from simulate.loop.methods import METHODS
from simulate.loop.statistics import Expectation


def sentences(findings: Findings) -> list[str]:
    rival = METHODS[findings.crossover.rival].title
    found = [_verdict(findings, rival)]
    for method, outlook in findings.outlooks.items():
        found.append(" ".join(_outlook(method, outlook, findings.settings.horizon)))
    found += [" ".join(_of_rival(findings, rival)), *_better_search(findings)]
    if findings.failed_checks:
        found.insert(0, "A check of the circuits FAILED. Do not use these figures.")
    measured = [str(size.dim) for size in findings.sizes if size.measured]
    method = f"Sizes {listing(measured)} were simulated."
    if any(not size.measured and size.speedup_needed for size in findings.sizes):
        method += " At the others the calls are extrapolated, on circuits that were checked."
    return [*filter(None, found), f"{method} Quantum times are modelled, and intervals are 5–95 %."]


def _verdict(findings: Findings, rival: str) -> str:
    crossover = findings.crossover
    compared = [size for size in findings.sizes if size.measured and size.speedup_needed]
    if not compared:
        return (
            "No quantum run could be compared with a rival: that takes successes on both sides, at "
            "a size that needs circuits. Give more trials, or other sizes with --dim."
        )
    if crossover.crossing.verdict == "measured" and (compared[-1].speedup_needed or 1) < 1:
        return (
            f"{METHODS[crossover.method].title} beats {rival} from size {crossover.crossing.dim}, "
            f"as simulated. It then takes {duration(crossover.seconds)}, on "
            f"{number(crossover.physical_qubits)} physical qubits."
        )
    gaps = filter(None, (size.gap(method) for size in compared for method in findings.outlooks))
    if any(gap.interval[0] <= 1 for gap in gaps):
        return "These trials do not settle whether a quantum run or one of our rivals is faster."
    sizes = listing([str(size.dim) for size in compared])
    words = (
        "On this hardware, the best of our classical rivals is faster at each size that could be "
        f"compared: {sizes}."
    )
    if unsolved := [str(s.dim) for s in findings.sizes if s.measured and not s.classical.method]:
        words += f" No rival succeeded at size {listing(unsolved)}."
    return words


def _outlook(method: str, outlook: Outlook, horizon: int) -> Iterator[str]:
    name, (size, line, tie, has_theory) = METHODS[method].title, outlook
    if size is None or (gap := size.gap(method)) is None:
        yield f"{name} has no gap: it hardly used a circuit, or it or the rivals never succeeded."
        return
    has_machine = getattr(size, method).has_machine
    fastest = METHODS[str(size.classical.method)].title
    times = f"{'' if has_machine else 'at least '}{_ratio(gap)} times"
    yield f"At size {size.dim}, {name} takes {times} as long as {fastest}."
    if line:
        yield f"Its time grows {_growth(line)}."
    elif has_machine:
        yield "Too few sizes had enough successes on circuits to give its rate of growth."
    else:
        yield "No machine meets the error budget there, so it has no rate of growth."
    if tie and gap.value > 1:
        basis = "By Grover's law" if has_theory else "At that rate"
        reach = Ranged.of(tie.dim, tie.dim_interval, lambda n: f"{n}{'+' * (n >= horizon)}")
        yield (
            f"{basis}, a year of quantum time reaches size {reach}. For a tie at {tie.dim}, the "
            f"rival would need a rate of {Ranged.of(*tie.rate, _factor)} from size {size.dim} on."
        )


def _of_rival(findings: Findings, rival: str) -> Iterator[str]:
    if line := findings.rival_trendline:
        yield f"The time of {rival} grows {_growth(line)}."
    if published := findings.published:
        rate, method, source = published
        yield f"The published rate is {rate:g}, for {method} ({source})."
    if line:
        yield "Rates tend to fall as sizes grow, so they do not say who wins at larger ones."


def _better_search(findings: Findings) -> Iterator[str]:
    """At the largest size at which both succeeded, however seldom: the interval shows that."""
    compared = [
        size
        for size in findings.sizes
        if all(
            c.successes and c.toffoli.value and not c.mostly_classical
            for c in (size.quads, size.gas)
        )
    ]
    if not compared:
        return
    last = compared[-1]
    names = {"QuADS": last.quads, "GAS": last.gas}
    cheaper, dearer = sorted(names, key=lambda name: names[name].toffoli.value)
    ratio = names[dearer].toffoli.over(names[cheaper].toffoli)
    words = f"At size {last.dim}, {dearer} takes {_ratio(ratio)} times the Toffolis of {cheaper}"
    is_ranked = last.quads.ranks and last.gas.ranks
    yield f"{words}." if is_ranked else f"{words}, but that rests on very few successes."


def _growth(line: Trendline) -> str:
    return (
        f"at a rate of {Ranged.of(*line.rate, _factor)} for each unit of size, from "
        f"{line.sizes[0]} to {line.sizes[-1]}"
    )


def _ratio(ratio: Expectation) -> Ranged:
    return Ranged.of(*ratio, lambda value: number(value, 2))


def _factor(rate: float) -> str:
    return f"{rate:.2f}" if rate < 10 else number(rate, 2)
