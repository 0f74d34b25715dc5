"""The command line. Each command takes the options that its function has as parameters."""

import inspect
from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path
from typing import Any

from rbd import __version__
from rbd.cli import commands, design
from rbd.cli.source import Source


def _option(*flags: str, **settings: Any) -> tuple[tuple[str, ...], dict[str, Any]]:
    return flags, settings


def _switch(flag: str, text: str) -> tuple[tuple[str, ...], dict[str, Any]]:
    return _option(flag, action="store_true", help=text)


# Those of a `Source`, which a command takes as its `model`.
_READING = {
    "paths": _option(
        type=Path, nargs="+", metavar="MODEL", help="a model file, table, graph or fault tree"
    ),
    "top": _option("--top", metavar="NAME", help="the gate or named block to read"),
    "sheet": _option(
        "--sheet", action="append", metavar="NAME", help="a workbook's sheet; several are in series"
    ),
    "column": _option(
        "--column",
        action="append",
        metavar="OURS=THEIRS",
        help='a table\'s heading, as in "FPMH=Lp"',
    ),
    "life": _option(
        "--life", metavar="LIFE", help='for blocks that have none, as in "Probability(0.9)"'
    ),
    "terminals": _option(
        "--terminals", nargs="+", metavar="SITE", help="the sites that a network must join"
    ),
    "crews": _option("--crews", type=int, metavar="N", help="let all repairs share N crews"),
}
_OPTIONS = {
    "target": _option(type=Path, metavar="OUT", help="a .toml, .json or .xml file"),
    "name": _option(nargs="?", metavar="NAME"),
    "output": _option(
        "-o", "--output", type=Path, required=True, metavar="FILE", help="the file to write"
    ),
    "times": _option(
        "-t", "--time", type=float, action="append", metavar="T", help="one or more times"
    ),
    "time": _option("-t", "--time", type=float, metavar="T", help="the time of the results"),
    "json": _switch("--json", "print JSON"),
    "with_repair": _switch("--with-repair", "rank by the time down, or up, with repairs and tests"),
    "max_order": _option(
        "--max-order", type=int, metavar="N", help="only sets of at most N blocks"
    ),
    "limit": _option("--limit", type=int, default=50, metavar="N", help="list at most N (50)"),
    "highlight": _option(
        "--highlight", action="append", metavar="BLOCK", help="mark a block; may be repeated"
    ),
    "parameters": _switch("--parameters", "write the lives in the boxes"),
    "depth": _option("--depth", type=int, metavar="N", help="open sub-diagrams N deep"),
    "reduced": _switch("--reduced", "draw the min/max tree"),
    "horizon": _option(
        "--horizon",
        "--time",
        "-t",
        type=float,
        metavar="T",
        help="the length of a history (about the median life)",
    ),
    "runs": _option(
        "--runs", type=float, default=10_000, metavar="N", help="how many histories (10000)"
    ),
    "seed": _option("--seed", type=int, metavar="N", help="repeat an earlier result"),
}


_OTHER_SPELLINGS = {"analyse": ["analyze"], "optimise": ["optimize"]}


def parse(words: list[str]) -> tuple[Callable[..., None], dict[str, Any]]:
    parser = ArgumentParser(
        prog="rbd",
        description="Reliability block diagrams, solved exactly. Start with: rbd example",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"rbd {__version__}")
    parser.set_defaults(command=parser.print_help)
    choices = parser.add_subparsers(title="commands", metavar="COMMAND")
    for command in commands.ALL:
        aliases = _OTHER_SPELLINGS.get(command.__name__, [])
        text = command.__doc__
        own = choices.add_parser(
            command.__name__, aliases=aliases, help=text, description=text, allow_abbrev=False
        )
        own.set_defaults(command=command)
        _add_options(own, command)
    takes_several = words[:1] in (["analyse"], ["analyze"], ["report"], ["compare"])
    options = vars(parser.parse_args(_one_time_each(words) if takes_several else words))
    if "paths" in options:
        options["model"] = Source(**{key: options.pop(key) for key in _READING})
    return options.pop("command"), options


def _add_options(parser: ArgumentParser, command: Callable[..., None]) -> None:
    names = list(inspect.signature(command).parameters)
    options = dict(_READING) if "model" in names else {}
    if command is commands.optimise:  # Its options exclude one another, so it adds them itself.
        design.add_arguments(parser)
    else:
        options |= {name: _OPTIONS[name] for name in names if name != "model"}
    for name, (flags, settings) in options.items():
        parser.add_argument(*flags, dest=name, **settings)


def _one_time_each(words: list[str]) -> list[str]:
    """Read `--time 1 2` as `--time 1 --time 2`, so that MODEL may still come after it."""
    spread: list[str] = []
    for word in words:
        is_time = spread[-2:-1] in (["--time"], ["-t"]) and _is_number(word)
        spread += ["--time", word] if is_time else [word]
    return spread


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True
