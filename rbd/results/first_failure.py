"""The results about the first failure of a system, with or without repairs going on."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from numpy.typing import ArrayLike

from rbd.analysis.lifetime import life_quantile, lifetime_of, mttf, reliability, unreliability
from rbd.model.base import Model
from rbd.results.values import Result, with_bands


class FirstFailure(NamedTuple):
    """With no times, nothing depends on time, and each curve has one value."""

    reliability: list[Result]
    unreliability: list[Result]
    mttf: Result | None
    b10: Result | None


def without_repair(system: Model, times: Sequence[float]) -> FirstFailure:
    results = _asker(system, with_repair=False)
    curves = [results(curve, times or 0) for curve in (reliability, unreliability)]
    if not lifetime_of(system, None, "analyse").timed:
        return FirstFailure(curves[0], curves[1], None, None)
    return FirstFailure(curves[0], curves[1], results(mttf)[0], results(life_quantile, 0.1)[0])


def mean_with_repair(system: Model) -> Result:
    return _asker(system, with_repair=True)(mttf)[0]


def curves_with_repair(system: Model, times: Sequence[float]) -> tuple[list[Result], list[Result]]:
    results = _asker(system, with_repair=True)
    return results(reliability, times), results(unreliability, times)


def _asker(system: Model, with_repair: bool) -> Callable[..., list[Result]]:
    is_uncertain = lifetime_of(system, None, "analyse", with_repair).spread.is_uncertain

    def results(question: Callable[..., ArrayLike], *arguments: object) -> list[Result]:
        return with_bands(
            partial(question, system, *arguments, with_repair=with_repair), is_uncertain
        )

    return results
