"""The fixed-point operations that oracles are made of, as integer arithmetic with costs."""
