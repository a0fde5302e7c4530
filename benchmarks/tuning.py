"""The figures of docs/explanations/tuning.md. Name a part to make only that.

The constants of preset `tuned` were chosen on seeds from 1000 up. These runs use seed 0.
"""

import statistics
import sys
import warnings

from published import TRAINING, UNSEEN

from estimators import run_cost
from estimators.report.document import Ranged, TextTable
from estimators.report.formats import markdown_table
from quads_circuits import QuadsWarning
from quads_circuits.wording import number, percent
from simulate import optimize


def cost(function, preset, **options):
    return run_cost(optimize(function, preset=preset, state="circuit", jobs=None, **options))


def toffolis(run):
    return Ranged.of(*run.toffoli, number)


def table(header, rows):
    print(
        markdown_table(TextTable(header.split("|"), rows)).replace("\\", ""), end="\n\n", flush=True
    )


def published():
    rows, unseen = [], []
    for name, (formula, dim, domain, optimum) in (UNSEEN | TRAINING).items():
        options = {"dim": dim, "domain": domain, "optimum": optimum, "trials": 24}
        tuned, paper = (cost(formula, preset, **options) for preset in ("tuned", "paper"))
        results = tuned.result, paper.result, optimize(formula, **options)
        rows.append(
            [
                name + " (tuned on)" * (name in TRAINING),
                *(number(run.toffoli.value) for run in (tuned, paper)),
                *(percent(result.p_global) for result in results),
                *(number(result.o_total) for result in results[::2]),
            ]
        )
        if name in UNSEEN:
            unseen.append(
                (
                    paper.toffoli.value / max(tuned.toffoli.value, 1),
                    results[0].o_total / results[2].o_total,
                    *(result.p_global for result in results),
                )
            )
    header = "function|Toffolis: tuned|paper|success: tuned|paper|ideal|calls: tuned|ideal"
    table(header, rows)
    names = (
        "saving",
        "calls, tuned over ideal",
        *(f"success, {n}" for n in ("tuned", "paper", "ideal")),
    )
    table("of the unseen|least|median|most", list(map(summary, names, zip(*unseen, strict=True))))


def summary(name, figures):
    return [name, *(number(of(figures), 2) for of in (min, statistics.median, max))]


def growth():
    sizes = (3, 8), (3, 16), (3, 32)
    runs = [cost("rastrigin", "tuned", dim=dim, bits=bits, trials=40) for dim, bits in sizes]
    rows = [
        [*map(str, size), toffolis(run), number(run.result.o_total), percent(run.preparation_share)]
        for size, run in zip(sizes, runs, strict=True)
    ]
    table("D|τ|Toffolis|oracle calls|preparation", rows)


if __name__ == "__main__":
    warnings.simplefilter("ignore", QuadsWarning)
    for part in sys.argv[1:] or ("published", "growth"):
        globals()[part]()
