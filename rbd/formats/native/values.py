"""The parts of a model file that mention no other block: lives, tests, switches and lists."""

from typing import Any

from rbd.errors import ModelError
from rbd.formats.lives import read_life
from rbd.formats.native.document import Table
from rbd.lives.life import REAL, number
from rbd.model.blocks import Block, Component
from rbd.model.maintained import ProofTested, Repairable, SharedRepair
from rbd.model.safety import Channel, ProofTest, SafetyGroup
from rbd.model.standby import Switch

_TEST_NUMBERS = ("interval", "duration", "renew", "calendar", "first")
_CHANNEL_NUMBERS = ("du", "dd", "safe", "mttr")


def component(name: str, table: Table) -> Component:
    lives = _lives(table, "life", "mtbf", "repair", "mttr")
    with table.at():
        return Component(name, **lives, **table.given("label"))


def standby_unit(name: str, table: Table) -> Component:
    """The unit that a group with `spares` is made of."""
    lives, repair = _lives(table, "life", "mtbf"), table.read("unit_repair", read_life)
    with table.at():
        return Component(name, repair=repair, **lives)


def switch(table: Table) -> Switch:
    table.check_keys(("per_demand", "life", "in_series", "repair"))
    lives = _lives(table, "per_demand", "life", "repair")
    with table.at():
        return Switch(**lives, **table.given("in_series"))


def safety_group(name: str, table: Table) -> SafetyGroup:
    table.require("tests")
    if ("channel" in table) == ("channels" in table):
        with table.at():
            raise ModelError("Give either one 'channel' for all, or a list of 'channels'.")
    channels: Channel | list[Channel]
    if "channel" in table:
        channels = _channel(table.table("channel"))
    else:
        channels = [_channel(entry.table("channels")) for entry in table.each("channels")]
    tests = [_proof_test(entry) for entry in table.each("tests")]
    with table.at():
        settings = table.given("beta", "beta_d", "label")
        return SafetyGroup(name, table.entries["vote"], channels, tests, **settings)


def _channel(table: Table) -> Channel:
    table.check_keys((*_CHANNEL_NUMBERS, "type"), required=["du"])
    rates = _lives(table, *_CHANNEL_NUMBERS)
    with table.at():
        return Channel(**rates, **table.given("type"))


def _proof_test(entry: Table) -> ProofTest:
    if not isinstance(entry.entries["tests"], dict):
        with entry.at("tests"):
            return ProofTest(entry.value("tests"))
    table = entry.table("tests")
    table.check_keys(("interval", "coverage", "staggered"), required=["interval"])
    with table.at():
        return ProofTest(**table.given(*table.entries))


def maintained(block: Block, table: Table, *, has_own_repair: bool = False) -> Block:
    """The block under the `repair` or the `test` of its table, and then under its `crews`."""
    for key in ("repair", "mttr"):
        if key in table and "test" in table:
            with table.at(key):
                raise ModelError(
                    f"{key!r} starts as soon as a block fails, but 'test' says that failures are "
                    "hidden. For a repair after a test, write "
                    "test = { interval = ..., repair = ... }."
                )
    if "test" in table:
        test = table.table("test")
        test.check_keys((*_TEST_NUMBERS, "repair"), required=["interval"])
        repair = test.read("repair", read_life)
        with test.at():
            block = ProofTested(block, repair=repair, **test.given(*_TEST_NUMBERS))
    if "repair" in table and not has_own_repair:
        with table.at("repair"):
            block = Repairable(block, read_life(table.entries["repair"]))
    if "crews" in table:
        with table.at("crews"):
            block = SharedRepair(block, table.value("crews"))
    return block


def _lives(table: Table, *keys: str) -> dict[str, Any]:
    return {key: table.read(key, read_life) for key in keys if key in table}


def spares(value: object) -> int:
    whole = int(value) if isinstance(value, float) and value.is_integer() else value
    if type(whole) is not int or whole < 0:
        raise ModelError(f"spares is {value!r}. Give a whole number, 0 or more.")
    return whole


def names(value: object) -> list[str]:
    if isinstance(value, list) and all(isinstance(name, str) for name in value):
        return value
    raise ModelError(f'{value!r:.80} is not a list of names. Write one such as ["a", "b"].')


def chains(value: object) -> list[list[str]]:
    given = value if isinstance(value, list) else [value]
    for chain in given:
        if not isinstance(chain, list) or len(chain) < 2:
            raise ModelError(
                f"{chain!r:.80} is not a chain. Write a list of chains, each of two or more "
                'names, such as [["in", "a", "out"], ["in", "b", "out"]].'
            )
    return [names(chain) for chain in given]


def links(value: object) -> list[tuple[str, str, object]]:
    """Each link's two sites and its structure, which is None if it never fails."""
    found = []
    for link in value if isinstance(value, list) else [value]:
        if not isinstance(link, list) or len(link) not in (2, 3):
            raise ModelError(
                f"{link!r:.80} is not a link. Write a list of links, each of two sites and a "
                'structure, such as [["A", "B", "cable"]], or two sites alone if it never fails.'
            )
        found.append((_site(link[0]), _site(link[1]), link[2] if len(link) == 3 else None))
    return found


def sites(value: object) -> list[str]:
    if not isinstance(value, list):
        raise ModelError(f'{value!r:.80} is not a list of sites. Write one such as ["A", "B"].')
    return [_site(site) for site in value]


def _site(value: object) -> str:
    if type(value) not in (str, int):
        raise ModelError(f'{value!r:.80} is not a site. Give it a name, such as "A".')
    return str(value)


def position(value: object) -> tuple[float, float]:
    if not isinstance(value, list) or len(value) != 2:
        raise ModelError(f"{value!r:.80} is not a position. Write [x, y].")
    return number(value[0], "x", REAL), number(value[1], "y", REAL)
