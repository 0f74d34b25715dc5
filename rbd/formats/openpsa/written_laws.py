"""The Open-PSA expression for a component, in hours."""

import math
from xml.etree.ElementTree import Element

from rbd.errors import UnsupportedError
from rbd.formats.openpsa.laws import repairs_end_in_time
from rbd.lives.events import PartlyExponential
from rbd.lives.fixed import Constant, Probability
from rbd.lives.life import Life, Value, span, spell
from rbd.lives.random import Exponential, Weibull
from rbd.model.blocks import Component
from rbd.model.maintained import ProofTested

REMEDY = "Save the model as .toml or .json, which hold all of it."


class Laws:
    """Writes the lives of a model whose unit of time has so many `hours`."""

    def __init__(self, hours: float) -> None:
        self._hours = hours

    def life(self, component: Component) -> Element:
        match component.life:
            case Life(_is_uncertain=True):
                pass
            case Probability(works=float(works)):
                return _formula("sub", 1.0, works)
            case Probability(fails=float(fails)):
                return _float(fails)
            case Exponential() as life:
                return _timed("exponential", self._rate(life))
            case PartlyExponential(initial=float(initial), final=1.0) as life:
                return _timed("GLM", initial, self._rate(life), 0.0)
            case PartlyExponential(initial=float(initial), final=float(final)) as life:
                rise = _formula("mul", final - initial, _timed("exponential", self._rate(life)))
                return _formula("add", initial, rise)
            case Weibull(shape=float(shape), location=float(location)) as life if location >= 0:
                scale = _scale(life, shape, location)
                return _timed("Weibull", scale * self._hours, shape, location * self._hours)
        raise UnsupportedError(
            f"{component.name!r} has the life {component.life!r}. Open-PSA has only Probability, "
            f"Exponential and Weibull, with plain parameters that are not negative. {REMEDY}"
        )

    def repaired(self, component: Component) -> Element | None:
        """The unavailability, if both life and repair are exponential."""
        life, repair = _exponential(component.life), _exponential(component.repair)
        if life and repair:
            return _timed("GLM", 0.0, self._rate(life), self._rate(repair))
        return None

    def tested(self, component: Component, test: ProofTested) -> Element:
        life, repair = _exponential(component.life), _exponential(test.repair)
        first = test.interval if test.first is None else test.first
        calendar = test.interval * self._hours, first * self._hours
        if life and component.repair is None:
            rate = self._rate(life)
            if not test.duration and test.repair in (None, Constant(0)):
                return _timed("periodic-test", rate, *calendar)
            if repair and test.calendar and not test.duration:
                return _timed("periodic-test", rate, self._rate(repair), *calendar)
            between_tests = test.interval - test.duration
            if repair and test.calendar and repairs_end_in_time(_rate_of(repair), between_tests):
                off_line = test.duration * self._hours, Element("bool", value="false")
                rates = rate, 0.0, self._rate(repair)
                return _timed("periodic-test", *rates, *calendar, 0.0, *off_line, 1.0, 0.0)
        raise UnsupportedError(
            f"The test of {component.name!r} is not a <periodic-test>, which has an exponential "
            "life, and either takes no time or has calendar=True and an exponential repair that "
            f"ends before the next test. {REMEDY}"
        )

    def _rate(self, life: Exponential | PartlyExponential) -> Element:
        if isinstance(life, Exponential) and life.mean is not None:
            return _formula("div", 1.0, _plain(life.mean) * self._hours)
        return _float(_rate_of(life) / self._hours)


def _exponential(life: Life | None) -> Exponential | None:
    return life if isinstance(life, Exponential) and not life._is_uncertain else None


def _rate_of(life: Exponential | PartlyExponential) -> float:
    given = _plain(life._values[0])
    return 1 / given if life.rate is None else given


def _scale(life: Weibull, shape: float, location: float) -> float:
    given = _plain(life._values[1])
    return given if life.mean is None else (given - location) / math.gamma(1 + 1 / shape)


def _plain(value: Value) -> float:
    return span(value)[0]


def _timed(tag: str, *arguments: Element | float) -> Element:
    return _formula(tag, *arguments, Element("system-mission-time"))


def _formula(tag: str, *arguments: Element | float) -> Element:
    formula = Element(tag)
    formula.extend([a if isinstance(a, Element) else _float(a) for a in arguments])
    return formula


def _float(value: float) -> Element:
    return Element("float", value=spell(value))
