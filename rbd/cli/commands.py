"""The commands, and their options."""

import sys
from dataclasses import asdict
from importlib import metadata, resources
from itertools import islice
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

import rbd
from rbd.analysis.minimal_sets import Family
from rbd.analysis.simulation import typical_life
from rbd.analysis.summary import summarise
from rbd.analysis.words import near_one, number
from rbd.cli.results import as_json, show_summary
from rbd.cli.terminal import show, show_json, show_table
from rbd.errors import ModelError, did_you_mean, warn

app = typer.Typer(
    help="Reliability block diagrams, solved exactly. Start with: rbd example",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)

ModelFile = Annotated[
    Path, typer.Argument(metavar="MODEL", help="A .toml, .json, .xml, .csv, .tsv or .xlsx file.")
]
Top = Annotated[str | None, typer.Option(help="The top gate, if a fault tree has several.")]
Times = Annotated[list[float] | None, typer.Option("--time", "-t", help="One or more times.")]
Time = Annotated[float | None, typer.Option("--time", "-t", help="The time of the results.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Order = Annotated[int | None, typer.Option(min=1, help="Only sets of at most so many blocks.")]
Limit = Annotated[int, typer.Option(min=0, help="List at most so many sets.")]


class _SeveralTimes(TyperCommand):
    """Reads `--time 1 2` as `--time 1 --time 2`."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        spread: list[str] = []
        for word in args:
            follows_time = spread[-2:-1] in (["--time"], ["-t"])
            spread += ["--time", word] if follows_time and _is_number(word) else [word]
        return super().parse_args(ctx, spread)


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return True


def _version(is_asked: bool) -> None:
    if is_asked:
        show(f"rbd {metadata.version('rbd-modeller')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, help="Print the version.")
    ] = False,
) -> None:
    pass


@app.command(cls=_SeveralTimes)
@app.command("analyze", cls=_SeveralTimes, hidden=True)
def analyse(model: ModelFile, time: Times = None, json: Json = False, top: Top = None) -> None:
    """Print every result that applies to a model."""
    system = rbd.load(model, top=top)
    summary = summarise(system, time or None)
    if json:
        show_json(as_json(summary, system.name, system.time_unit))
    else:
        show_summary(summary, system.label or system.name or model.name, system.time_unit)
    for message in summary.warnings:
        warn(message)


@app.command()
def draw(
    model: ModelFile,
    output: Annotated[
        Path, typer.Option("--output", "-o", help="A .svg, .png, .pdf or .dot file.")
    ],
    time: Time = None,
    highlight: Annotated[list[str] | None, typer.Option(help="A block to mark. Repeat it.")] = None,
    parameters: Annotated[bool, typer.Option("--parameters", help="Show the lives.")] = False,
    depth: Annotated[int | None, typer.Option(help="Open sub-diagrams so many deep.")] = None,
    reduced: Annotated[bool, typer.Option("--reduced", help="Draw the min/max tree.")] = False,
    top: Top = None,
) -> None:
    """Draw the diagram."""
    options: dict[str, Any] = {"parameters": parameters, "depth": depth, "reduced": reduced}
    rbd.draw(rbd.load(model, top=top), output, t=time, highlight=highlight or None, **options)


@app.command(cls=_SeveralTimes)
def report(
    model: ModelFile,
    output: Annotated[Path, typer.Option("--output", "-o", help="An .html file.")],
    time: Times = None,
    top: Top = None,
) -> None:
    """Write a report as one HTML file."""
    rbd.report(rbd.load(model, top=top), output, t=time or None)


def _add_listing(name: str, family_of: Any) -> None:
    @app.command(name, help=f"List the minimal {name}: smallest first, or likeliest at --time.")
    def listing(
        model: ModelFile,
        time: Time = None,
        max_order: Order = None,
        limit: Limit = 50,
        json: Json = False,
        top: Top = None,
    ) -> None:
        family: Family = family_of(rbd.load(model, top=top), max_order=max_order)
        ranked = family.most_likely(limit, time) if time is not None and limit else []
        sets = [sorted(members) for members in ranked or islice(family, limit)]
        likelihoods = [members.likelihood for members in ranked]
        if json:
            show_json({"count": family.count, name: sets, "likelihoods": likelihoods or None})
            return
        shown = (
            f"; the first {len(sets):,} follow (see --limit)" if len(sets) < family.count else ""
        )
        show(repr(family).strip("<>") + shown * bool(sets))
        columns = {
            "Order": [str(len(members)) for members in sets],
            "Likelihood": [near_one(value) for value in likelihoods],
            "Blocks": [", ".join(members) for members in sets],
        }
        if sets:
            show_table(
                list(zip(*([k, *cells] for k, cells in columns.items() if cells), strict=True))
            )


_add_listing("cuts", rbd.minimal_cuts)
_add_listing("paths", rbd.minimal_paths)


@app.command()
def simulate(
    model: ModelFile,
    horizon: Annotated[
        float | None, typer.Option(help="How long each history runs. Default: the median life.")
    ] = None,
    runs: Annotated[int, typer.Option(help="How many histories.")] = 10_000,
    seed: Annotated[int | None, typer.Option(help="Repeat a result.")] = None,
    json: Json = False,
    top: Top = None,
) -> None:
    """Estimate availability, reliability with repair and the number of failures."""
    system = rbd.load(model, top=top)
    horizon = typical_life(system) if horizon is None else horizon
    found = rbd.simulate(system, horizon, runs=runs, seed=seed)
    if json:
        show_json({"horizon": horizon, "runs": runs, **asdict(found)})
        return
    until = f"{number(horizon, 10)} {system.time_unit or ''}".strip()
    show(f"{system.name or model.name}: {runs:,} histories to {until}, seed {found.seed}")
    estimates = {
        "Mean availability": (found.availability, near_one),
        "Reliability with repair": (found.reliability, near_one),
        "Failures": (found.failures, number),
    }
    rows = [[key, spell(e.mean), number(e.stderr, 2)] for key, (e, spell) in estimates.items()]
    show_table([["", "Estimate", "Standard error"], *rows])


@app.command()
def convert(
    source: Annotated[Path, typer.Argument(metavar="IN")],
    target: Annotated[Path, typer.Argument(metavar="OUT", help="A .toml, .json or .xml file.")],
    top: Top = None,
) -> None:
    """Write a model in another format."""
    rbd.save(rbd.load(source, top=top), target)


@app.command()
def example(name: Annotated[str | None, typer.Argument()] = None) -> None:
    """List the bundled models, or print one: rbd example bridge > bridge.toml"""
    files = (resources.files("rbd") / "examples").iterdir()
    texts = {f.name[:-5]: f.read_text("utf-8") for f in files if f.name.endswith(".toml")}
    if name is None:
        rows = [[key, texts[key].splitlines()[0].lstrip("# ")] for key in sorted(texts)]
        show("Save one with: rbd example NAME > model.toml")
        show_table(rows, has_header=False)
    elif (key := name.removesuffix(".toml")) in texts:
        sys.stdout.write(texts[key])
    else:
        hint = did_you_mean(name, texts) or " Run `rbd example` for a list."
        raise ModelError(f"There is no example named {name!r}.{hint}")
