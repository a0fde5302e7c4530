"""Leaving some of a test's cases to `make long`."""

import pytest


def long(*values):
    return pytest.param(*values, marks=pytest.mark.long)


def long_but(cases, *quick):
    """Those cases of one value each. `make test` runs only the quick ones."""
    return [case if case in quick else long(case) for case in cases]
