"""Classical methods that own their loop: those of other packages, and compiled ones."""
