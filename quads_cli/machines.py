"""The tables of `quads estimate` that are about machines."""

from typing import Any

from quads_circuits.wording import duration, percent
from quads_cli.output import print_fields, print_table


def costed(record: dict[str, Any]) -> str:
    """The name of the part that the machine was sized for."""
    return str(record["physical"]["part"]).replace("_", " ")


def print_machines(record: dict[str, Any]) -> None:
    from quads_circuits.planning.volume import USES

    physical = record["physical"]
    print_fields(_machine(physical), f"Physical cost of one {costed(record)}")
    if volume := physical["volume"]:
        whole = physical["total_volume"]
        rows = [[f"{use}: {USES[use]}", round(n), percent(n / whole)] for use, n in volume.items()]
        title = f"Its volume, in blocks at distance {physical['code_distance']}"
        print_table(["use", "blocks", "share"], rows, title)
    if machines := record.get("machine_frontier"):
        rows = [
            [m["physical_qubits"], m["code_distance"], m["factories"], duration(m["seconds"])]
            for m in machines
        ]
        header = ["--physical-qubits", "distance", "factories", "time"]
        print_table(header, rows, "Qubits against time")
    if "architectures" in record:
        _print_architectures(record["architectures"])
    if "qdk" in record:
        ours = [("ours", physical)] * physical["feasible"]
        rows = [
            [
                name,
                m["physical_qubits"],
                duration(m["seconds"]),
                m["physical_qubits"] * m["seconds"],
            ]
            for name, m in (*ours, *(("qdk.qre", point) for point in record["qdk"]))
        ]
        rows += [["qdk.qre", "no design", None, None]] * (not record["qdk"])
        print_table(["", "physical qubits", "time", "qubit-seconds"], rows, "A second opinion")


def _print_architectures(records: list[dict[str, Any]]) -> None:
    from estimators.physical.architectures import HEADER, NO_RANKING, assumed, cells

    print_table(HEADER, map(cells, records), "One search iterate on each architecture")
    notes = {record["name"]: assumed(record) for record in records}
    print_fields({"caution": NO_RANKING, **notes})


def _machine(physical: dict[str, Any]) -> dict[str, Any]:
    from estimators.physical.hardware import describe_hardware

    fields = {"hardware": describe_hardware(physical["hardware"])}
    if not physical["feasible"]:
        return fields | {"design": physical["reason"]}
    fields |= {
        "physical qubits": f"{physical['physical_qubits']:,}",
        "code distance": physical["code_distance"],
        "factories": f"{physical['factories']:,} ({physical['factory']})",
        "time": f"{duration(physical['seconds'])} (limited by {physical['limited_by']})",
        "failure probability": f"{physical['failure_probability']:.3g}",
    }
    if physical["layout"] == "composed":
        fields["layout"] = "composed: too large to place whole, so its parts were placed one by one"
    return fields | {"left out": physical["left_out"]}
