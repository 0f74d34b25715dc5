"""How a model was read from its file, so that every output can say so."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from rbd.errors import listed
from rbd.model.base import Model

_MOST_SHOWN = 12  # Of the columns or rows in one sentence. `as_dict` holds them all.


class ColumnRead(NamedTuple):
    heading: str
    role: str
    unit: str | None = None


class RowPassedOver(NamedTuple):
    row: int
    text: str
    reason: str


@dataclass(frozen=True)
class TableRead:
    """One sheet or text table, or the links or sites of a graph with their attributes."""

    sheet: str | None
    parts: int  # The rows that count, whatever their quantities.
    columns: tuple[ColumnRead, ...] = ()
    columns_passed_over: tuple[str, ...] = ()
    rows_passed_over: tuple[RowPassedOver, ...] = ()
    kind: str = "part"  # Or "link", "site" or "safety group".

    def sentences(self) -> list[str]:
        source = f" from the sheet {self.sheet!r}" if self.sheet else ""
        counted = f"Read {self.parts:,} {self.kind}{'' if self.parts == 1 else 's'}{source}"
        uses = ", ".join(
            f"{heading!r} as {role}" + (f" ({unit})" if unit else "")
            for heading, role, unit in self.columns
        )
        said = [f"{counted}, with {uses}." if uses else f"{counted}."]
        if self.columns_passed_over:
            said.append(f"Not read: {listed(self.columns_passed_over, _MOST_SHOWN)}.")
        if rows := self.rows_passed_over:
            shown = [f"{row} ({text!r}, {reason})" for row, text, reason in rows[:_MOST_SHOWN]]
            rest = f" and {len(rows) - len(shown):,} more" if len(rows) > len(shown) else ""
            said.append(f"Rows passed over: {', '.join(shown)}{rest}.")
        return said

    def as_dict(self) -> dict[str, Any]:
        return {
            "sheet": self.sheet,
            "kind": self.kind,
            "parts": self.parts,
            "columns": [column._asdict() for column in self.columns],
            "columns_passed_over": list(self.columns_passed_over),
            "rows_passed_over": [row._asdict() for row in self.rows_passed_over],
        }


@dataclass(frozen=True)
class Provenance:
    """What `load` made of a file. Its texts come from the file, so show them as plain text."""

    files: tuple[str, ...] = ()  # Their names, without folders.
    tables: tuple[TableRead, ...] = ()
    notes: tuple[str, ...] = ()  # Such as the sheets passed over, or the blocks given a life.
    warnings: tuple[str, ...] = ()

    def sentences(self) -> list[str]:
        """How it was read, apart from the `warnings`. A model file leaves nothing to say."""
        return [*(said for table in self.tables for said in table.sentences()), *self.notes]

    def as_dict(self) -> dict[str, Any]:
        """All of it, ready for JSON."""
        return {
            "files": list(self.files),
            "tables": [table.as_dict() for table in self.tables],
            "notes": list(self.notes),
            "warnings": list(self.warnings),
        }


def provenance_of(model: Model) -> Provenance:
    """How `load` read this very model. It is empty for any other, a changed copy included."""
    return getattr(model, "_provenance", Provenance())


def attach(model: Model, provenance: Provenance) -> None:
    """The record is no setting of the model, so it does not count towards equality."""
    vars(model)["_provenance"] = provenance
