"""Qualtran bloqs with gates all the way down."""
