"""What each command does. A docstring here is the command's help."""

import sys
from dataclasses import asdict
from importlib import resources
from itertools import islice
from pathlib import Path

import rbd
from rbd.analysis.minimal_sets import Family
from rbd.analysis.simulation import typical_life
from rbd.cli.results import as_json, show_summary
from rbd.cli.terminal import show, show_columns, show_json, show_table
from rbd.errors import ModelError, did_you_mean, warn
from rbd.model.checks import count
from rbd.results.formatting import near_one, number
from rbd.results.summary import summarise


def analyse(model: Path, times: list[float] | None, json: bool, top: str | None) -> None:
    """Print every result that applies to a model."""
    system = rbd.load(model, top=top)
    summary = summarise(system, times)
    if json:
        show_json(as_json(summary, system.name, system.time_unit))
    else:
        show_summary(summary, system.label or system.name or model.name, system.time_unit)
    for message in summary.warnings:
        warn(message)


def draw(
    model: Path,
    output: Path,
    time: float | None,
    highlight: list[str] | None,
    parameters: bool,
    depth: int | None,
    reduced: bool,
    top: str | None,
) -> None:
    """Draw the diagram as SVG, PNG, PDF or DOT."""
    system = rbd.load(model, top=top)
    rbd.draw(
        system,
        output,
        t=time,
        highlight=highlight,
        parameters=parameters,
        depth=depth,
        reduced=reduced,
    )


def report(model: Path, output: Path, times: list[float] | None, top: str | None) -> None:
    """Write a report as one HTML file."""
    rbd.report(rbd.load(model, top=top), output, t=times)


def cuts(
    model: Path, time: float | None, max_order: int | None, limit: int, json: bool, top: str | None
) -> None:
    """List the minimal cuts: smallest first or, with --time, likeliest first."""
    _list(
        "cuts", rbd.minimal_cuts(rbd.load(model, top=top), max_order=max_order), time, limit, json
    )


def paths(
    model: Path, time: float | None, max_order: int | None, limit: int, json: bool, top: str | None
) -> None:
    """List the minimal paths: smallest first or, with --time, likeliest first."""
    _list(
        "paths", rbd.minimal_paths(rbd.load(model, top=top), max_order=max_order), time, limit, json
    )


def _list(noun: str, family: Family, time: float | None, limit: int, json: bool) -> None:
    if not 0 <= limit <= sys.maxsize:
        raise ModelError(f"--limit is {limit}. Give how many {noun} to list, or 0 to only count.")
    ranked = family.most_likely(limit, time) if time is not None and limit else []
    sets = [sorted(members) for members in ranked or islice(family, limit)]
    likelihoods = [members.likelihood for members in ranked]
    if json:
        show_json({"count": family.count, noun: sets, "likelihoods": likelihoods or None})
        return
    is_cut_short = 0 < len(sets) < family.count
    show(
        repr(family).strip("<>") + f"; the first {len(sets):,} follow (see --limit)" * is_cut_short
    )
    show_columns(
        {
            "Order": [str(len(members)) for members in sets],
            "Likelihood": [near_one(value) for value in likelihoods],
            "Blocks": [", ".join(members) for members in sets],
        }
    )


def simulate(
    model: Path, horizon: float | None, runs: float, seed: int | None, json: bool, top: str | None
) -> None:
    """Estimate availability, reliability with repair and the number of failures."""
    system = rbd.load(model, top=top)
    horizon = typical_life(system) if horizon is None else horizon
    runs = count(runs, "--runs")
    found = rbd.simulate(system, horizon, runs=runs, seed=seed)
    if json:
        show_json({"horizon": horizon, "runs": runs, **asdict(found)})
        return
    until = f"{number(horizon, 10)} {system.time_unit or ''}".strip()
    show(f"{system.name or model.name}: {runs:,} histories to {until}, seed {found.seed}")
    estimates = {
        "Mean availability": (found.availability, near_one(found.availability.mean)),
        "Reliability with repair": (found.reliability, near_one(found.reliability.mean)),
        "Failures": (found.failures, number(found.failures.mean)),
    }
    rows = [[key, mean, number(estimate.stderr, 2)] for key, (estimate, mean) in estimates.items()]
    show_table([["", "Estimate", "Standard error"], *rows])


def convert(model: Path, target: Path, top: str | None) -> None:
    """Write a model in another format."""
    rbd.save(rbd.load(model, top=top), target)


def example(name: str | None) -> None:
    """List the bundled models, or print one."""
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


ALL = (analyse, draw, report, cuts, paths, simulate, convert, example)
