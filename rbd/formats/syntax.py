"""The small part of Python's syntax in which lives and structures are spelled.

Python's own parser would run out of stack on a long chain of blocks. Nothing here is executed:
a call can only reach the functions that its reader offers.
"""

import inspect
import re
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple, NoReturn, TypeAlias

from rbd.errors import ModelError, TooLargeError, did_you_mean
from rbd.formats.limits import MAX_NESTING


class Call(NamedTuple):
    function: str
    arguments: list["Term"]
    keywords: dict[str, "Term"]


Term: TypeAlias = "Call | list[Term] | str | float"  # A string is a name, quoted or not.
Functions: TypeAlias = Mapping[str, Callable[..., Any]]

_WORD = r"[^\W\d][\w.\u0300-\u036f]*"
_DIGITS = r"[0-9]+(?:_[0-9]+)*+"
_TOKEN = re.compile(
    rf"""(?P<word>{_WORD})
    | (?P<number>[-+]?(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][-+]?[0-9]+)?)
    | (?P<quoted>'(?:[^'\\]|\\.)*+'|"(?:[^"\\]|\\.)*+")
    | (?P<sign>>>|\S|\Z)""",
    re.VERBOSE | re.DOTALL,
)


def parse(text: str) -> Term:
    parser = _Parser(text)
    term = parser.parallel(0)
    parser.expect("")
    return term


def quoted(name: str) -> str:
    """A name as `parse` reads it."""
    return name if re.fullmatch(_WORD, name) else "'" + re.sub(r"(['\\])", r"\\\1", name) + "'"


def names_in(term: Term) -> Iterator[str]:
    if isinstance(term, str):
        yield term
    elif isinstance(term, Call):
        yield from names_in([*term.arguments, *term.keywords.values()])
    elif isinstance(term, list):
        for item in term:
            yield from names_in(item)


def evaluate(term: Term, functions: Functions, look_up: Callable[[str], Any]) -> Any:
    """The value of a term, given the functions that it may call and the meaning of its names."""
    if isinstance(term, str):
        return look_up(term)
    if isinstance(term, list):
        return [evaluate(item, functions, look_up) for item in term]
    if not isinstance(term, Call):
        return term
    name = spelling_of(term, functions)
    if name is None:
        hint = did_you_mean(term.function, functions) or f" Use one of {', '.join(functions)}."
        raise ModelError(f"{term.function}(...) is not known here.{hint}")
    _check_arguments(name, functions[name], len(term.arguments), tuple(term.keywords))
    keywords = {key: evaluate(value, functions, look_up) for key, value in term.keywords.items()}
    return functions[name](*evaluate(term.arguments, functions, look_up), **keywords)


def spelling_of(call: Call, functions: Functions) -> str | None:
    """Which of the functions is meant, in any case, with or without `rbd.` before it."""
    if call.function in functions:
        return call.function
    meant = call.function.lower().removeprefix("rbd.")
    return next((name for name in functions if name.lower() == meant), None)


@lru_cache(maxsize=256)
def _check_arguments(name: str, function: Any, given: int, keywords: tuple[str, ...]) -> None:
    signature = inspect.signature(function)
    try:
        signature.bind(*range(given), **dict.fromkeys(keywords))
    except TypeError as error:
        parameters = signature.parameters
        words = [f"{key}=..." if p.kind is p.KEYWORD_ONLY else key for key, p in parameters.items()]
        usage = f" Write {name}({', '.join(words)})."
        for key in keywords:
            if key not in parameters:
                hint = did_you_mean(key, parameters)
                raise ModelError(f"{name} has no parameter {key!r}.{hint}{usage}") from None
        raise ModelError(f"{name}: {error}.{usage}") from None


class _Parser:
    """Recursive descent. Only brackets recurse, and their depth is limited."""

    def __init__(self, text: str) -> None:
        self._tokens = _TOKEN.finditer(text)
        self._next = next(self._tokens)

    def parallel(self, depth: int) -> Term:
        if depth > MAX_NESTING:
            raise TooLargeError(
                f"Brackets nest more than {MAX_NESTING} deep. Give an inner part its own block."
            )
        branches = [self._series(depth)]
        while self._takes("|"):
            branches.append(self._series(depth))
        return Call("parallel", branches, {}) if len(branches) > 1 else branches[0]

    def _series(self, depth: int) -> Term:
        stages = [self._atom(depth)]
        while self._takes(">>"):
            stages.append(self._atom(depth))
        return Call("series", stages, {}) if len(stages) > 1 else stages[0]

    def _atom(self, depth: int) -> Term:
        if self._takes("["):
            return self._items("]", depth)
        if self._takes("("):
            first = self.parallel(depth + 1)
            if self._takes(","):
                return [first, *self._items(")", depth)]
            self.expect(")")
            return first
        kind, text = self._next.lastgroup, self._next[0]
        if kind == "sign":
            self._refuse("a name or a number")
        if kind == "number" and re.match(r"[-+]?0[0-9]", text):  # The tail of "1,000".
            self._refuse("a number with no separator or leading zero")
        self._next = next(self._tokens)
        if kind == "number":
            return int(text) if text.replace("_", "").isdigit() and len(text) < 30 else float(text)
        if kind == "quoted":
            return re.sub(r"""\\(['"\\])""", r"\1", text[1:-1])
        if not self._takes("("):
            return text
        keywords: dict[str, Term] = {}
        return Call(text, self._items(")", depth, keywords), keywords)

    def _items(self, end: str, depth: int, keywords: dict[str, Term] | None = None) -> list[Term]:
        """The items up to a closing bracket. In a call, those with a keyword go to `keywords`."""
        items: list[Term] = []
        while not self._takes(end):
            item = self.parallel(depth + 1)
            if keywords is not None and isinstance(item, str) and self._takes("="):
                if item in keywords:
                    raise ModelError(f"{item}= is given twice. Keep one.")
                keywords[item] = self.parallel(depth + 1)
            elif keywords:
                raise ModelError(
                    f"The value after {list(keywords)[-1]}= has no keyword. Give it one. If it is "
                    "part of a number, write that with a decimal point and no other separator."
                )
            else:
                items.append(item)
            if not self._takes(","):
                self.expect(end)
                break
        return items

    def _takes(self, sign: str) -> bool:
        found = self._next[0] == sign
        if found and sign:
            self._next = next(self._tokens)
        return found

    def expect(self, sign: str) -> None:
        if not self._takes(sign):
            self._refuse(repr(sign) if sign else "the end")

    def _refuse(self, wanted: str) -> NoReturn:
        token = self._next
        found = f"{token[0]!r:.40}" if token[0] else "the end"
        before = token.string[max(token.start() - 30, 0) : token.start()].strip()
        raise ModelError(
            f"Expected {wanted} {f'after {before!r}' if before else 'at the start'}, but found "
            f"{found}. Join blocks with >> or |, put a name with spaces or signs in 'quotes', "
            "and write numbers without units or arithmetic."
        )
