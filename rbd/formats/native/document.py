"""TOML and JSON text as nested tables that can say where their keys stand."""

import json
import re
import tomllib
from collections.abc import Callable, Collection
from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Any, TypeVar

from rbd.errors import ModelError, TooLargeError, did_you_mean, listed
from rbd.formats.limits import MAX_NESTING
from rbd.formats.reading import decoded, located

T = TypeVar("T")

FORMAT = 1

_KEY = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')"""

# What an editor, a chat or a spreadsheet leaves in a file, and that can mean only one thing.
_FENCED = re.compile(r"\s*+(```[\w \t]*+)(\n.*)```\s*", re.DOTALL)
_JSON_TEXT = r'"(?:[^"\\]|\\.)*+"?'
_TOML_TEXT = r"\"{3}(?:\\.|.)*?(?:\"{3}|\Z)|'{3}.*?(?:'{3}|\Z)|" + _JSON_TEXT + r"|'[^'\n]*+'?"
_ODD_SPACE = r"[^\S \t\n]"
_REMARKS = ("comment", "comments", "description", "note", "notes", "remarks", "$schema")
_NUMBER = re.compile(r"\s*[-+]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?\s*")
_TEXT_KEYS = ("name", "label", "time_unit")


@dataclass(frozen=True, eq=False)
class Table:
    """The `entries` that the keys of `path` lead to, in the file whose text is `source`."""

    entries: dict[str, Any]
    source: str
    path: tuple[str, ...] = ()

    def __contains__(self, key: str) -> bool:
        return key in self.entries

    def at(self, *key: str) -> AbstractContextManager[None]:
        """Blame this table, or one key of it, for any error."""
        return located(lambda: self._place((*self.path, *key)))

    def read(self, key: str, reader: Callable[[Any], T]) -> T | None:
        if key not in self.entries:
            return None
        with self.at(key):
            return reader(self.entries[key])

    def read_all(self, reader: Callable[[Any], T]) -> dict[str, T]:
        found = {}
        for key, value in self.entries.items():
            with self.at(key):
                found[key] = reader(value)
        return found

    def given(self, *keys: str) -> dict[str, Any]:
        """Those of the keys that are there, so that the others keep their defaults."""
        return {key: self.value(key) for key in keys if key in self.entries}

    def value(self, key: str, default: object = None) -> Any:
        """A plain value. A number, true or false may stand in quotes, unless text belongs there."""
        value = self.entries.get(key, default)
        if not isinstance(value, str) or key in _TEXT_KEYS:
            return value
        if len(value) < 30 and _NUMBER.fullmatch(value):
            return int(value) if value.strip().isdigit() else float(value)
        return {"true": True, "false": False}.get(value.strip().lower(), value)

    def without_remarks(self) -> "Table":
        if self.entries.keys().isdisjoint(_REMARKS):
            return self
        entries = {key: value for key, value in self.entries.items() if key not in _REMARKS}
        return Table(entries, self.source, self.path)

    def table(self, key: str) -> "Table":
        entries = self.entries.get(key, {})
        if not isinstance(entries, dict):
            with self.at(key):
                raise ModelError(f"{entries!r:.80} is not a table. Write {{ key = value, ... }}.")
        return Table(entries, self.source, (*self.path, key))

    def section(self, key: str) -> dict[str, "Table"]:
        section = self.table(key)
        return {name: section.table(name).without_remarks() for name in section.entries}

    def each(self, key: str) -> list["Table"]:
        """For each item of a list, a table that has it as its `key`. One item needs no list."""
        value = self.entries[key]
        items = value if isinstance(value, list) else [value]
        return [Table({key: item}, self.source, self.path) for item in items]

    def check_keys(self, known: Collection[str], required: Collection[str] = ()) -> None:
        for key in self.entries:
            if key not in known:
                hint = did_you_mean(key, known) or f" The keys are {listed(list(known), 20)}."
                with self.at(key):
                    raise ModelError(f"The key {key!r} is not known here.{hint}")
        self.require(*required)

    def require(self, *keys: str) -> None:
        for key in keys:
            if key not in self.entries:
                with self.at():
                    raise ModelError(f"The key {key!r} is missing. Add it.")

    def _place(self, path: tuple[str, ...]) -> str:
        line = _line_of(path, self.source)
        words = [f"line {line}"] if line else []
        if len(path) > 1 and path[0] in ("blocks", "protections", "common_causes"):
            words.append(f"{path[0].removesuffix('s').replace('_', ' ')} {path[1]!r}")
            path = path[2:]
        if path:
            words.append(".".join(path))
        return ", ".join(words) or "top level"


def _line_of(path: tuple[str, ...], source: str) -> int | None:
    """Neither parser keeps positions, so look for each key after the one that holds it."""
    position = 0
    for depth, key in enumerate(path):
        name = rf"""["']?{re.escape(key)}["']?[ \t]*"""
        # The name of a block is told from a parameter of some life by the table that follows.
        value = r"\s*\{" if depth == 1 and path[0] == "blocks" else ""
        entry = rf"(?:^|[{{,.])[ \t]*+{name}(?:[=:]{value}|\.)"
        header = rf"(?:^[ \t]*+\[|\.)[ \t]*+{name}[].]"
        found = re.compile(f"{entry}|{header}", re.MULTILINE).search(source, position)
        if not found:
            return None
        position = found.end() - 1
    return source.count("\n", 0, position) + 1 if path else None


def _text_of(data: bytes) -> str:
    """The text, without any Markdown fence around it. Lines keep their numbers."""
    text = decoded(data)
    if not text.strip():
        raise ModelError("The file is empty. Give it a structure and its [blocks].")
    fenced = _FENCED.fullmatch(text)
    return text[: fenced.start(1)] + fenced[2] if fenced else text


def _blanked(source: str, unwanted: str, kept: str) -> str:
    """The source with spaces for what is `unwanted`, except inside what is `kept`."""

    def blank(found: re.Match[str]) -> str:
        return found["kept"] or re.sub(r"[^\n]", " ", found[0])

    return re.sub(f"(?P<kept>{kept})|{unwanted}", blank, source, flags=re.DOTALL)


def from_toml(data: bytes) -> Table:
    source = _text_of(data)
    if not source.isascii():
        source = _blanked(source, _ODD_SPACE, kept=rf"#[^\n]*|{_TOML_TEXT}")
    if re.search(rf"\.(?:[ \t]*+{_KEY}[ \t]*+\.){{{MAX_NESTING}}}", source):  # Slow in tomllib.
        raise TooLargeError(f"A key has more than {MAX_NESTING} dots. Check the file.")
    try:
        return Table(tomllib.loads(source), source).without_remarks()
    except ValueError as error:
        raise ModelError(
            f"This is not valid TOML: {error}. Check that text, and names with spaces or "
            'accents, are in straight "quotes", and that no name is there twice.'
        ) from None


def from_json(data: bytes) -> Table:
    source = _text_of(data)
    try:
        try:
            entries = json.loads(source, object_pairs_hook=_json_object)
        except json.JSONDecodeError:
            comments = r"(?://|#)[^\n]*|/\*.*?(?:\*/|\Z)"
            source = _blanked(source, f"{comments}|{_ODD_SPACE}", kept=_JSON_TEXT)
            source = _blanked(source, r",(?=\s*+[]}])", kept=_JSON_TEXT)
            entries = json.loads(source, object_pairs_hook=_json_object)
    except ModelError:
        raise
    except ValueError as error:
        raise ModelError(f"This is not valid JSON: {error}. Mend it there.") from None
    if not isinstance(entries, dict):
        raise ModelError('A model is one JSON object: {"structure": ..., "blocks": {...}}.')
    return Table(entries, source).without_remarks()


def _json_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries:
            raise ModelError(f"The key {key!r} is there twice. Remove or rename one.")
        entries[key] = value
    return {key: value for key, value in entries.items() if value is not None}


def to_json(entries: dict[str, Any]) -> bytes:
    return (json.dumps(entries, indent=2, ensure_ascii=False) + "\n").encode()


def to_toml(entries: dict[str, Any]) -> bytes:
    import tomli_w

    return tomli_w.dumps(entries).encode()
