"""Open-PSA's failure laws, and the block that stands for an event with each."""

import math
from collections.abc import Sequence

from rbd.errors import ModelError, UnsupportedError
from rbd.formats.openpsa import units
from rbd.formats.openpsa.values import (
    RATE,
    TIME,
    Complement,
    Curve,
    Reciprocal,
    Repaired,
    Tested,
    Time,
    Value,
)
from rbd.lives.events import PartlyExponential
from rbd.lives.fixed import Probability
from rbd.lives.life import NON_NEGATIVE, POSITIVE, REAL, SHARE, Life, number
from rbd.lives.random import Exponential, Weibull
from rbd.model.blocks import Block, Component
from rbd.model.maintained import ProofTested

# Each argument of a law, with its power of the hour and the values that it may take.
_ARGUMENTS = {
    **dict.fromkeys(("rate", "rate in tests", "repair rate"), (RATE, NON_NEGATIVE)),
    **dict.fromkeys(("time", "first test", "test duration"), (TIME, NON_NEGATIVE)),
    **dict.fromkeys(("scale", "test interval"), (TIME, POSITIVE)),
    **dict.fromkeys(("failure on demand", "availability in tests"), (0, SHARE)),
    **dict.fromkeys(("coverage", "bad restart"), (0, SHARE)),
    "shape": (0, POSITIVE),
    "time shift": (TIME, REAL),
}
_FORMS: dict[str, list[tuple[str, ...]]] = {
    "exponential": [("rate",)],
    "GLM": [("failure on demand", "rate", "repair rate")],
    "Weibull": [("scale", "shape", "time shift")],
    "periodic-test": [
        ("rate", "test interval", "first test"),
        ("rate", "repair rate", "test interval", "first test"),
        (
            *("rate", "rate in tests", "repair rate", "test interval", "first test"),
            *("failure on demand", "test duration", "availability in tests"),
            *("coverage", "bad restart"),
        ),
    ],
}
TAGS = tuple(_FORMS)
_SURELY_OVER = 36  # Mean repair times. A repair outlasts them with a probability of 2e-16.


def law(tag: str, arguments: Sequence[Value]) -> Value:
    """A function of the mission time if the law runs for that, and else a probability."""
    forms = _FORMS[tag]
    names = next((form for form in forms if len(form) + 1 == len(arguments)), None)
    if names is None:
        choices = "; or ".join(", ".join((*form, "time")) for form in forms)
        raise ModelError(f"<{tag}> has {len(arguments)} arguments. Give: {choices}.")
    units.check_law(tag, arguments, [_ARGUMENTS[name][0] for name in (*names, "time")])
    given = dict(zip(names, numbers(arguments[:-1]), strict=True))
    for name, value in given.items():
        number(value, f"The {name} of <{tag}>", _ARGUMENTS[name][1])
    time = arguments[-1]
    if not isinstance(time, Time):
        time = Time(0, numbers([time])[0])
    for value in (time.factor, time.offset):
        number(value, f"The time of <{tag}>", NON_NEGATIVE)
    if tag == "Weibull":
        return _weibull(given["scale"], given["shape"], given["time shift"], time)
    if tag == "periodic-test":
        return _periodic_test(given, time)
    start, repair_rate = given.get("failure on demand", 0.0), given.get("repair rate", 0.0)
    return _two_states(start, given["rate"], repair_rate, time)


def numbers(arguments: Sequence[Value]) -> list[float]:
    found = [argument for argument in arguments if isinstance(argument, float)]
    if len(found) < len(arguments):
        raise not_a_law()
    return found


def not_a_law() -> UnsupportedError:
    return UnsupportedError(
        "This computes with the mission time in a way that gives no known life. Use "
        "<system-mission-time/>, or a multiple of it, as the last argument of a law such as "
        "<exponential>, and that law as the whole expression."
    )


def _two_states(start: float, rate: float, repair_rate: float, time: Time) -> Value:
    """An item that fails and is repaired at constant rates."""
    if time.offset and (total := rate + repair_rate):
        start += (rate / total - start) * -math.expm1(-total * time.offset)
    if not time.factor:
        return start
    if time.factor != 1:
        rate, repair_rate = rate * time.factor, repair_rate * time.factor
    if repair_rate and (start or rate):
        return Repaired(start, rate, repair_rate)
    return Curve(start, 1 - start, rate)


def _weibull(scale: float, shape: float, shift: float, time: Time) -> Value:
    if time.factor:
        location = (shift - time.offset) / time.factor
        return Weibull(scale=scale / time.factor, shape=shape, location=location)
    try:
        return -math.expm1(-math.pow(max(time.offset - shift, 0) / scale, shape))
    except OverflowError:
        return 1.0


def _periodic_test(given: dict[str, float], time: Time) -> Value:
    rate, repair_rate = given["rate"], given.get("repair rate", math.inf)
    interval, first = given["test interval"], given["first test"]
    if not time.factor and repair_rate == math.inf:
        since_test = (time.offset - first) % interval or interval
        return -math.expm1(-rate * (since_test if time.offset > first else time.offset))
    if time.offset or not time.factor:
        raise not_a_law()
    for name, perfect in (("failure on demand", 0), ("coverage", 1), ("bad restart", 0)):
        if given.get(name, perfect) != perfect:
            raise _inexact_test(f"its {name} is {given[name]:g}, and not {perfect}")
    if duration := given.get("test duration", 0.0):
        is_on_line = bool(given["availability in tests"])
        if given["rate in tests"] != (rate if is_on_line else 0):
            raise _inexact_test("its rate in tests is neither 0 off line nor the same on line")
        if not repairs_end_in_time(repair_rate, interval - duration):
            raise _inexact_test("its tests take time, and a repair may last into the next")
        if is_on_line:  # Such a test shows only in what it finds at its end.
            first, duration = first + duration, 0.0
    if not duration and not (rate and repair_rate):
        return _two_states(0.0, rate, 0.0, time)
    speed = time.factor
    rate, repair_rate = (x if speed == 1 else x * speed for x in (rate, repair_rate))
    return Tested(rate, repair_rate, interval / speed, first / speed, duration / speed)


def repairs_end_in_time(repair_rate: float, time_between_tests: float) -> bool:
    return repair_rate * time_between_tests > _SURELY_OVER


def _inexact_test(reason: str) -> UnsupportedError:
    return UnsupportedError(
        f"This <periodic-test> is not a ProofTested block: {reason}. Use the form with 4 or 5 "
        "arguments, and give any other way to fail an event of its own."
    )


def block_of(value: Value, name: str, label: str | None) -> Block:
    """The block whose probability of being down is this value."""
    if isinstance(value, Tested):
        repair = None if value.repair_rate == math.inf else _exponential(value.repair_rate)
        item = Component(name, _exponential(value.rate), label=label)
        return ProofTested(
            item, value.interval, duration=value.duration, repair=repair, first=value.first
        )
    if not isinstance(value, Repaired):
        return Component(name, _life(value), label=label)
    start, rate, repair_rate = value.start, value.rate, value.repair_rate
    if start == 1 or not rate:
        raise UnsupportedError(
            "A repaired <GLM> needs a failure rate above 0 and a failure on demand below 1."
        )
    if start:
        # Our item may also fail to start after each repair. Quicker repairs make up for that.
        repair_rate /= 1 - start
    life = _life(Curve(start, 1 - start, rate))
    return Component(name, life, repair=_exponential(repair_rate), label=label)


def _life(value: float | Time | Curve | Weibull) -> Life:
    if isinstance(value, float):
        units.check_probability(value)
        fails = number(value, "The probability", SHARE)
        if isinstance(value, Complement):
            return Probability(value.origin)
        return Probability(fails=fails)
    if isinstance(value, Weibull):
        return value
    if isinstance(value, Time):
        raise UnsupportedError(
            "The mission time, or a multiple of it, is not a probability at all times. "
            "Put it in a law, such as <exponential>."
        )
    if not value.rise or not value.rate:
        return _life(value.start) if value.start else Probability(1)
    final = value.start + value.rise
    final = 1.0 if math.isclose(final, 1, rel_tol=1e-15) else final
    if not (value.rate > 0 and 0 <= value.start < final <= 1):
        raise UnsupportedError(
            "This function of the mission time does not rise from one probability to another, "
            "so it is no life. Check its signs, as in 1 - exp(-rate * time)."
        )
    if (value.start, final) == (0, 1):
        return _exponential(value.rate)
    return PartlyExponential(rate=value.rate, initial=value.start, final=final)


def _exponential(rate: float) -> Life:
    if isinstance(rate, Reciprocal):
        return Exponential(mean=rate.origin)
    return Exponential(rate=rate) if rate else Probability(1)
