"""From the tables of a model file to the model."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any
from unicodedata import normalize

from rbd.errors import ModelError, UnsupportedError, did_you_mean, listed, warn
from rbd.formats.limits import Copier
from rbd.formats.lives import read_life
from rbd.formats.native import values
from rbd.formats.native.document import FORMAT, Table
from rbd.formats.native.keys import BLOCK_KINDS, FILE_KINDS, block_kind, keys_of, kind_of
from rbd.formats.reading import inputs_first
from rbd.formats.syntax import Call, Functions, Term, evaluate, names_in, parse, spelling_of
from rbd.model.base import Model, building, checked_name, checked_text, walk
from rbd.model.blocks import Block, Junction, as_block
from rbd.model.checks import count
from rbd.model.compose import k_of_n, parallel, series, vote
from rbd.model.diagram import Diagram
from rbd.model.edit import changed, common_cause
from rbd.model.maintained import ProofTested, is_repaired
from rbd.model.names import by_name
from rbd.model.network import Network
from rbd.model.plant import Plant, Protection
from rbd.model.safety import SafetyGroup
from rbd.model.standby import Standby
from rbd.model.time_units import hours_in
from rbd.model.wiring import ENDS

_BLOCK_KEYS = keys_of(BLOCK_KINDS)


def read_model(document: Table, top: str | None = None) -> Model:
    """The whole model, or its block named `top`."""
    with document.at("format"):
        _check_format(document.value("format", FORMAT))
    document.check_keys(keys_of(FILE_KINDS))
    with building():
        reader = _Reader(document.section("blocks"))
        if top is not None and not any(kind in document for kind in FILE_KINDS):
            return _part(reader.chosen(top, None), document)
        system = reader.system(document)
        whole = _with_causes(system, document)  # This checks the causes, even if `top` is a part.
        if top is not None:
            return _part(reader.chosen(top, system), document)
    if unused := reader.unused():
        warn(f"The model does not use {listed(unused)}. Put each in a structure, or remove it.")
    return whole


def _part(block: Block, document: Table) -> Model:
    """One block, with what the file says of it from outside."""
    unit = checked_text(document.entries.get("time_unit"), "The time unit")
    is_maintained = any(
        is_repaired(b) or isinstance(b, ProofTested | SafetyGroup) for b in walk(block)
    )
    # Results per hour or per year would take a block with no unit to be in hours.
    if is_maintained and not block.time_unit and unit and hours_in(unit) != 1:
        block = Diagram([("in", block, "out")], time_unit=unit)
    return _with_causes(block, document, is_part=True)


def _with_causes(system: Model, document: Table, *, is_part: bool = False) -> Model:
    for name, cause in document.section("common_causes").items():
        cause.check_keys(("members", "beta"), required=("members", "beta"))
        members = cause.read("members", values.names) or []
        if is_part:
            inside = by_name(system)
            members = [member for member in members if member in inside]
            if len(members) < 2:  # A member on its own keeps its whole life.
                continue
        with cause.at():
            system = common_cause(system, name, members, cause.value("beta"))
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
        for key in inputs_first(tables, self._inputs, repr):
            self._blocks[key] = self._block(key, tables[key])

    def system(self, document: Table) -> Model:
        if kind_of(document, FILE_KINDS) != "protections":
            diagram = self._diagram(document, document.entries.get("name"))
            return values.maintained(diagram, document)
        tables = document.section("protections")
        protections = [self._protection(name, table) for name, table in tables.items()]
        with document.at():
            return Plant(protections, **document.given("name", "time_unit"))

    def chosen(self, top: str, system: Model | None) -> Block:
        """The block of this name, with the tests, repair and crews that it is under."""
        # A wrapper goes by its block's name, and comes after it.
        inside = walk(system) if system else ()
        named = {block.name: block for block in inside if isinstance(block, Block) and block.name}
        blocks = self._blocks | named
        if self._key(top) not in blocks:
            hint = did_you_mean(top, blocks) or f" Choose one of {listed(list(blocks))}."
            raise ModelError(f"top={top!r} is not a block of this file.{hint}")
        return blocks[self._key(top)]

    def unused(self) -> list[str]:
        return [key for key in self._tables if key not in self._used]

    def _inputs(self, key: str) -> list[str]:
        """The blocks that a table mentions. Unknown ones are reported as it is built."""
        table = self._tables[key]
        table.check_keys(_BLOCK_KEYS)
        mentioned = map(self._key, self._mentioned(table))
        return [key for key in mentioned if key in self._tables and key not in ENDS]

    def _mentioned(self, table: Table) -> Iterator[str]:
        if "life" in table:
            return
        yield from table.read("standby", values.names) or []
        for chain in table.read("edges", values.chains) or []:
            yield from chain
        structures = [("structure", table.entries.get("structure"))]
        structures += [("nodes", text) for text in table.table("nodes").entries.values()]
        for key in ("links", "one_way"):
            structures += [(key, text) for _, _, text in table.read(key, values.links) or []]
        for key, text in structures:
            if text is not None:
                with table.at(key):
                    term = self._parsed(text)
                yield from names_in(term)

    def _block(self, key: str, table: Table) -> Block:
        kind, is_named = block_kind(table), table.value("named", True)
        with table.at():
            checked_name(key, "a block")
            if not isinstance(is_named, bool):
                raise ModelError(f"named is {is_named!r}. Give true or false.")
        name = key if is_named else None
        block: Block
        match kind:
            case "life" | "mtbf":
                return values.maintained(values.component(key, table), table, has_own_repair=True)
            case "spares" | "standby":
                block = self._standby(table, key)
            case "vote":
                block = values.safety_group(key, table)
            case "needs":
                with table.at():
                    block = Junction(name, **table.given("needs", "label"))
            case _:
                block = self._diagram(table, name)
        return values.maintained(block, table)

    def _standby(self, table: Table, name: str) -> Standby:
        switch = values.switch(table.table("switch")) if "switch" in table else None
        units = table.read("standby", lambda names: [self._look_up(n) for n in names]) or []
        if "spares" in table:
            unit = values.standby_unit(name, table)
            with table.at():
                needs = count(table.value("needs", 1), "needs")
                units = self._copier.copies(unit, needs + values.spares(table.value("spares")))
        with table.at():
            settings = table.given("dormancy", "needs", "label", "switch_back")
            return Standby(name, units, switch=switch, **settings)

    def _diagram(self, table: Table, name: str | None) -> Block:
        titles = table.given("label", "time_unit") | ({} if name is None else {"name": name})
        if "edges" in table:
            with table.at("edges"):
                return self._wired(values.chains(table.entries["edges"]), titles)
        if "structure" not in table:
            return self._network(table, titles)
        with table.at("structure"):
            text = table.entries["structure"]
            block = self._structure(text)
            if not titles:
                return block
            is_one_block = isinstance(self._parsed(text), str)
            return vote(1, [block], **titles) if is_one_block else changed(block, None, **titles)

    def _network(self, table: Table, titles: dict[str, Any]) -> Network:
        links, one_way = (table.read(key, self._links) or [] for key in ("links", "one_way"))
        terminals = table.read("terminals", values.sites)
        nodes = table.table("nodes").read_all(self._structure)
        with table.at():
            network = Network(links, terminals, one_way=one_way, nodes=nodes, **titles)
        if "positions" not in table:
            return network
        positions = table.table("positions")
        positions.check_keys(dict.fromkeys(network.sites))
        return network._placed(positions.read_all(values.position))

    def _links(self, value: object) -> list[tuple[str, str, Block | None]]:
        return [
            (start, end, None if text is None else self._structure(text))
            for start, end, text in values.links(value)
        ]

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
            remedy = hint or " Define it under [blocks], as {} if it has no life yet."
            raise ModelError(f"There is no block {key!r}.{remedy}")
        self._used.add(key)
        return self._blocks[key]
