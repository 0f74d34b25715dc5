"""Lives as files spell them, which is as `repr` does."""

from functools import lru_cache
from typing import Any, NoReturn

from rbd.errors import ModelError, UnsupportedError, did_you_mean
from rbd.formats.syntax import Functions, evaluate, parse
from rbd.lives import events, experts, fixed, fuzzy, proportional, random, uncertain
from rbd.lives.life import Life
from rbd.lives.scipy import ScipyLife

# Every public family of these modules, so that a new one needs no entry here.
FAMILIES: Functions = {
    family._prefix + name: family
    for module in (random, fixed, proportional, uncertain, experts, fuzzy, events)
    for name, family in vars(module).items()
    if isinstance(family, type)
    and issubclass(family, Life)
    and family.__module__ == module.__name__
    and family not in (random.RandomLife, uncertain.Polyline)
}


def read_life(value: object) -> Any:
    """The life that a text spells. Anything else is left for its block to check."""
    return _spelled(value) if isinstance(value, str) else value


@lru_cache(maxsize=256)  # Large models repeat a few lives.
def _spelled(text: str) -> Any:
    return evaluate(parse(text), FAMILIES, _refuse_name)


def _refuse_name(name: str) -> NoReturn:
    raise ModelError(
        f"{name!r} is not a number or a life.{did_you_mean(name, FAMILIES)} "
        "Write a life with its parameters, as in Weibull(shape=2, scale=1000)."
    )


def write_life(life: Life) -> str:
    inner = life
    while isinstance(inner, proportional.ProportionalHazards):
        inner = inner.baseline
    if isinstance(inner, ScipyLife) or FAMILIES.get(inner._family) is not type(inner):
        raise UnsupportedError(
            f"{inner!r} is a Python object, and a file holds no code. "
            "Use one of rbd's own families, or keep this model with pickle."
        )
    return repr(life)
