"""Immutable blocks, diagrams and plants, each checked once, as it is made."""
