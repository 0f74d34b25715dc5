"""The results of a proof-tested system or a safety loop."""

from functools import partial
from typing import NamedTuple

from rbd.analysis.arguments import block_of
from rbd.analysis.integrity import SafetyIntegrity, safety_integrity, spurious_trip_rate
from rbd.analysis.proof_tests import mean_pfd, pfh, sil_band
from rbd.evaluators.testing.on_demand import on_demand_of, tests_in
from rbd.model.base import Model
from rbd.model.safety import groups_in
from rbd.results.values import Result, if_possible, with_bands


class OnDemand(NamedTuple):
    pfd: Result
    policy: str  # The `renew` policies of the tests, in words.
    sil: int  # The low-demand band, or 0 below SIL 1.


class Safety(NamedTuple):
    on_demand: OnDemand
    pfh: Result | None
    spurious_trip_rate: Result | None
    integrity: SafetyIntegrity | None


def on_demand(system: Model) -> OnDemand:
    block = block_of(system, "pfd")
    [pfd] = with_bands(partial(mean_pfd, block), on_demand_of(block).spread.is_uncertain)
    policies = sorted({getattr(tested, "renew", "always") for tested in tests_in(block)})
    return OnDemand(pfd, " and ".join(policies) or "untested", sil_band(pfd.value))


def safety(system: Model, notes: list[str]) -> Safety:
    demand, frequency, trips, integrity = on_demand(system), None, None, None
    groups = groups_in(system)
    with if_possible(notes, "PFH"):
        [frequency] = with_bands(partial(pfh, system), demand.pfd.band is not None)
        integrity = safety_integrity(system)
    if safe_rates := [
        channel.safe for group in groups for channel in group.channels if channel.safe
    ]:
        with if_possible(notes, "spurious trip rate"):
            is_uncertain = not all(isinstance(rate, float) for rate in safe_rates)
            [trips] = with_bands(partial(spurious_trip_rate, system), is_uncertain)
    return Safety(demand, frequency, trips, integrity)
