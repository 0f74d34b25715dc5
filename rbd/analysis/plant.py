"""Which of a plant's protections its accidents come from."""

import numpy as np

from rbd.errors import ModelError
from rbd.evaluators.plant import accidents_of
from rbd.model.plant import Plant


@np.errstate(all="ignore")
def accident_shares(plant: Plant) -> dict[str, float]:
    """Each protection's share of the accident rate, with uncertain parameters at their medians.

    >>> relief = rbd.Component("relief", rbd.Probability(fails=0.001))
    >>> often = rbd.Protection("surge", rbd.Exponential(rate=3), relief)
    >>> seldom = rbd.Protection("fire", rbd.Exponential(rate=1), relief)
    >>> rbd.accident_shares(rbd.Plant([often, seldom]))
    {'surge': 0.75, 'fire': 0.25}
    """
    if not isinstance(plant, Plant):
        raise ModelError("accident_shares takes a Plant. For a diagram, use importance.")
    accidents = accidents_of(plant).typical.accidents[:, 0]
    shares = accidents / (accidents.sum() or 1)
    return dict(zip((p.name for p in plant.protections), shares.tolist(), strict=True))
