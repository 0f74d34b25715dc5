"""Open-PSA expressions: arithmetic, deviates and failure laws."""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import TypeAlias

import numpy as np

from rbd.errors import ModelError, UnsupportedError
from rbd.formats.openpsa.elements import Element, unsupported
from rbd.lives.fixed import Probability
from rbd.lives.life import NON_NEGATIVE, SHARE, Life, number
from rbd.lives.random import Exponential, Weibull


class MissionTime:
    """The time at which an analysis asks, which is not known yet."""


class Complement(float):
    """1 - `origin`. A life is made from the origin, to lose no digit of it."""

    origin: float


class Reciprocal(float):
    """1 / `origin`, likewise."""

    origin: float


Value: TypeAlias = float | MissionTime | Life


def _lognormal_mean(first: float, second: float, level: float | None = None) -> float:
    """The arguments are a mean, an error factor and its level, or else mu and sigma."""
    return math.exp(first + second**2 / 2) if level is None else first


# Each deviate stands for its mean.
DEVIATES: dict[str, Callable[..., float]] = {
    "uniform-deviate": lambda low, high: (low + high) / 2,
    "normal-deviate": lambda mean, sd: mean,
    "lognormal-deviate": _lognormal_mean,
    "gamma-deviate": lambda shape, scale: shape * scale,
    "beta-deviate": lambda a, b: a / (a + b),
}
_ARITHMETIC: dict[str, Callable[..., float]] = {
    "neg": operator.neg,
    "add": lambda *terms: reduce(operator.add, terms),
    "sub": lambda *terms: reduce(operator.sub, terms),
    "mul": lambda *terms: reduce(operator.mul, terms),
    "div": lambda *terms: reduce(operator.truediv, terms),
    "min": lambda *terms: min(terms),
    "max": lambda *terms: max(terms),
    "mean": lambda *terms: sum(terms) / len(terms),
    "pi": lambda: math.pi,
    "abs": abs,
    "log": lambda x: math.log(x),  # With no second argument for a base.
    **{name: getattr(math, name) for name in ("pow", "sqrt", "exp", "log10", "ceil", "floor")},
    **{name + h: getattr(math, name + h) for name in ("sin", "cos", "tan") for h in ("", "h")},
    **{name: getattr(math, name) for name in ("asin", "acos", "atan")},
    **DEVIATES,
}
_LAWS = {"exponential": ("rate", "time"), "Weibull": ("scale", "shape", "time shift", "time")}
_TAGS = ("float", "int", "bool", "parameter", "system-mission-time", *_LAWS, *_ARITHMETIC)


def check_tag(element: Element) -> None:
    if element.tag not in _TAGS:
        raise unsupported(element, _TAGS, "Use a probability, <exponential> or <Weibull>.")


def check_unit(element: Element) -> None:
    if (unit := element.attributes.get("unit", "").strip()) in ("years", "years-1", "fit"):
        raise UnsupportedError(
            f"Tools differ on whether the unit {unit!r} is converted or only shown. Give all "
            "times in hours, or remove the units to have the numbers read as they stand."
        )


def value_of(element: Element, arguments: list[Value]) -> Value:
    """The value of an expression, from those of its arguments."""
    tag = element.tag
    if tag in _LAWS:
        return _law(tag, arguments)
    if tag in _ARITHMETIC:
        return _calculated(tag, _numbers(tag, arguments))
    if arguments:
        raise ModelError(f"<{tag}> takes no arguments. Close it with />.")
    if tag == "system-mission-time":
        check_unit(element)
        return MissionTime()
    if tag == "bool":
        return float(truth_of(element))
    text = element.get("value")
    try:
        if math.isfinite(value := float(text)) and (tag == "float" or value.is_integer()):
            return value
    except ValueError:
        pass
    example = "1.2e-5" if tag == "float" else "12"
    raise ModelError(f"{text!r} is not a valid <{tag}>. Write a number such as {example}.")


def truth_of(element: Element) -> bool:
    text = element.get("value")
    if text.lower() not in ("true", "false", "1", "0"):
        raise ModelError(f"<{element.tag}> has the value {text!r}. Give true or false.")
    return text.lower() in ("true", "1")


def life_of(value: Value) -> Life:
    """The life of a basic event with that expression."""
    if isinstance(value, Life):
        return value
    if isinstance(value, MissionTime):
        raise ModelError("The mission time is not a probability. Put it in a law: <exponential>.")
    fails = number(value, "The probability", SHARE)
    return Probability(value.origin) if isinstance(value, Complement) else Probability(fails=fails)


def _numbers(tag: str, arguments: list[Value]) -> list[float]:
    numbers = [argument for argument in arguments if isinstance(argument, float)]
    if len(numbers) < len(arguments):
        raise UnsupportedError(
            f"<{tag}> computes with the mission time. Use <system-mission-time/> only as the "
            "last argument of <exponential> or <Weibull>, and that law as the whole expression."
        )
    return numbers


def _calculated(tag: str, numbers: list[float]) -> float:
    try:
        result = float(_ARITHMETIC[tag](*numbers))
    except TypeError:
        raise ModelError(f"<{tag}> cannot take {len(numbers)} arguments. Check them.") from None
    except (ArithmeticError, ValueError):
        result = math.nan
    if not math.isfinite(result):
        raise ModelError(f"<{tag}> of {numbers!r:.80} is not a finite number. Check its arguments.")
    if tag in ("sub", "div") and len(numbers) == 2 and numbers[0] == 1:
        exact = Complement(result) if tag == "sub" else Reciprocal(result)
        exact.origin = float(numbers[1])
        return exact
    return result


def _law(tag: str, arguments: list[Value]) -> Value:
    """A life if the law runs for the mission time, and else its probability at the time given."""
    if len(arguments) != len(_LAWS[tag]):
        raise ModelError(f"<{tag}> has {len(arguments)} arguments. Give: {', '.join(_LAWS[tag])}.")
    first, *rest = _numbers(tag, arguments[:-1])
    if tag == "Weibull":
        life: Life = Weibull(scale=first, shape=rest[0], location=rest[1])
    elif isinstance(first, Reciprocal):
        life = Exponential(mean=first.origin)
    else:
        life = Exponential(rate=first) if first else Probability(1)
    if isinstance(arguments[-1], MissionTime):
        return life
    time = number(_numbers(tag, arguments[-1:])[0], f"The time of <{tag}>", NON_NEGATIVE)
    with np.errstate(all="ignore"):
        return float(life._measures(np.asarray(time), [np.asarray(p) for p in life._values])[1])
