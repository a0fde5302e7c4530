"""What can be known of an expression on a grid: its range, its lattice, where it is defined."""
