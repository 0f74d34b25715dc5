"""Distributions of lives: random, fixed, uncertain and fuzzy."""
