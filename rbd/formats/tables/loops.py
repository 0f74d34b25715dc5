"""A row of a safety loop's table as a voted group."""

import re
from typing import Any

from rbd.errors import ModelError
from rbd.formats.tables.columns import flag
from rbd.formats.tables.roles import LOOP_RATES, Role
from rbd.formats.tables.rows import Part
from rbd.formats.tables.table import Table
from rbd.model.safety import Channel, ProofTest, SafetyGroup

# Beyond these, a number without a unit is not in hours, and a guess would be far out.
_HIGHEST_BARE_RATE = 1e-3
_SHORTEST_BARE_INTERVAL = 100


def safety_group(table: Table, part: Part) -> SafetyGroup:
    row = part.row
    _check_bare_numbers(table, part)
    du, dd, safe, detected, undetected = (table.number(row, role) for role in LOOP_RATES)
    if du is None:
        raise ModelError(f"{table.sheet.place(row)}: {part.name!r} has no λDU. Fill it in.")
    if safe is None:
        safe = float(f"{(detected or 0) + (undetected or 0):.15g}")
    mttr, beta, beta_d = (table.number(row, role) for role in (Role.MTTR, Role.BETA, Role.BETA_D))
    if dd and mttr is None:
        raise ModelError(
            f"{table.sheet.place(row)}: {part.name!r} has detected failures but no MTTR. Give "
            "the time to repair one, or 0 if it does not count."
        )
    texts = {
        role: table.text(row, column)
        for role in (Role.TYPE, Role.LABEL)
        for column in table.filled_in(row, role)
    }
    kind: Any = re.sub("^TYPE ", "", texts[Role.TYPE].upper()) if Role.TYPE in texts else None
    tests = _tests(table, part)
    with table.at(row):
        return SafetyGroup(
            part.name,
            f"{part.vote.needs}oo{part.vote.size}",
            Channel(du=du, dd=dd or 0, safe=safe, mttr=mttr or 0, type=kind),
            tests,
            beta=beta or 0,
            beta_d=beta_d,
            label=texts.get(Role.LABEL),
        )


def _tests(table: Table, part: Part) -> list[ProofTest]:
    roles = (Role.PARTIAL_INTERVAL, Role.PARTIAL_COVERAGE, Role.INTERVAL, Role.COVERAGE)
    partial, partial_coverage, interval, coverage = (table.number(part.row, r) for r in roles)
    is_imperfect = coverage is not None and coverage < 1
    mission = table.number(part.row, Role.MISSION) if is_imperfect else None
    with table.at(part.row):
        if interval is None:
            raise ModelError(
                f"{part.name!r} has no test interval. Give it under 'Test interval (h)', or name "
                f"its column with columns= or as in {flag('Test interval (months)', 'Period')}."
            )
        if (partial is None) != (not partial_coverage):
            raise ModelError("A partial test needs both its interval and its coverage.")
        if is_imperfect and mission is None:
            raise ModelError(
                f"The test of {part.name!r} misses some failures. Say when those are found, as "
                "at an overhaul, in a column 'Mission time (years)'."
            )
        tests = [(partial, partial_coverage), (interval, coverage), (mission, 1)]
        return [
            ProofTest(time, coverage=1 if share is None else share)
            for time, share in tests
            if time is not None
        ]


def _check_bare_numbers(table: Table, part: Part) -> None:
    times = (Role.INTERVAL, Role.PARTIAL_INTERVAL, Role.MISSION)
    for column in table.filled_in(part.row, *LOOP_RATES, *times):
        figure, is_rate = table.peek(part.row, column), column.role in LOOP_RATES
        is_unlikely = (
            figure.value > _HIGHEST_BARE_RATE if is_rate else figure.value < _SHORTEST_BARE_INTERVAL
        )
        if is_unlikely and not figure.has_unit:
            ours = f"{column.role} ({'FIT' if is_rate else 'years'})"
            raise ModelError(
                f"{table.sheet.place(part.row, column)}: {figure.value:g} has no unit, and is "
                f"hardly {'per hour' if is_rate else 'in hours'}. Add one to the heading, or say "
                f"it with columns= or as in {flag(ours, column.heading)}."
            )
