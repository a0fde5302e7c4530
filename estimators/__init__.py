"""What a circuit costs: logical, symbolic and physical resources, and the report."""
