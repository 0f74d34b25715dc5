"""Open-PSA expressions: constants, arithmetic, conditions and deviates."""

import math
import operator
from collections.abc import Callable
from functools import reduce

from rbd.errors import ModelError, UnsupportedError
from rbd.formats.openpsa import laws, units
from rbd.formats.openpsa.elements import Element, unsupported
from rbd.formats.openpsa.values import Complement, Curve, Reciprocal, Stated, Time, Value


def _lognormal_mean(first: float, second: float, level: float | None = None) -> float:
    """The arguments are a mean, an error factor and its level, or else mu and sigma."""
    return math.exp(first + second**2 / 2) if level is None else first


def _remainder(dividend: float, divisor: float) -> float:
    if not (dividend.is_integer() and divisor.is_integer()):
        raise UnsupportedError("Tools differ on <mod> of fractions. Give it whole numbers.")
    return math.fmod(dividend, divisor)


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
    "mod": _remainder,
    "min": lambda *terms: min(terms),
    "max": lambda *terms: max(terms),
    "mean": lambda *terms: sum(terms) / len(terms),
    "pi": lambda: math.pi,
    "abs": abs,
    "log": lambda x: math.log(x),  # With no second argument for a base.
    **{name: getattr(math, name) for name in ("pow", "sqrt", "exp", "log10", "ceil", "floor")},
    **{name + h: getattr(math, name + h) for name in ("sin", "cos", "tan") for h in ("", "h")},
    **{name: getattr(math, name) for name in ("asin", "acos", "atan")},
    "not": operator.not_,
    "and": lambda first, *rest: all((first, *rest)),
    "or": lambda first, *rest: any((first, *rest)),
    **{name: getattr(operator, name) for name in ("eq", "lt", "gt")},
    "df": operator.ne,
    "leq": operator.le,
    "geq": operator.ge,
    **DEVIATES,
}
_LEAVES = ("float", "int", "bool", "parameter", "system-mission-time")
_TAGS = frozenset((*_LEAVES, "ite", "switch", *laws.TAGS, *_ARITHMETIC))


def check_tag(element: Element) -> None:
    if element.tag not in _TAGS:
        known = "<exponential>, <GLM>, <Weibull> or <periodic-test>"
        raise unsupported(element, _TAGS, f"Use a probability, {known}.")


def arguments_of(element: Element) -> list[Element]:
    """The inner expressions. Those of a <switch> are each condition and value, and the default."""
    if element.tag != "switch":
        return element.children
    cases = element.children[:-1]
    if not element.children or any((c.tag, len(c.children)) != ("case", 2) for c in cases):
        raise ModelError("Give <switch> each <case> with a condition and a value, then a default.")
    return [*(inner for case in cases for inner in case.children), element.children[-1]]


def value_of(element: Element, arguments: list[Value]) -> Value:
    """The value of an expression, from those of its arguments."""
    tag = element.tag
    if tag in laws.TAGS:
        return laws.law(tag, arguments)
    if tag in ("ite", "switch"):
        return _chosen(tag, arguments)
    if tag in _ARITHMETIC:
        unit = units.unit_of_result(tag, arguments)
        numbers = [argument for argument in arguments if isinstance(argument, float)]
        if len(numbers) < len(arguments):
            return _of_time(tag, arguments)
        result = _calculated(tag, numbers)
        return Stated.of(result, unit) if unit else result
    if arguments:
        raise ModelError(f"<{tag}> takes no arguments. Close it with />.")
    if tag == "system-mission-time":
        return units.with_unit(Time(), element.optional("unit"))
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
    text = element.tag if element.tag in ("true", "false") else element.get("value")
    if text.lower() not in ("true", "false", "1", "0"):
        raise ModelError(f"<{element.tag}> has the value {text!r}. Give true or false.")
    return text.lower() in ("true", "1")


def _chosen(tag: str, arguments: list[Value]) -> Value:
    if tag == "ite" and len(arguments) != 3:
        raise ModelError("<ite> takes a condition and two values. Check its arguments.")
    conditions = laws.numbers(arguments[:-1:2])
    holding = (value for holds, value in zip(conditions, arguments[1::2], strict=True) if holds)
    return next(holding, arguments[-1])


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


def _of_time(tag: str, arguments: list[Value]) -> Value:
    """Arithmetic on the mission time, as far as it scales that or spells an exponential law."""
    first, *rest = arguments
    is_lone = not rest and not units.converted_unit(first)
    match tag:
        case "neg" if is_lone:
            return _product(-1.0, first)
        case "exp" if is_lone and isinstance(first, Time):
            at_start = _calculated("exp", [first.offset])
            return Curve(at_start, -at_start, -first.factor)
        case "add":
            return reduce(_sum, arguments)
        case "sub":
            return reduce(_sum, [first, *(_product(-1.0, term) for term in rest)])
        case "mul":
            return reduce(_product, arguments)
        case "div":
            return _product(_calculated("div", [1.0, *laws.numbers(rest)]), first)
    raise laws.not_a_law()


def _sum(a: Value, b: Value) -> Value:
    match (b, a) if isinstance(b, float) else (a, b):
        case float(x), float(y):
            return x + y
        case float(x), Time(factor, offset):
            return Time(factor, offset + x)
        case float(x), Curve(start, rise, rate):
            return Curve(start + x, rise, rate)
        case Time(factor, offset), Time(other_factor, other_offset):
            return Time(factor + other_factor, offset + other_offset)
    raise laws.not_a_law()


def _product(a: Value, b: Value) -> Value:
    match (b, a) if isinstance(b, float) else (a, b):
        case float(x), float(y):
            return x * y
        case float(x), Time(factor, offset):
            return Time(factor * x, offset * x)
        case float(x), Curve(start, rise, rate):
            return Curve(start * x, rise * x, rate)
        case Curve() as p, Curve() as q if p.start + p.rise == q.start + q.rise == 0:
            return Curve(p.start * q.start, -p.start * q.start, p.rate + q.rate)
    raise laws.not_a_law()
