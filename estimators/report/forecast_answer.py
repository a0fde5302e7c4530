"""A forecast's answer in sentences: the gaps, the rates of growth, and what a tie would take."""

import math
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
    return [
        *filter(None, found),
        f"Sizes {listing(measured)} were simulated. At the others the circuits were compiled and "
        "checked, and the calls are extrapolated. Quantum times are modelled, and intervals are "
        "5–95 %.",
    ]


def _verdict(findings: Findings, rival: str) -> str:
    crossover = findings.crossover
    gaps = [size.speedup_needed for size in findings.sizes if size.measured and size.speedup_needed]
    if not gaps:
        return (
            "No quantum run could be compared with a rival: that takes successes on both sides, at "
            "a size that needs circuits. Give more trials, or other sizes with --dim."
        )
    if crossover.crossing.verdict == "measured" and gaps[-1] < 1:
        return (
            f"{METHODS[crossover.method].title} beats {rival} from size {crossover.crossing.dim}, "
            f"as simulated. It then takes {duration(crossover.seconds)}, on "
            f"{number(crossover.physical_qubits)} physical qubits."
        )
    if min(gaps) > 1:
        return (
            "On this hardware, the best of our classical rivals is faster at every simulated size."
        )
    return (
        "These trials show no lasting lead of a quantum run over the best of our classical rivals."
    )


def _outlook(method: str, outlook: Outlook, horizon: int) -> Iterator[str]:
    name, (size, line, tie) = METHODS[method].title, outlook
    if size is None or (gap := size.gap(method)) is None:
        yield f"{name} has no gap: it never succeeded, or hardly used a circuit."
        return
    bound = "at least " * (getattr(size, method).seconds.value == math.inf)
    fastest = METHODS[str(size.classical.method)].title
    yield f"At size {size.dim}, {name} takes {bound}{_ratio(gap)} times as long as {fastest}."
    if line:
        yield f"Its time grows {_growth(line)}."
    else:
        yield "Too few sizes had enough successes on circuits to give its rate of growth."
    if tie:
        yield (
            f"By extrapolation, a year of quantum time reaches size {tie.dim}"
            f"{' or more' * (tie.dim >= horizon)}. For a tie at {tie.dim}, the rival would need a "
            f"rate of {Ranged.of(*tie.rate, _factor)} from size {tie.from_dim} on."
        )


def _of_rival(findings: Findings, rival: str) -> Iterator[str]:
    if line := findings.rival_trendline:
        yield f"The time of {rival} grows {_growth(line)}."
    if published := findings.published:
        rate, method, source = published
        yield f"The published rate is {rate:g}, for {method} ({source})."
    if line:
        yield "Rates tend to fall as sizes grow, so no crossover can be read off these."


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
        f"at a rate of {Ranged.of(*line.rate, _factor)} for each step of size, from "
        f"{line.sizes[0]} to {line.sizes[-1]}"
    )


def _ratio(ratio: Expectation) -> Ranged:
    return Ranged.of(*ratio, lambda value: number(value, 2))


def _factor(rate: float) -> str:
    return f"{rate:.2f}" if rate < 10 else number(rate, 2)
