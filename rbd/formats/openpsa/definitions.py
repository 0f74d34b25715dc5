"""What the files of an Open-PSA model define, and what the names in them refer to."""

from collections.abc import Collection, Sequence
from pathlib import PureWindowsPath
from urllib.parse import unquote

from rbd.errors import ModelError, TooLargeError, did_you_mean, warn
from rbd.formats.limits import MAX_NESTING
from rbd.formats.openpsa.elements import CONTAINERS, DEFINITIONS, Element, unsupported

_EVENT_TREES = (
    *("define-event-tree", "define-rule", "define-initiating-event"),
    *("define-initiating-event-group", "define-consequence", "define-consequence-group"),
)
_NEVER_CALLED = ("define-extern-library", "define-extern-function")  # A call itself is refused.


class Definitions:
    """The events, parameters and common-cause groups of a model."""

    def __init__(self, roots: Sequence[Element], files: Collection[str]) -> None:
        self.events: list[Element] = []
        self.group_of: dict[Element, Element] = {}
        self._events: dict[str, Element] = {}
        self._parameters: dict[str, Element] = {}
        self._files = {PureWindowsPath(file).name for file in files}
        passed_over: set[str] = set()
        stack = [(root, "", "public") for root in reversed(roots)]
        while stack:
            element, scope, role = stack.pop()
            role = element.optional("role") or role
            with element.at():
                if element.tag == "define-CCF-group":
                    self._define_group(element, scope, role)
                elif element.tag in DEFINITIONS:
                    self._define(element, scope, role)
                elif element.tag in CONTAINERS:
                    inner = _scope_inside(element, scope)
                    stack += [(child, inner, role) for child in reversed(element.children)]
                elif element.tag == "include":
                    self._check_included(element)
                elif element.tag in (*_EVENT_TREES, "define-alignment", *_NEVER_CALLED):
                    passed_over.add(element.tag)
                else:
                    known = (*CONTAINERS, *DEFINITIONS)
                    raise unsupported(element, known, "Keep only fault trees and their data.")
        if passed_over.intersection(_EVENT_TREES):
            warn("The event trees are passed over. Only the fault tree is read.")
        if "define-alignment" in passed_over:
            warn(
                "The alignments and their phases are passed over: house events keep the values "
                "that they are defined with. Set them for a phase with given=."
            )

    def _check_included(self, include: Element) -> None:
        """A file could name any other on the machine, so only the user chooses what is read."""
        named = include.optional("file") or unquote(include.get("href"))
        if PureWindowsPath(named).name not in self._files:  # It knows both kinds of slash.
            raise ModelError(
                f"It includes {named!r}, and an include is never followed. Pass that file too: "
                "give load a list of paths, or the command several files."
            )

    def _define(self, element: Element, scope: str, role: str) -> None:
        name, is_parameter = element.get("name"), element.tag == "define-parameter"
        table = self._parameters if is_parameter else self._events
        for spelling in (scope + name,) if role == "private" else (scope + name, name):
            if (known := table.setdefault(spelling, element)) is not element:
                raise ModelError(f"{name!r} is also defined on {known.position}. Rename one.")
        element.name, element.scope = scope + name if role == "private" else name, scope
        if not is_parameter:
            self.events.append(element)

    def _define_group(self, group: Element, scope: str, role: str) -> None:
        group.name, group.scope = (scope if role == "private" else "") + group.get("name"), scope
        for member in members_of(group):
            if member.tag != "basic-event":
                raise unsupported(member, ["basic-event"], "Each member is a <basic-event>.")
            member.tag = "define-basic-event"  # To be listed there is a member's definition.
            self._define(member, scope, role)
            self.group_of[member] = group

    def has_event(self, name: str) -> bool:
        return name in self._events

    def find(self, reference: Element) -> Element:
        """What a reference means: a name in its own container, a public name or a whole path."""
        name, tag = reference.get("name"), reference.tag
        table = self._parameters if tag == "parameter" else self._events
        kind = reference.optional("type") or tag if "type" in reference.attributes else tag
        near, far = table.get(reference.definition.scope + name), table.get(name)
        # A private name hides a public one, unless the reference asks for the other's kind.
        for found in (near, far):
            if found and (kind == "event" or found.tag == "define-" + kind):
                return found
        if other := near or far:
            raise ModelError(
                f"{name!r} is used as a {kind}, but {other.position} has <{other.tag}>. "
                "Change one of them."
            )
        remedy = " Define it, or pass the file that does together with this one."
        raise ModelError(f"The {tag} {name!r} is not defined.{did_you_mean(name, table)}{remedy}")


def members_of(group: Element) -> list[Element]:
    return [member for part in group.children if part.tag == "members" for member in part.children]


def _scope_inside(container: Element, scope: str) -> str:
    if container.tag in ("opsa-mef", "model-data"):
        return scope
    inner = f"{scope}{container.get('name')}."
    if inner.count(".") > MAX_NESTING:
        raise TooLargeError(f"Components nest more than {MAX_NESTING} deep. Flatten them.")
    return inner
