"""The shipped product tables."""
