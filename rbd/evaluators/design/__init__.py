"""The search for the best design.

`problem` states the choices. `cells` and `tables` work out each option once, and `stages` merges
what can be merged. From these `beam` finds the designs that may be the best, with the bounds of
`relaxation`. `search` has the ordinary analysis decide among them.
"""
