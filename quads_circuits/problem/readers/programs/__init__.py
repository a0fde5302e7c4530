"""Polynomial programs: LP and MPS files, and dimod's models."""
