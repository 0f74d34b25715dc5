"""The life of a standby group with no repair.

Stage j is the life that the group would have with j spares and a perfect switch. The j-th
changeover falls at the end of stage j - 1, and the group lasts to the first one that is missed.

`group.py` is the way in. It picks one of three solvers: `belief.py` if nothing is random,
`exponential.py` if no unit ages, and `convolution.py` otherwise.
"""
