"""Continuous-time Markov chains, solved with no subtraction, so that 1e-30 is as precise as 0.5.

A chain is its `Moves`. Several cases of one chain, with other rates, are solved at once.
"""
