"""The elements of an Open-PSA file, and what the names in them refer to."""

import difflib
import re
from collections.abc import Collection
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from typing import Any

from rbd.errors import ModelError, TooLargeError, UnsupportedError, did_you_mean
from rbd.formats.limits import MAX_ELEMENTS, MAX_NESTING
from rbd.formats.reading import decoded, located

# Attributes in which we keep what the format has no place for. Other tools pass over them.
NAME, NAMED, TIME_UNIT, JUNCTION = "rbd-name", "rbd-named", "rbd-time-unit", "rbd-junction"

EVENTS = ("event", "gate", "basic-event", "house-event")
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_DEFINITIONS = ("define-gate", "define-basic-event", "define-house-event", "define-parameter")


@dataclass(eq=False, slots=True, repr=False)
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)  # Without labels and attributes.
    label: str | None = None
    notes: dict[str, str] = field(default_factory=dict)  # Its <attributes>.
    owner: "Element | None" = None  # The definition that it is inside.
    name: str = ""  # Of a definition: a name that no other has.
    scope: str = ""  # Of a definition: the containers around it, with a dot after each.

    @property
    def definition(self) -> "Element":
        return self.owner or self

    def at(self) -> AbstractContextManager[None]:
        """Blame this element for any error."""
        return located(self._place)

    def _place(self) -> str:
        kind = self.definition.tag.removeprefix("define-").replace("-", " ")
        name = self.definition.name
        return f"line {self.line}" + (f", {kind} {name!r}" if name else "")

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


class _Builder:
    """Takes the parser's events. Unlike ElementTree's own builder, it keeps line numbers."""

    def __init__(self) -> None:
        self.expat: Any = None
        self.document = Element("", {}, 0)
        self._open = [self.document]
        self._text: list[str] = []

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._open.append(Element(tag.rpartition("}")[2], attributes, self.expat.CurrentLineNumber))

    def data(self, text: str) -> None:
        if self._open[-1].tag == "label":
            self._text.append(text)
        elif not text.isspace():
            raise ModelError(
                f"line {self._open[-1].line}: <{self._open[-1].tag}> holds the text "
                f"{text.strip()!r:.40}. Open-PSA has text only in a <label>."
            )

    def end(self, tag: str) -> None:
        element = self._open.pop()
        parent = self._open[-1]
        if element.tag == "label":
            parent.label, self._text = " ".join("".join(self._text).split()) or None, []
        elif element.tag == "attributes":
            notes = (note.attributes for note in element.children)
            parent.notes = {note.get("name", ""): note.get("value", "") for note in notes}
        else:
            parent.children.append(element)


def parse(data: bytes) -> Element:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import DefusedXMLParser, ParseError

    # A declaration that can be read as ASCII is not in UTF-16, and UTF-8 is tried anyway.
    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!(?i:utf))([\w.-]+)""", data)
    text = decoded(data, declared[1].decode() if declared else None)
    if text.count("<") - text.count("</") > MAX_ELEMENTS:
        raise TooLargeError(f"The file has over {MAX_ELEMENTS:,} elements. Split the model.")
    body = text.lstrip()
    if body.startswith("<?xml"):  # Only the very start may hold the declaration.
        text = body.replace("?>", "?>" + text[: len(text) - len(body)], 1)
    builder = _Builder()
    parser = DefusedXMLParser(target=builder)
    builder.expat = parser.parser
    try:
        parser.feed(text)
        parser.close()
    except DefusedXmlException:
        raise ModelError(
            "The file declares XML entities, which could expand without end or fetch other "
            "files. Write their text in place."
        ) from None
    except (ParseError, UnicodeError) as error:
        raise ModelError(f"This is not well-formed XML: {error}. Mend it there.") from None
    roots = builder.document.children
    if [root.tag for root in roots] != ["opsa-mef"]:
        raise ModelError("This is not an Open-PSA file, whose outermost element is <opsa-mef>.")
    return roots[0]


class Definitions:
    """The events, parameters and common-cause groups of a file."""

    def __init__(self, root: Element) -> None:
        self.events: list[Element] = []
        self.group_of: dict[Element, Element] = {}
        self._known: dict[tuple[bool, str], Element] = {}  # Parameters have names of their own.
        stack = [(child, "", "public") for child in reversed(root.children)]
        while stack:
            element, scope, role = stack.pop()
            role = element.attributes.get("role", role).strip()
            with element.at():
                if element.tag in _CONTAINERS:
                    inner = (
                        scope if element.tag == "model-data" else f"{scope}{element.get('name')}."
                    )
                    _check_path(inner)
                    stack += [(child, inner, role) for child in reversed(element.children)]
                elif element.tag in _DEFINITIONS:
                    self._define(element, scope, role)
                elif element.tag == "define-CCF-group":
                    self._define_group(element, scope, role)
                else:
                    known = (*_CONTAINERS, *_DEFINITIONS, "define-CCF-group")
                    raise unsupported(element, known, "Keep only fault trees and their data.")

    def _define(self, element: Element, scope: str, role: str) -> None:
        name = element.get("name")
        for spelling in {scope + name} if role == "private" else {scope + name, name}:
            known = self._known.setdefault((element.tag == "define-parameter", spelling), element)
            if known is not element:
                raise ModelError(f"{name!r} is also defined on line {known.line}. Rename one.")
        element.name = scope + name if role == "private" else name
        _settle(element, scope)
        if element.tag != "define-parameter":
            self.events.append(element)

    def _define_group(self, group: Element, scope: str, role: str) -> None:
        group.name = (scope if role == "private" else "") + group.get("name")
        _settle(group, scope)
        for member in members_of(group):
            if member.tag != "basic-event":
                raise unsupported(member, ["basic-event"], "Each member is a <basic-event>.")
            member.tag = "define-basic-event"  # To be listed there is a member's definition.
            self._define(member, scope, role)
            self.group_of[member] = group

    def find(self, reference: Element) -> Element:
        """What a reference means: a name in its own container, a public name or a whole path."""
        name, is_parameter = reference.get("name"), reference.tag == "parameter"
        known, scope = self._known, reference.definition.scope
        found = known.get((is_parameter, scope + name)) or known.get((is_parameter, name))
        if found is None:
            names = (spelling for kind, spelling in known if kind == is_parameter)
            hint = did_you_mean(name, names) or " Define it in this file."
            raise ModelError(f"The {reference.tag} {name!r} is not defined.{hint}")
        kind = reference.attributes.get("type", reference.tag)
        if kind != "event" and found.tag != f"define-{kind}":
            raise ModelError(
                f"{name!r} is used as a {kind}, but line {found.line} has <{found.tag}>. "
                "Change one of them."
            )
        return found


def members_of(group: Element) -> list[Element]:
    return [member for part in group.children if part.tag == "members" for member in part.children]


def descendants(element: Element) -> list[Element]:
    found = list(element.children)
    for inner in found:
        found += inner.children
    return found


def _settle(definition: Element, scope: str) -> None:
    definition.scope = scope
    for element in descendants(definition):
        element.owner = definition


def _check_path(scope: str) -> None:
    if scope.count(".") > MAX_NESTING:
        raise TooLargeError(f"Components nest more than {MAX_NESTING} deep. Flatten them.")


def unsupported(element: Element, known: Collection[str], remedy: str) -> UnsupportedError:
    slips = difflib.get_close_matches(element.tag.lower(), known, n=1, cutoff=0.85)
    hint = f"Did you mean <{slips[0]}>?" if slips else remedy
    return UnsupportedError(f"<{element.tag}> is not supported here. {hint}")
