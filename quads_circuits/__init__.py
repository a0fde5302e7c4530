"""What a circuit is: problems, plans, bloqs, gate lists and diagrams."""
