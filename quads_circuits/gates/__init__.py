"""The flat gate list, its counts, and the formats made from it."""
