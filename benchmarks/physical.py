"""The two factory models beside Microsoft's older estimator.

qdk always builds enough factories to keep up, where we take one fewer if the wait costs less. It
knows no reaction time, and its run time wraps around at 2⁶⁴ ns. Gidney–Fowler is faster than
Beverland because a Toffoli there is one state and no series of steps. It needs a larger distance,
because its logical error is higher and is charged every cycle.
"""

import os

from estimators import Hardware, Workload, physical_cost
from estimators.physical.hardware import MODELS
from estimators.report.document import TextTable
from estimators.report.formats import markdown_table
from quads_circuits.wording import duration, number

QUBITS = 224


def microsoft(toffoli):
    os.environ["QDK_PYTHON_TELEMETRY"] = "none"
    from qdk.estimator import LogicalCounts

    counts = {"numQubits": QUBITS, "cczCount": toffoli, "measurementCount": toffoli}
    result = LogicalCounts(counts).estimate({"errorBudget": 0.01})
    totals = result["physicalCounts"]
    sizes = result["logicalQubit"]["codeDistance"], totals["breakdown"]["numTfactories"]
    return cells(*sizes, totals["physicalQubits"], totals["runtime"] / 1e9)


def ours(toffoli, model):
    work = Workload(qubits=QUBITS, toffoli=toffoli, toffoli_depth=toffoli, measurements=toffoli)
    cost = physical_cost(work, Hardware.create(model=model, cycle_time="400ns"))
    return cells(cost.code_distance, cost.factories, cost.physical_qubits, cost.seconds)


def cells(distance, factories, qubits, seconds):
    if distance is None:
        return ["–", "–", "no design", "–"]
    return [str(distance), str(factories), f"{qubits:,}", duration(seconds)]


def main():
    rows = []
    for toffoli in (10**4, 10**8, 10**12):
        rows.append([number(toffoli), "qdk", *microsoft(toffoli)])
        rows += [
            ["", MODELS[model], *ours(toffoli, model)] for model in ("beverland", "gidney-fowler")
        ]
    header = ["Toffolis", "model", "distance", "factories", "physical qubits", "time"]
    print(markdown_table(TextTable(header, rows)))


if __name__ == "__main__":
    main()
