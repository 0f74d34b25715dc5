"""The life of a standby group with no repair. `choice.py` picks one of the solvers."""
