"""An Open-PSA file as elements that know where they stand."""

import difflib
import re
from collections.abc import Collection
from typing import NoReturn
from xml.parsers import expat

from rbd.errors import ModelError, TooLargeError, UnsupportedError
from rbd.formats.limits import MAX_ELEMENTS
from rbd.formats.reading import decoded, located

# Attributes in which we keep what the format has no place for. Other tools pass over them.
NAME, NAMED, LABEL = "rbd-name", "rbd-named", "rbd-label"
TIME_UNIT, JUNCTION = "rbd-time-unit", "rbd-junction"

EVENTS = frozenset(("event", "gate", "basic-event", "house-event"))
CONTAINERS = ("opsa-mef", "model-data", "define-fault-tree", "define-component")
DEFINITIONS = frozenset(
    f"define-{kind}" for kind in ("gate", "basic-event", "house-event", "parameter", "CCF-group")
)
_XFTA = {"open-psa": "opsa-mef", "mission-time": "system-mission-time"}


class Element:
    # Most elements keep these defaults, which makes a large file quicker to read.
    label: str | None = None
    notes: dict[str, str] = {}  # noqa: RUF012  Its <attributes>. It is replaced, never changed.
    name = ""  # Of a definition: a name that no other has.
    scope = ""  # Of a definition: the containers around it, with a dot after each.

    def __init__(
        self, tag: str, attributes: dict[str, str], file: str, line: int, owner: "Element | None"
    ) -> None:
        self.tag, self.attributes, self.file, self.line = tag, attributes, file, line
        self.owner = owner  # The definition that it is inside.
        self.children: list[Element] = []  # Without labels and attributes.

    @property
    def definition(self) -> "Element":
        return self.owner or self

    @property
    def position(self) -> str:
        return f"line {self.line} of {self.file}" if self.file else f"line {self.line}"

    def at(self) -> located:
        """Blame this element for any error."""
        return located(self._place)

    def _place(self) -> str:
        kind = self.definition.tag.removeprefix("define-").replace("-", " ")
        name = self.definition.name
        place = f"line {self.line}" + (f", {kind} {name!r}" if name else "")
        return f"{self.file}: {place}" if self.file else place

    def optional(self, key: str) -> str:
        return self.attributes.get(key, "").strip()

    def get(self, key: str) -> str:
        if not (value := self.attributes.get(key, "").strip()):
            raise ModelError(f'<{self.tag}> has no {key}. Add {key}="...".')
        return value

    def only_child(self, what: str) -> "Element":
        if len(self.children) != 1:
            raise ModelError(
                f"<{self.tag}> holds {len(self.children)} elements. Give it exactly one {what}."
            )
        return self.children[0]

    def descendants(self) -> list["Element"]:
        found = list(self.children)
        for inner in found:
            found += inner.children
        return found


class _Builder:
    """Takes the parser's events. Unlike ElementTree's own builder, it keeps line numbers."""

    def __init__(self, file: str) -> None:
        self.document = Element("", {}, file, 0, None)
        self._open = [self.document]
        self._text: list[str] = []
        self.parser = parser = expat.ParserCreate(namespace_separator="}")
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._data
        # Expat itself fetches nothing, so without entities a file is only its own text.
        parser.EntityDeclHandler = parser.SkippedEntityHandler = _refuse_entities

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        parent = self._open[-1]
        owner = parent.owner or (parent if parent.tag in DEFINITIONS else None)
        if "}" in tag:
            tag = tag.rpartition("}")[2]
        line = self.parser.CurrentLineNumber
        self._open.append(Element(_XFTA.get(tag, tag), attributes, parent.file, line, owner))

    def _data(self, text: str) -> None:
        element = self._open[-1]
        if element.tag == "label":
            self._text.append(text)
        elif not text.isspace():
            raise ModelError(
                f"line {element.line}: <{element.tag}> holds the text "
                f"{text.strip()!r:.40}. Open-PSA has text only in a <label>."
            )

    def _end(self, tag: str) -> None:
        element = self._open.pop()
        parent = self._open[-1]
        if element.tag == "label":
            parent.label, self._text = " ".join("".join(self._text).split()) or None, []
        elif element.tag == "attributes":
            notes = element.children
            parent.notes = {n.optional("name"): n.attributes.get("value", "") for n in notes}
            parent.label = parent.notes.get(LABEL, parent.label)
        else:
            parent.children.append(element)


def _refuse_entities(*_: object) -> NoReturn:
    raise ModelError(
        "The file uses XML entities, which could expand without end or fetch other files. "
        "Write their text in place."
    )


def parse(data: bytes, file: str = "") -> Element:
    """The outermost element. Errors in the others will name `file`, if it is given."""
    # A declaration that can be read as ASCII is not in UTF-16, and UTF-8 is tried anyway.
    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!(?i:utf))([\w.-]+)""", data)
    text = decoded(data, declared[1].decode() if declared else None)
    if text.count("<") - text.count("</") > MAX_ELEMENTS:
        raise TooLargeError(f"The file has over {MAX_ELEMENTS:,} elements. Split the model.")
    body = text.lstrip()
    if body.startswith("<?xml"):  # Only the very start may hold the declaration.
        text = body.replace("?>", "?>" + text[: len(text) - len(body)], 1)
    builder = _Builder(file)
    try:
        builder.parser.Parse(text, True)
    except (expat.ExpatError, UnicodeError) as error:
        raise ModelError(f"This is not well-formed XML: {error}. Mend it there.") from None
    roots = builder.document.children
    if not roots or roots[0].tag not in CONTAINERS:
        raise ModelError("This is not an Open-PSA file, whose outermost element is <opsa-mef>.")
    return roots[0]


def unsupported(element: Element, known: Collection[str], remedy: str) -> UnsupportedError:
    spellings = {tag.lower(): tag for tag in known}
    slips = difflib.get_close_matches(element.tag.lower(), spellings, n=1, cutoff=0.85)
    hint = f"Did you mean <{spellings[slips[0]]}>?" if slips else remedy
    return UnsupportedError(f"<{element.tag}> is not supported here. {hint}")
