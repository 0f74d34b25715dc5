"""Candidates for the places of a design, and what each one uses."""

import difflib
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import combinations_with_replacement
from typing import cast

from rbd.errors import ModelError, TooLargeError, listed, warn
from rbd.lives.life import NON_NEGATIVE, number
from rbd.model.base import Model, building, own_name, title, walk
from rbd.model.blocks import Block, Junction, as_block
from rbd.model.checks import count, flag
from rbd.model.compose import vote
from rbd.model.edit import changed, copies, rebuilt
from rbd.model.names import by_name, find, inside

_MOST_COPIES = 1_000_000  # In all the options of one call of `redundancy`.


@dataclass(frozen=True, init=False, repr=False)
class Option:
    """One candidate for a place in a design: a `block`, and the `resources` that it uses.

    Resources have any names, such as cost and weight. One that is left out counts as zero.

    >>> rbd.Option(valve, cost=400, weight=2.5).resources
    {'cost': 400.0, 'weight': 2.5}
    """

    block: Block
    resources: dict[str, float] = field(hash=False)

    def __init__(self, block: Block, **resources: float) -> None:
        owner = f"The option {title(as_block(block, 'Option'))}"
        amounts = {k: number(v, f"{owner}: {k}", NON_NEGATIVE) for k, v in resources.items()}
        vars(self).update(block=block, resources=amounts)

    def __repr__(self) -> str:
        amounts = [f"{name}={amount:.15g}" for name, amount in self.resources.items()]
        return f"Option({', '.join([repr(self.block), *amounts])})"


class Copies(Option):
    """An option that `redundancy` made. Its items are its own, wherever it is used."""

    units: tuple[Block, ...]
    needs: int
    counts: list[tuple[Block, int]]  # How many there are of which part.

    def __init__(
        self, units: Sequence[Block], needs: int, counts: list[tuple[Option, int]]
    ) -> None:
        names = dict.fromkeys(name for part, _ in counts for name in part.resources)
        vars(self).update(
            block=_voted(needs, units),
            resources={
                name: total(n * part.resources.get(name, 0) for part, n in counts) for name in names
            },
            units=tuple(units),
            needs=needs,
            counts=[(part.block, n) for part, n in counts],
        )


def redundancy(
    parts: Option | Iterable[Option], *, most: int, needs: int = 1, mix: bool = False
) -> list[Option]:
    """The options made of `needs` to `most` copies of one of the `parts`, or with `mix` of any mix.

    The copies are all active, `needs` of them must work, and their resources add up. Copies in
    different places of a design are different items.

    >>> [option.resources for option in rbd.redundancy(rbd.Option(pump, cost=5), most=3)]
    [{'cost': 5.0}, {'cost': 10.0}, {'cost': 15.0}]
    """
    kinds = _as_options(parts, "redundancy")
    most, needs = count(most, "redundancy: most"), count(needs, "redundancy: needs")
    if needs > most:
        raise ModelError(f"redundancy needs {needs} copies, but most is {most}. Raise `most`.")
    is_mixed = flag(mix, "redundancy: mix")
    _check_size(len(kinds), needs, most, is_mixed)
    stocks = _stocks([kind.block for kind in kinds], most, is_mixed)
    options: list[Option] = []
    with building():
        for size in range(needs, most + 1):
            mixes: Iterable[Sequence[int]] = ([kind] * size for kind in range(len(kinds)))
            if is_mixed:
                mixes = combinations_with_replacement(range(len(kinds)), size)
            for counts in map(Counter, mixes):
                units = [unit for kind, n in counts.items() for unit in stocks[kind][:n]]
                options.append(Copies(units, needs, [(kinds[k], n) for k, n in counts.items()]))
    return options


def total(amounts: Iterable[float]) -> float:
    """A sum as it would be written: 0.1 and 0.2 make 0.3."""
    exact = math.fsum(amounts)
    return exact if exact.is_integer() else float(f"{exact:.15g}")


def checked_options(system: Model, options: object) -> dict[str, list[Option]]:
    """The options of each place, by the name of the block that stands there."""
    if not isinstance(options, Mapping) or not options:
        raise ModelError(
            f"options is {options!r:.100}. Give a dict from the names of blocks to their options, "
            "such as {'pump': [Option(cheap, cost=2), Option(good, cost=5)]}."
        )
    blocks = by_name(system)
    places: dict[str, list[Option]] = {}
    for key, candidates in options.items():
        block = find(blocks, key)
        name = str(block.name)
        if isinstance(block, Junction):
            raise ModelError(f"{name!r} is a junction. Give options for the blocks that feed it.")
        if name in places:
            raise ModelError(f"The options of {name!r} are given twice. Join them in one list.")
        places[name] = _as_options(candidates, f"The place {name!r}")
    for name in places:
        if inner := [other for other, _ in inside(blocks[name]).entries() if other in places]:
            raise ModelError(
                f"There are options for {name!r} and also for {listed(inner)} inside it. An option "
                f"replaces {name!r} whole, so give options for one or the other."
            )
    return places


def resource_names(places: Mapping[str, Sequence[Option]]) -> list[str]:
    """All resources. One that is left out is free, so a slip of spelling must not pass unseen."""
    spelled = dict.fromkeys(tuple(o.resources) for options in places.values() for o in options)
    names = list(dict.fromkeys(name for together in spelled for name in together))
    for i, name in enumerate(names):
        apart = [n for n in names[:i] if not any(name in s and n in s for s in spelled)]
        if alike := difflib.get_close_matches(name, apart, n=1, cutoff=0.75):
            warn(
                f"Some options use {alike[0]!r} and others {name!r}, which count as two "
                "resources. Spell them alike if they are one."
            )
    return names


def blocks_of(system: Model, places: Mapping[str, Sequence[Option]]) -> dict[str, list[Block]]:
    """The block that each option puts in its place.

    Copies whose names are also used elsewhere get the name of their place in front.
    """
    staying = walk(system, lambda block: own_name(block) in places)
    names = {place: names_in(o.block for o in options) for place, options in places.items()}
    uses = Counter({block.name for block in staying} - places.keys())
    uses.update(name for own in names.values() for name in own)
    blocks = {}
    with building():
        for place, options in places.items():
            made = [option for option in options if isinstance(option, Copies)]
            units = {id(unit): unit for option in made for unit in option.units}
            if not any(uses[name] > 1 for name in names_in(units.values())):
                blocks[place] = [option.block for option in options]
                continue
            prefix = f"{place}: "
            while any(uses[prefix + name] for name in names[place]):
                prefix = f"{place}: {prefix}"
            uses.update(prefix + name for name in names[place])
            renamed = {key: _prefixed(unit, prefix) for key, unit in units.items()}
            blocks[place] = [
                _voted(o.needs, [renamed[id(unit)] for unit in o.units])
                if isinstance(o, Copies)
                else o.block
                for o in options
            ]
    return blocks


def names_in(blocks: Iterable[Model]) -> set[str]:
    """Every name that any of these blocks has or holds."""
    names = set()
    for block in blocks:
        names.add(own_name(block))
        names.update(name for name, _ in inside(block).entries())
    return {name for name in names if name is not None}


def _as_options(given: object, owner: str) -> list[Option]:
    is_list = isinstance(given, Iterable) and not isinstance(given, str)
    options = list(cast(Iterable[Option], given) if is_list else [cast(Option, given)])
    if not options:
        raise ModelError(f"{owner} has no options. Give it at least one Option(block, cost=...).")
    for option in options:
        if not isinstance(option, Option):
            remedy = "Join lists with +." if isinstance(option, list) else ""
            raise ModelError(
                f"{owner}: {option!r:.100} is not an Option. "
                + (remedy or "Write Option(block, cost=...).")
            )
    return options


def _check_size(kinds: int, needs: int, most: int, is_mixed: bool) -> None:
    made = 0
    for size in range(needs, most + 1):
        made += size * (math.comb(size + kinds - 1, size) if is_mixed else kinds)
        if made > _MOST_COPIES:
            raise TooLargeError(
                f"redundancy: the options would hold over {_MOST_COPIES:,} copies in all. "
                "Lower `most`, or mix fewer parts."
            )


def _stocks(parts: list[Block], most: int, is_mixed: bool) -> list[list[Block]]:
    """Enough copies of each part. If parts of one name are mixed, their numbers run on."""
    if is_mixed and len(names_in(parts)) < sum(len(names_in([part])) for part in parts):
        return [copies(part, (i + 1) * most)[-most:] for i, part in enumerate(parts)]
    return [copies(part, most) for part in parts]


def _voted(needs: int, units: Sequence[Block]) -> Block:
    return units[0] if len(units) == 1 else vote(needs, units)


def _prefixed(block: Block, prefix: str) -> Block:
    def edit(old: Model, parts: list[Model]) -> Model | None:
        name = own_name(old)
        return changed(old, parts, name=prefix + name) if name else None

    return cast(Block, rebuilt(block, edit))
