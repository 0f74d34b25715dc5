"""From a model to the tables of its file."""

from collections import Counter, defaultdict, deque
from collections.abc import Hashable, Iterable
from functools import partial
from itertools import count
from typing import Any

from rbd.errors import ModelError, UnsupportedError
from rbd.formats.lives import write_life
from rbd.formats.native.document import FORMAT
from rbd.formats.reading import located
from rbd.formats.syntax import quoted
from rbd.lives.life import Life
from rbd.model.base import Model, checked_name, title, walk
from rbd.model.blocks import Block, Component, Junction
from rbd.model.diagram import Diagram, is_plain, operands
from rbd.model.maintained import Maintained, ProofTested, SharedRepair
from rbd.model.names import by_name
from rbd.model.network import Network, NetworkLink
from rbd.model.plant import Plant, Protection
from rbd.model.safety import SafetyGroup
from rbd.model.standby import Standby
from rbd.model.wiring import IN, OUT, Link

Entries = dict[str, Any]

_DEEPEST = 10  # A part that lies deeper in a structure gets a table of its own.
_DEFAULTS = {
    **dict.fromkeys(("dormancy", "duration", "dd", "safe", "mttr", "beta"), 0),
    **dict.fromkeys(("switch_back", "calendar", "staggered"), False),
    **dict.fromkeys(("needs", "coverage"), 1),
    "in_series": True,
}


def write_model(model: Model) -> Entries:
    writer = _Writer(model)
    return {"format": FORMAT, **writer.top(model), "blocks": writer.blocks()}


class _Writer:
    """Gives a block its key when it is first mentioned, and writes its table later."""

    def __init__(self, model: Model) -> None:
        taken = by_name(model)
        self._handles = (key for i in count(1) if (key := f"part{i}") not in taken)
        self._keys: dict[Hashable, str] = {}
        self._waiting: deque[tuple[str, Block, bool]] = deque()
        # For each name, the maintenance that its block is under in each place where it stands.
        self._upkeeps: dict[str | None, set[Hashable]] = defaultdict(set)
        for whole in walk(model):
            is_upkeep = isinstance(whole, Maintained) and whole is not model
            for part in whole._parts:
                if not isinstance(part, Maintained):
                    self._upkeeps[part.name].add(is_upkeep and tuple(whole._settings().items()))

    def top(self, model: Any) -> Entries:
        if isinstance(model, Plant):
            protections = {p.name: self._protection(p) for p in model.protections}
            return _settings(model, "name", "time_unit") | {"protections": protections}
        block, maintenance = _unwrapped(model)
        if isinstance(block, Diagram | Network):
            return _settings(block, "name") | self._diagram(block) | maintenance
        return {"structure": quoted(self._key(block))} | maintenance

    def blocks(self) -> Entries:
        tables = {}
        while self._waiting:
            key, block, is_alias = self._waiting.popleft()
            with located(partial(title, block)):
                table = {"structure": quoted(self._key(block))} if is_alias else self._table(block)
            tables[key] = table if key == block.name else table | {"named": False}
        return tables

    def _key(self, block: Block, repeat: int = 0) -> str:
        """The key of a block's table. Each `repeat` of it in one diagram takes another key."""
        name = None if repeat or not self._has_one_table(block) else block.name
        identity = (id(block), repeat) if name is None else name
        if identity not in self._keys:
            key = next(self._handles) if name is None else _checked_key(name)
            self._keys[identity] = key
            self._waiting.append((key, block, repeat > 0 and not _is_unnamed_diagram(block)))
        return self._keys[identity]

    def _has_one_table(self, block: Block) -> bool:
        """Whether a block's maintenance, if it has any, can stand in the table of what it wraps."""
        if not isinstance(block, Maintained):
            return True
        inner = block.block
        if isinstance(inner, Maintained):
            return False
        if isinstance(inner, Junction) and isinstance(block, SharedRepair):
            return False
        # In a component's table, `repair` is the component's own, and there are no `crews`.
        if isinstance(inner, Component) and (inner.repair or not isinstance(block, ProofTested)):
            return False
        return inner.name is None or len(self._upkeeps[inner.name]) == 1

    def _table(self, whole: Block) -> Entries:
        block, maintenance = _unwrapped(whole)
        if not self._has_one_table(whole):
            return {"structure": quoted(self._key(block))} | maintenance
        if isinstance(block, Diagram | Network):
            return self._diagram(block) | maintenance
        if isinstance(block, SafetyGroup):
            return _safety_group(block) | maintenance
        if isinstance(block, Standby):
            return self._group(block) | maintenance
        if isinstance(block, Junction):
            return {"needs": block.needs} | _settings(block, "label") | maintenance
        return _settings(block, "life", "repair", "label") | maintenance

    def _group(self, group: Standby) -> Entries:
        first, spares = group.units[0], len(group.units) - group.needs
        if isinstance(first, Component) and all(
            unit == Component(f"{group.name} {i}", first.life, repair=first.repair)
            for i, unit in enumerate(group.units, 1)
        ):
            table = _settings(first, "life") | {"spares": spares}
            if first.repair is not None:
                table["unit_repair"] = write_life(first.repair)
        else:
            table = {"standby": self._distinct_keys(group.units)}
        if group.switch:
            table["switch"] = _settings(group.switch, "per_demand", "life", "in_series", "repair")
        return table | _settings(group, "needs", "dormancy", "switch_back", "label")

    def _diagram(self, diagram: Diagram | Network) -> Entries:
        titles = _settings(diagram, "label", "time_unit")
        if isinstance(diagram, Network):
            return titles | self._network(diagram)
        if diagram._needs is not None:
            return titles | {"structure": self._structure(diagram, 0)}
        keys = {IN: "in", OUT: "out"} | dict(enumerate(self._distinct_keys(diagram._parts)))
        return titles | {
            "edges": [[keys[node] for node in c] for c in _chains(diagram._wiring.links)]
        }

    def _network(self, network: Network) -> Entries:
        table = {
            "links": [self._link(link) for link in network.links],
            "one_way": [self._link(link) for link in network.one_way],
            "terminals": list(network.terminals or ()),
            "nodes": {site: self._spelled(block) for site, block in network.nodes.items()},
            "positions": {
                site: [float(x), float(y)] for site, (x, y) in network._positions.items()
            },
        }
        return {key: value for key, value in table.items() if value}

    def _link(self, link: NetworkLink) -> list[str]:
        ends = [link.start, link.end]
        return ends if link.block is None else [*ends, self._spelled(link.block)]

    def _spelled(self, block: Block) -> str:
        if isinstance(block, Diagram) and block._needs and is_plain(block):
            return self._structure(block, 0)
        return quoted(self._key(block))

    def _distinct_keys(self, blocks: Iterable[Block]) -> list[str]:
        seen: Counter[str] = Counter()
        keys = []
        for block in blocks:
            first = self._key(block)
            keys.append(self._key(block, seen[first]))
            seen[first] += 1
        return keys

    def _structure(self, diagram: Diagram, depth: int, in_series: bool = False) -> str:
        is_series = diagram._needs == len(diagram._parts)
        seen: Counter[str] = Counter()
        words = []
        for part in operands(diagram):
            if isinstance(part, Diagram) and part._needs and is_plain(part) and depth < _DEEPEST:
                words.append(self._structure(part, depth + 1, is_series))
                continue
            key = self._key(part)
            # A plain repeat would be taken for a slip on loading.
            if _is_unnamed_diagram(part):
                words.append(self._key(part, seen[key]))
            else:
                words.append(f"series({quoted(key)})" if seen[key] else quoted(key))
            seen[key] += 1
        if is_series:
            return " >> ".join(words) if len(words) > 1 else f"series({words[0]})"
        if diagram._needs == 1:
            return f"({' | '.join(words)})" if in_series else " | ".join(words)
        return f"k_of_n({diagram._needs}, {', '.join(words)})"

    def _protection(self, protection: Protection) -> Entries:
        with located(title(protection)):
            table = _settings(
                protection, "demand", "recovery", "safety", "false_trip", "trip_recovery"
            )
        return table | {k: quoted(self._key(v)) for k, v in table.items() if isinstance(v, Block)}


def _safety_group(group: SafetyGroup) -> Entries:
    channels = [_settings(each, "du", "dd", "safe", "mttr", "type") for each in group.channels]
    are_alike = len(set(group.channels)) == 1
    return {
        "vote": group.vote,
        **({"channel": channels[0]} if are_alike else {"channels": channels}),
        "tests": [_settings(test, "interval", "coverage", "staggered") for test in group.tests],
        **_settings(group, "beta", "label"),
        **({} if group.beta_d == group.beta else {"beta_d": group.beta_d}),
    }


def _settings(owner: object, *keys: str) -> Entries:
    """Those settings that differ from their defaults, as a file gives them."""
    values = {key: getattr(owner, key) for key in keys}
    return {
        key: write_life(value) if isinstance(value, Life) else value
        for key, value in values.items()
        if value is not None and value != _DEFAULTS.get(key)
    }


def _unwrapped(block: Block) -> tuple[Block, Entries]:
    """A block without its outermost maintenance, and the keys for that."""
    if not isinstance(block, Maintained):
        return block, {}
    settings = _settings(block, *block._fields)
    if not isinstance(block, ProofTested):
        return block.block, settings
    if block.first == block.interval:
        del settings["first"]
    return block.block, {"test": settings}


def _is_unnamed_diagram(block: Block) -> bool:
    return isinstance(block, Diagram) and block.name is None


def _checked_key(name: str) -> str:
    try:
        return checked_name(name, "the diagram")
    except ModelError as error:
        raise UnsupportedError(f"In a file, a name is a key. {error}") from None


def _chains(links: Iterable[Link]) -> list[list[int]]:
    """The links, with each joined to an earlier chain that ends where it starts."""
    chains: list[list[int]] = []
    ending_at: dict[int, list[int]] = {}
    for tail, head in links:
        if tail not in ending_at:
            ending_at[tail] = [tail]
            chains.append(ending_at[tail])
        ending_at[head] = ending_at.pop(tail)
        ending_at[head].append(head)
    return chains
