"""The model that a command is about: its files, and the flags that say how to read them."""

from dataclasses import dataclass, replace
from pathlib import Path

import rbd
from rbd.errors import ModelError
from rbd.model.base import Model, walk
from rbd.model.blocks import as_block
from rbd.model.checks import count
from rbd.model.provenance import attach, provenance_of


@dataclass(frozen=True)
class Source:
    paths: list[Path]
    top: str | None = None
    sheet: list[str] | None = None
    column: list[str] | None = None
    life: str | None = None
    terminals: list[str] | None = None
    crews: int | None = None

    def load(self) -> Model:
        model: Model = rbd.load(
            self.paths if len(self.paths) > 1 else self.paths[0],
            top=self.top,
            sheet=self.sheet,
            columns=self._columns(),
            life=self.life,
            terminals=self.terminals,
        )
        if self.crews is None:
            return model
        if any(isinstance(block, rbd.SharedRepair) for block in walk(model)):
            raise ModelError(
                "The model has crews of its own. Change them there, and leave --crews out."
            )
        shared = rbd.SharedRepair(as_block(model, "--crews"), count(self.crews, "--crews"))
        attach(shared, provenance_of(model))
        return shared

    def each(self) -> list["Source"]:
        """Every file as a model of its own."""
        return [replace(self, paths=[path]) for path in self.paths]

    def title(self, model: Model) -> str:
        return model.label or model.name or self.paths[0].name

    def _columns(self) -> dict[str, str] | None:
        columns = {}
        for pair in self.column or ():
            ours, equals, theirs = pair.partition("=")
            if not equals or ours in columns:
                raise ModelError(
                    f"--column is {pair!r}. Give our heading once, then = and the file's, "
                    'as in --column "MTTR (days)=Fix".'
                )
            columns[ours] = theirs
        return columns or None
