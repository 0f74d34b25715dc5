"""Figures of a model: what to show, how to lay it out, and its DOT text."""
