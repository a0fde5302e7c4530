"""Our circuits in the formats of other tools."""

from quads_circuits.export.formats import FORMATS, Export, export_circuit, format_of, to_cirq

__all__ = ["FORMATS", "Export", "export_circuit", "format_of", "to_cirq"]
