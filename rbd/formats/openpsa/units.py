"""Units of times and rates. They are converted to hours only where no other reading is sensible.

Some tools convert a unit and others only show it. A file that is written for the second kind
does its own converting, so a converted value must not enter arithmetic.
"""

import re
from collections.abc import Sequence

from rbd.errors import ModelError, UnsupportedError
from rbd.formats.openpsa.values import RATE, TIME, Stated, Time, Unit, Value
from rbd.model.time_units import HOURS_IN

_NO_DIMENSION = ("", "bool", "int", "float", "demand", "demands", "probability")
_FIT_HOURS = 1e9
_REMEDY = "Give all times in hours, or remove the units to have the numbers read as they stand."


def unit_named(text: str) -> Unit | None:
    lower = text.lower()
    if lower in ("fit", "fits"):
        return Unit(text, _FIT_HOURS, RATE)
    word = re.sub(r"^(?:1? ?/ ?|per )|\^?-1$", "", lower)
    if word in HOURS_IN:
        return Unit(text, float(HOURS_IN[word]), TIME if word == lower else RATE)
    if word in _NO_DIMENSION:
        return None
    raise UnsupportedError(
        f"The unit {text!r} is not known. Use hours, hours-1, years, years-1 or fit, or none."
    )


def unit_of(value: object) -> Unit | None:
    return value.unit if isinstance(value, Stated | Time) else None


def converted_unit(value: object) -> Unit | None:
    unit = unit_of(value)
    return unit if unit and unit.hours != 1 else None


def with_unit(value: Value, text: str) -> Value:
    """The value of a parameter, or of a reference to one, that states this unit."""
    unit, known = unit_named(text), unit_of(value)
    if unit is None or (known and (known.hours, known.power) == (unit.hours, unit.power)):
        return value
    if known and (known.hours, unit.hours) != (1, 1):
        raise ModelError(f"A value in {known.text!r} is given the unit {text!r}. Use one unit.")
    if unit.hours == 1:
        return Stated.of(value, unit) if type(value) is float else value
    if isinstance(value, float):
        return Stated.of(value * unit.hours if unit.power == TIME else value / unit.hours, unit)
    if value == Time() and unit.power == TIME:
        return Time(unit=unit)
    raise _in_doubt(unit, "on a function of the mission time")


def unit_of_result(tag: str, arguments: Sequence[Value]) -> Unit | None:
    """The converted unit that an operation keeps. One that may be a conversion is refused."""
    unit = next(filter(None, map(converted_unit, arguments)), None)
    if unit is None or tag == "neg":
        return unit
    if tag == "div" and len(arguments) == 2 and arguments[0] == 1 and not unit_of(arguments[0]):
        return unit._replace(power=-unit.power)
    if tag == "mul" and sorted(map(_power, arguments)) == [RATE, TIME]:
        return None
    raise _in_doubt(unit, f"inside <{tag}>")


def check_law(tag: str, arguments: Sequence[Value], powers: Sequence[int]) -> None:
    """Refuse a unit in the wrong place, and a bare number that might be in years like another."""
    for argument, power in zip(arguments, powers, strict=True):
        if not (unit := converted_unit(argument)):
            continue
        if unit.power != power:
            raise ModelError(f"<{tag}> has a value in {unit.text!r} in the wrong place. Check it.")
        is_bare = (p and x != 0 and not _power(x) for x, p in zip(arguments, powers, strict=True))
        if unit.hours != _FIT_HOURS and any(is_bare):
            raise _in_doubt(unit, f"in <{tag}>, beside a time or rate with no unit")


def check_probability(value: Value) -> None:
    if unit := converted_unit(value):
        raise _in_doubt(unit, "on a probability")


def _power(value: Value) -> int:
    unit = unit_of(value)
    return TIME if isinstance(value, Time) else unit.power if unit else 0


def _in_doubt(unit: Unit, where: str) -> UnsupportedError:
    return UnsupportedError(
        f"The unit {unit.text!r} stands {where}, and tools differ on whether it is converted or "
        f"only shown. {_REMEDY}"
    )
