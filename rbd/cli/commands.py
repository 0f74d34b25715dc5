"""What each command does. A docstring here is the command's help."""

import sys
from dataclasses import asdict
from importlib import resources
from itertools import islice
from pathlib import Path
from typing import Any

import rbd
from rbd.analysis.minimal_sets import Family
from rbd.analysis.simulation import typical_life
from rbd.cli import design
from rbd.cli.source import Source
from rbd.cli.terminal import show, show_json, show_list, show_table
from rbd.errors import ModelError, did_you_mean, listed, warn
from rbd.model.checks import count
from rbd.model.provenance import provenance_of
from rbd.results.document import as_document
from rbd.results.formatting import Shown, near_one, number
from rbd.results.ranking import Ranking
from rbd.results.sections import Table, headlines, ranked_by, sections, weakest
from rbd.results.summary import summarise
from rbd.results.values import collected_warnings


def analyse(model: Source, times: list[float] | None, json: bool) -> None:
    """Print every result that applies to a model."""
    with collected_warnings():  # The summary has them.
        system = model.load()
    summary = summarise(system, times)
    if json:
        show_json(as_document(summary))
    else:
        show(model.title(system))
        show(f"{summary.description._counts}; measure: {summary.description.measure}")
        for sentence in summary.provenance.sentences():
            show(sentence)
        for section in sections(summary):
            if summary.is_maintained:
                print()
                show(section.title.upper())
            for table in section.tables:
                show_table(table)
        print()
        show_list([summary.description.methods[0], *summary.notes])
    for message in summary.warnings:
        warn(message)


def importance(model: Source, time: float | None, limit: int, json: bool) -> None:
    """Rank the blocks, with repairs and tests counted if the model has them."""
    system = model.load()
    with collected_warnings() as doubts:
        ranking = Ranking.suited_to(system) if time is None else Ranking.at(system, time)
        blocks = ranking.weakest(None if json else count(limit, "--limit"))
        together = None if json else ranking.weaker_together()
    if json:
        document = {"name": system.name, "time": ranking.t, "with_repair": ranking.with_repair}
        said = [*provenance_of(system).warnings, *doubts]
        show_json(document | {"blocks": [block._asdict() for block in blocks], "warnings": said})
    else:
        show(f"{model.title(system)}: weakest blocks{ranked_by(ranking)}")
        show_table(table := weakest(ranking, blocks, together))
        print()
        left_out = len(ranking.criticality) - len(blocks)
        show_list(
            [table.note, *[f"{left_out:,} more are not listed (see --limit)."] * bool(left_out)]
        )
    for message in doubts:
        warn(message)


def compare(model: Source, times: list[float] | None, json: bool) -> None:
    """Show the headline results of several models side by side."""
    if len(model.paths) < 2:
        raise ModelError("compare takes two or more models. For one, use analyse.")
    with collected_warnings():  # The summaries have them.
        systems = [source.load() for source in model.each()]
    if len(units := {system.time_unit for system in systems} - {None}) > 1 and times:
        raise ModelError(
            f"The models count time in {listed(sorted(map(str, units)))}. "
            "Leave --time out, or give them one unit."
        )
    summaries = [summarise(system, times) for system in systems]
    files = [path.name for path in model.paths]
    if len(set(files)) < len(files):
        files = list(map(str, model.paths))
    if json:
        show_json(
            {
                "models": [
                    {"file": f, **as_document(s)} for f, s in zip(files, summaries, strict=True)
                ]
            }
        )
    else:
        rows: dict[str, list[str | Shown]] = {}
        for i, summary in enumerate(summaries):
            for name, shown, remark in headlines(summary):
                # A remark says either what was counted, or which band the value is in.
                is_band = remark and not remark.startswith("with ")
                name += f", {remark}" * bool(remark and not is_band)
                rows.setdefault(name, ["-"] * len(files))[i] = shown
                if is_band:
                    rows.setdefault(f"{name} is", ["-"] * len(files))[i] = remark
        show_table(Table(["", *files], [(name, *cells) for name, cells in rows.items()]))
    for file, summary in zip(files, summaries, strict=True):
        for message in summary.warnings:
            warn(f"{file}: {message}")


def optimise(model: Source, **options: Any) -> None:
    """Find how many of each block to fit in parallel, for a budget or a target."""
    design.optimise(model.load(), **options)


def draw(
    model: Source,
    output: Path,
    time: float | None,
    highlight: list[str] | None,
    parameters: bool,
    depth: int | None,
    reduced: bool,
) -> None:
    """Draw the diagram as SVG, PNG, PDF or DOT."""
    rbd.draw(
        model.load(),
        output,
        t=time,
        highlight=highlight,
        parameters=parameters,
        depth=depth,
        reduced=reduced,
    )


def report(model: Source, output: Path, times: list[float] | None) -> None:
    """Write a report as one HTML file."""
    rbd.report(model.load(), output, t=times)


def cuts(
    model: Source,
    time: float | None,
    max_order: int | None,
    limit: int,
    with_repair: bool,
    json: bool,
) -> None:
    """List the minimal cuts: smallest first or, with --time or --with-repair, likeliest first."""
    family = rbd.minimal_cuts(model.load(), max_order=max_order)
    _list("cuts", family, time, limit, with_repair, json)


def paths(
    model: Source,
    time: float | None,
    max_order: int | None,
    limit: int,
    with_repair: bool,
    json: bool,
) -> None:
    """List the minimal paths: smallest first or, with --time or --with-repair, likeliest first."""
    family = rbd.minimal_paths(model.load(), max_order=max_order)
    _list("paths", family, time, limit, with_repair, json)


def _list(
    noun: str, family: Family, time: float | None, limit: int, with_repair: bool, json: bool
) -> None:
    if not 0 <= limit <= sys.maxsize:
        raise ModelError(f"--limit is {limit}. Give how many {noun} to list, or 0 to only count.")
    is_ranked = limit and (time is not None or with_repair)
    ranked = family.most_likely(limit, time, with_repair=with_repair) if is_ranked else []
    sets = [sorted(members) for members in ranked or islice(family, limit)]
    likelihoods = [members.likelihood for members in ranked]
    if json:
        show_json({"count": family.count, noun: sets, "likelihoods": likelihoods or None})
        return
    is_cut_short = 0 < len(sets) < family.count
    show(
        repr(family).strip("<>") + f"; the first {len(sets):,} follow (see --limit)" * is_cut_short
    )
    rows = [[str(len(members)), ", ".join(members)] for members in sets]
    for row, likelihood in zip(rows, likelihoods, strict=False):
        row.insert(1, near_one(likelihood))
    show_table(Table(["Order", *["Likelihood"] * bool(ranked), "Blocks"], rows))


def simulate(
    model: Source, horizon: float | None, runs: float, seed: int | None, json: bool
) -> None:
    """Estimate availability, reliability with repair and the number of failures."""
    system = model.load()
    horizon = typical_life(system) if horizon is None else horizon
    runs = count(runs, "--runs")
    found = rbd.simulate(system, horizon, runs=runs, seed=seed)
    if json:
        show_json({"horizon": horizon, "runs": runs, **asdict(found)})
        return
    until = f"{number(horizon, 10)} {system.time_unit or ''}".strip()
    show(f"{model.title(system)}: {runs:,} histories to {until}, seed {found.seed}")
    estimates = {
        "Mean availability": (found.availability, near_one(found.availability.mean)),
        "Reliability with repair": (found.reliability, near_one(found.reliability.mean)),
        "Failures": (found.failures, number(found.failures.mean)),
    }
    rows = [[key, mean, number(estimate.stderr, 2)] for key, (estimate, mean) in estimates.items()]
    show_table(Table(["", "Estimate", "Standard error"], rows))


def convert(model: Source, target: Path) -> None:
    """Write a model in another format."""
    rbd.save(model.load(), target)


def example(name: str | None) -> None:
    """List the bundled models, or print one."""
    files = (resources.files("rbd") / "examples").iterdir()
    texts = {f.name[:-5]: f.read_text("utf-8") for f in files if f.name.endswith(".toml")}
    if name is None:
        rows = [[key, texts[key].splitlines()[0].lstrip("# ")] for key in sorted(texts)]
        show("Save one with: rbd example NAME > model.toml")
        show_table(Table([], rows))
    elif (key := name.removesuffix(".toml")) in texts:
        sys.stdout.write(texts[key])
    else:
        hint = did_you_mean(name, texts) or " Run `rbd example` for a list."
        raise ModelError(f"There is no example named {name!r}.{hint}")


ALL = (
    analyse,
    importance,
    compare,
    optimise,
    draw,
    report,
    cuts,
    paths,
    simulate,
    convert,
    example,
)
