"""The tables of volume.md and physical.md: volumes, and Microsoft's second opinion."""

from estimators import Hardware, estimate, physical_cost, qdk_estimates
from estimators.report.document import TextTable
from estimators.report.formats import markdown_table
from quads_circuits import FUNCTIONS, Problem, compile_circuits
from quads_circuits.wording import duration, number


def volumes(name):
    cells = []
    for bits in (8, 16):
        for goal in ("toffoli", "volume"):
            circuits = compile_circuits(Problem.create(name, 3, bits), minimize=goal)
            counts = estimate(circuits)
            whole = physical_cost(counts.search_iterate).to_dict()["total_volume"]
            cells.append(f"{number(counts.oracle.volume / 1e3)} / {number(whole / 1e3)}")
    return [name, *cells]


def opinions(name):
    circuits = compile_circuits(Problem.create(name))
    theirs = min(qdk_estimates(circuits), key=lambda m: m.physical_qubits * m.seconds)
    ours = physical_cost(circuits.iterate)
    capped = physical_cost(
        circuits.iterate, Hardware.create(physical_qubits=theirs.physical_qubits)
    )
    cells = [c for m in (ours, theirs) for c in (number(m.physical_qubits), duration(m.seconds))]
    ratio = theirs.physical_qubits * theirs.seconds / (ours.physical_qubits * ours.seconds)
    return [name, *cells, number(ratio, 2), duration(capped.seconds)]


def main():
    tables = {
        "τ = 8: `toffoli`|`volume`|τ = 16: `toffoli`|`volume`": volumes,
        "our qubits|time|qdk's qubits|time|ratio|our time on qdk's qubits": opinions,
    }
    for header, row in tables.items():
        table = TextTable(["function", *header.split("|")], [row(name) for name in FUNCTIONS])
        print(markdown_table(table).replace("\\", ""), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
