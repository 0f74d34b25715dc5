"""Fuzzy numbers. Each acts through its credibility distribution, as a life or a parameter."""

from rbd.lives.fuzzy import Trapezoid, Triangular

__all__ = ["Trapezoid", "Triangular"]
