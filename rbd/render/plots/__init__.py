"""Matplotlib plots. Each takes and returns an `Axes`, and touches no global state."""
