"""Calling a Python function on symbolic values, and writing down what it does as a formula."""
