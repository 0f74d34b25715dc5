"""From the tables of a model file to the model."""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any
from unicodedata import normalize

from rbd.errors import ModelError, UnsupportedError, did_you_mean, listed, warn
from rbd.formats.limits import Copier
from rbd.formats.lives import read_life
from rbd.formats.native.document import FORMAT, Table
from rbd.formats.reading import inputs_first
from rbd.formats.syntax import Call, Functions, Term, evaluate, names_in, parse, spelling_of
from rbd.model.base import Model, checked_name
from rbd.model.blocks import Block, Component, Junction, as_block
from rbd.model.checks import count
from rbd.model.compose import k_of_n, parallel, series, vote
from rbd.model.diagram import Diagram
from rbd.model.edit import changed, common_cause
from rbd.model.maintained import ProofTested, Repairable
from rbd.model.plant import Plant, Protection
from rbd.model.standby import Standby, Switch
from rbd.model.wiring import ENDS

_ANY_BLOCK = ("repair", "test", "label")
_GROUP = ("dormancy", "switch", "needs")
# The first of these keys that a table has says what it is, and which other keys it may have.
_KINDS = {
    "spares": ("life", *_GROUP, *_ANY_BLOCK),
    "life": _ANY_BLOCK,
    "standby": (*_GROUP, *_ANY_BLOCK),
    "structure": ("named", "time_unit", *_ANY_BLOCK),
    "edges": ("named", "time_unit", *_ANY_BLOCK),
    "needs": ("named", *_ANY_BLOCK),
}
_BLOCK_KEYS = dict.fromkeys(key for kind, keys in _KINDS.items() for key in (kind, *keys))
_ANY_FILE = ("format", "name", "time_unit", "blocks", "common_causes")
_TOPS = {
    "structure": (*_ANY_FILE, *_ANY_BLOCK),
    "edges": (*_ANY_FILE, *_ANY_BLOCK),
    "protections": _ANY_FILE,
}


def read_model(top: Table, top: str | None = None) -> Model:
    top.read("format", _check_format)
    top.check_keys((*_TOPS, *_ANY_FILE, *_ANY_BLOCK))
    system = _Reader(top.section("blocks")).system(top)
    for name, cause in top.section("common_causes").items():
        cause.check_keys(("members", "beta"), required=("members", "beta"))
        members = cause.read("members", _names) or []
        with cause.at():
            system = common_cause(system, name, members, cause.entries["beta"])
    return system


def _check_format(version: object) -> None:
    if type(version) is int and version > FORMAT:
        raise UnsupportedError(
            f"The file has format {version}, and this version of rbd reads format {FORMAT}. "
            "Upgrade it: pip install --upgrade rbd-modeller"
        )
    if version != FORMAT or isinstance(version, bool):
        raise ModelError(f"{version!r} is not a format. Write format = {FORMAT}.")


class _Reader:
    """Builds each block after the blocks that it is made of."""

    def __init__(self, tables: dict[str, Table]) -> None:
        self._tables = tables
        self._composed = {normalize("NFC", key): key for key in tables}
        self._blocks: dict[str, Block] = {}
        self._used: set[str] = set()
        self._structures: dict[str, Term] = {}
        self._copier = Copier()
        self._functions: Functions = {
            "series": lambda *blocks: series(*blocks),
            "parallel": lambda *blocks: parallel(*blocks),
            "k_of_n": lambda k, *blocks: k_of_n(k, *blocks),
            "copies": self._copier.copies,
        }

    def system(self, top: Table) -> Model:
        is_plant = _kind(top, _TOPS) == "protections"
        for key in inputs_first(self._tables, self._inputs, repr):
            self._blocks[key] = self._block(key, self._tables[key])
        if is_plant:
            protections = [self._protection(*entry) for entry in top.section("protections").items()]
            with top.at():
                system: Model = Plant(protections, **top.given("name", "time_unit"))
        else:
            system = _with_maintenance(self._diagram(top, top.entries.get("name")), top)
        if unused := [key for key in self._tables if key not in self._used]:
            warn(f"The model does not use {listed(unused)}. Put each in a structure, or remove it.")
        return system

    def _inputs(self, key: str) -> list[str]:
        """The blocks that a table mentions. Unknown ones are reported as it is built."""
        table = self._tables[key]
        table.check_keys(_BLOCK_KEYS)
        mentioned: Iterable[str] = (
            table.read("structure", lambda text: names_in(self._parsed(text)))
            or table.read("standby", _names)
            or (name for chain in table.read("edges", _chains) or [] for name in chain)
        )
        return [key for key in map(self._key, mentioned) if key in self._tables and key not in ENDS]

    def _block(self, key: str, table: Table) -> Block:
        kind, entries = _kind(table, _KINDS), table.entries
        with table.at():
            checked_name(key, "a block")
            if not isinstance(entries.get("named", True), bool):
                raise ModelError(f"named is {entries['named']!r}. Give true or false.")
        name = key if entries.get("named", True) else None
        if kind in ("structure", "edges"):
            return _with_maintenance(self._diagram(table, name), table)
        if kind in ("spares", "standby"):
            return _with_maintenance(self._group(table, key), table)
        life, repair = table.read("life", read_life), table.read("repair", read_life)
        with table.at():
            if kind == "needs":
                block: Block = Junction(name, **table.given("needs", "label"))
            else:
                block = Component(key, life, repair=repair, **table.given("label"))
        return _with_maintenance(block, table, is_repaired=kind == "life")

    def _group(self, table: Table, name: str) -> Standby:
        switch = _switch(table.table("switch")) if "switch" in table else None
        units = table.read("standby", lambda names: [self._look_up(n) for n in names]) or []
        life = table.read("life", read_life)
        with table.at():
            if "spares" in table:
                if life is None:
                    raise ModelError("'spares' needs the 'life' of each unit. Add it.")
                spares = table.entries["spares"]
                if type(spares) is not int or spares < 0:
                    raise ModelError(f"spares is {spares!r}. Give a whole number, 0 or more.")
                size = count(table.entries.get("needs", 1), "needs") + spares
                units = self._copier.copies(Component(name, life), size)
            return Standby(name, units, switch=switch, **table.given("dormancy", "needs", "label"))

    def _diagram(self, table: Table, name: str | None) -> Block:
        titles = table.given("label", "time_unit") | ({} if name is None else {"name": name})
        if "edges" in table:
            with table.at("edges"):
                return self._wired(_chains(table.entries["edges"]), titles)
        with table.at("structure"):
            text = table.entries["structure"]
            block = self._structure(text)
            if not titles:
                return block
            is_one_block = isinstance(self._parsed(text), str)
            return vote(1, [block], **titles) if is_one_block else changed(block, None, **titles)

    def _wired(self, chains: list[list[str]], titles: dict[str, Any]) -> Diagram:
        chains = [[self._key(name) for name in chain] for chain in chains]
        # Each key is one node, even where two keys stand for one block.
        keys = dict.fromkeys(key for chain in chains for key in chain if key not in ENDS)
        node = ENDS | {key: i for i, key in enumerate(keys)}
        links = dict.fromkeys((node[a], node[b]) for chain in chains for a, b in pairwise(chain))
        blocks = [self._look_up(key) for key in keys]
        return Diagram._assemble(blocks, {"_links": tuple(links), **titles})

    def _protection(self, name: str, table: Table) -> Protection:
        lives = ("demand", "recovery", "trip_recovery")
        table.check_keys((*lives, "safety", "false_trip"), required=("demand", "safety"))
        arguments: dict[str, Any] = {key: table.read(key, read_life) for key in lives}
        arguments["safety"] = table.read("safety", self._structure)
        arguments["false_trip"] = table.read("false_trip", self._life_or_structure)
        with table.at():
            return Protection(name, **arguments)

    def _life_or_structure(self, text: object) -> Any:
        term = self._parsed(text) if isinstance(text, str) else None
        if isinstance(term, str) or (isinstance(term, Call) and spelling_of(term, self._functions)):
            return self._structure(text)
        return read_life(text)

    def _structure(self, text: object) -> Block:
        value = evaluate(self._parsed(text), self._functions, self._look_up)
        return as_block(value, "The structure")

    def _parsed(self, text: object) -> Term:
        if not isinstance(text, str):
            raise ModelError(f'{text!r:.80} is not a structure. Write text such as "a >> (b | c)".')
        if text not in self._structures:
            # A name that stands alone needs no second pair of quotes.
            self._structures[text] = text if self._is_bare_name(text) else parse(text)
        return self._structures[text]

    def _is_bare_name(self, text: str) -> bool:
        return text in self._tables and not any(sign in text for sign in "'\"|>(")

    def _key(self, name: str) -> str:
        """Unicode has two ways to write an accent, and editors differ in which they use."""
        return name if name in self._tables else self._composed.get(normalize("NFC", name), name)

    def _look_up(self, name: str) -> Block:
        key = self._key(name)
        if key not in self._blocks:
            hint = did_you_mean(key, [*self._tables, *ENDS]) if key not in ENDS else ""
            raise ModelError(f"There is no block {key!r}.{hint or ' Define it under [blocks].'}")
        self._used.add(key)
        return self._blocks[key]


def _kind(table: Table, kinds: dict[str, Any]) -> str:
    """What a table is, having checked that all of its keys belong to that kind."""
    kind = next((kind for kind in kinds if kind in table), None)
    if kind is None:
        with table.at():
            choices = listed([kind for kind in kinds if kind != "spares"])
            raise ModelError(f"Nothing says what this is. Give it one of {choices}.")
    for key in table.entries:
        if key != kind and key not in kinds[kind]:
            lacks_spares = kind == "life" and key in _GROUP
            remedy = "Add 'spares' to make a standby group." if lacks_spares else "Remove one."
            with table.at(key):
                raise ModelError(f"{key!r} does not go with {kind!r}. {remedy}")
    return kind


def _with_maintenance(block: Block, table: Table, is_repaired: bool = False) -> Block:
    """The block under the `repair` or the `test` of its table."""
    if "repair" in table and "test" in table:
        with table.at("repair"):
            raise ModelError(
                "'repair' starts as soon as a block fails, but 'test' says that failures are "
                "hidden. For a repair after a test, write test = { interval = ..., repair = ... }."
            )
    if "test" in table:
        test = table.table("test")
        test.check_keys(("interval", "duration", "repair", "renew"), required=["interval"])
        repair = test.read("repair", read_life)
        with test.at():
            return ProofTested(block, repair=repair, **test.given("interval", "duration", "renew"))
    if "repair" in table and not is_repaired:
        with table.at("repair"):
            return Repairable(block, read_life(table.entries["repair"]))
    return block


def _switch(table: Table) -> Switch:
    table.check_keys(("per_demand", "life", "in_series"))
    per_demand, life = table.read("per_demand", read_life), table.read("life", read_life)
    with table.at():
        return Switch(per_demand=per_demand, life=life, **table.given("in_series"))


def _names(value: object) -> list[str]:
    if isinstance(value, list) and all(isinstance(name, str) for name in value):
        return value
    raise ModelError(f'{value!r:.80} is not a list of names. Write one such as ["a", "b"].')


def _chains(value: Any) -> list[list[str]]:
    for chain in value if isinstance(value, list) else [value]:
        if not isinstance(chain, list) or len(chain) < 2:
            raise ModelError(
                f"{chain!r:.80} is not a chain. Write a list of chains, each of two or more "
                'names, such as [["in", "a", "out"], ["in", "b", "out"]].'
            )
    return [_names(chain) for chain in value]
