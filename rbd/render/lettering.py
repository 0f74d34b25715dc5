"""Users' words, made printable, measured and broken into lines.

Widths are estimated rather than read from a font, so a model has one layout on every machine.
"""

import math
import unicodedata

_UNPRINTABLE = {"Cc", "Cs", "Zl", "Zp"}
# In ems: a little over Helvetica, to leave room for the fonts that stand in for it.
_WIDTHS = {
    **dict.fromkeys("ijlI.,:;'|! ", 0.3),
    **dict.fromkeys('frt()[]-/\\"', 0.38),
    **dict.fromkeys("mwMW@%…", 0.96),
}


def printable(text: str) -> str:
    """The text with line breaks kept, and other control characters spelled out as escapes."""
    return "".join(ascii(c)[1:-1] if _is_unprintable(c) else c for c in text)


def _is_unprintable(c: str) -> bool:
    return c != "\n" and (unicodedata.category(c) in _UNPRINTABLE or c in "\ufffe\uffff")


def width_of(text: str, size: float) -> float:
    return size * sum(map(_ems, text))


def _ems(c: str) -> float:
    if c.isascii():
        return _WIDTHS.get(c) or (0.73 if c.isupper() else 0.6)
    if unicodedata.category(c) in ("Mn", "Me", "Cf"):
        return 0
    return 1.2 if unicodedata.east_asian_width(c) in "WF" else 0.85 if c.isupper() else 0.7


def lines_of(text: str, ems: float = 13) -> list[str]:
    """Printable lines about `ems` wide. A word is split only if it is several times wider."""
    text = printable(text)
    ems = max(ems, math.sqrt(3 * width_of(text, 1)))  # A long text should not become a tower.
    longest = int(4 * ems)
    lines: list[str] = []
    for paragraph in text.split("\n"):
        first, *words = paragraph.split(" ")
        lines.append(first)
        for word in words:
            if word and width_of(f"{lines[-1]} {word}", 1) > ems:
                lines.append(word)
            else:
                lines[-1] += f" {word}"
    return [line[i : i + longest] for line in lines for i in range(0, len(line), longest)]
