"""The life of a standby group with no repair.

Stage j is the life that the group would have with j spares and a perfect switch. The j-th
changeover falls at the end of stage j - 1, and the group lasts to the first one that is missed.

`group.py` is the way in. It picks one of four solvers:

- `belief.py` if nothing is random;
- `exponential.py` if no unit ages, with the closed forms of `erlang.py` for like units;
- `delayed.py` for cold units of which some are random and some are not;
- `convolution.py` otherwise, which leaves cold units to `doubling.py`. With uncertain parameters,
  `interpolated.py` stands in front of it.
"""
