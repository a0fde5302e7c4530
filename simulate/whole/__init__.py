"""Whole circuits, gate by gate, on Cirq's dense simulator or on a sparse one."""
