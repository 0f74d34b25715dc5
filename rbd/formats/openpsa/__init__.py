"""Coherent fault trees in the Open-PSA Model Exchange Format, as their dual diagrams."""
