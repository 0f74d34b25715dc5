"""Model files. The suffix tells the format, and each reader is imported when it is needed."""

import os
from pathlib import Path
from typing import Any

from rbd.atomic import write_atomically
from rbd.errors import ModelError, TooLargeError, UnsupportedError, did_you_mean
from rbd.formats.limits import MAX_FILE_BYTES
from rbd.formats.reading import located
from rbd.model.base import Model
from rbd.model.blocks import as_block
from rbd.model.plant import Plant, Protection

__all__ = ["load", "save"]

_WRITTEN = (".toml", ".json", ".xml")
_READ = (*_WRITTEN, ".csv", ".tsv", ".xlsx")


def load(path: str | os.PathLike[str], *, top: str | None = None) -> Any:
    """The block or plant in a file, which is parsed and never executed. See docs/files.md.

    It reads model files (.toml, .json), Open-PSA fault trees (.xml) and tables of parts (.csv,
    .tsv, .xlsx). `top` names the gate to read from a fault tree, if it has several top gates.

    >>> with open("parts.csv", "w") as file:
    ...     print("Name,MTBF (years),Quantity,Needs", "fan,5,3,2", sep="\\n", file=file)
    >>> rbd.load("parts.csv")
    <Diagram of fan 1, fan 2, fan 3>
    """
    suffix = _suffix(path, _READ, "read")
    with located(os.fspath(path)):
        if top is not None and not (suffix == ".xml" and isinstance(top, str)):
            raise ModelError(f"top={top!r} must name a gate of an Open-PSA file. Leave it out.")
        try:
            return _read(_contents(path), suffix, top)
        except RecursionError:  # From the TOML and JSON parsers. Ours keep their own limit.
            raise TooLargeError("Brackets nest too deep. Check that they are closed.") from None
        except MemoryError:
            raise TooLargeError("The model does not fit in memory. Split it up.") from None


def save(system: Model, path: str | os.PathLike[str]) -> None:
    """Write a block or plant as a model file (.toml, .json) or an Open-PSA fault tree (.xml).

    A model file loads back equal. A fault tree holds less: what it cannot hold is an
    UnsupportedError, and what it leaves out is a warning. A failure leaves the file as it was.

    >>> rbd.save(pump >> valve, "loop.toml")
    >>> rbd.load("loop.toml") == pump >> valve
    True
    """
    if isinstance(system, Protection):
        raise ModelError("A file holds a whole plant. Save Plant([protection]).")
    model = system if isinstance(system, Plant) else as_block(system, "save(system, path)")
    suffix = _suffix(path, _WRITTEN, "write")
    with located(os.fspath(path)):
        try:
            data = _written(model, suffix)
        except UnicodeEncodeError as error:
            text = error.object[max(error.start - 20, 0) : error.end]
            raise UnsupportedError(f"{text!r} is not valid Unicode. Change that text.") from None
        _check_size(data)
    write_atomically(path, data)


def _read(data: bytes, suffix: str, top: str | None) -> Model:
    if suffix in (".toml", ".json"):
        from rbd.formats.native import document
        from rbd.formats.native.reader import read_model

        parse = document.from_toml if suffix == ".toml" else document.from_json
        return read_model(parse(data), top)
    if suffix == ".xml":
        from rbd.formats.openpsa.reader import read_tree

        return read_tree([("", data)], top)
    from rbd.formats.tables import sheets
    from rbd.formats.tables.reader import read_parts

    return read_parts(sheets.from_workbook(data) if suffix == ".xlsx" else sheets.from_text(data))


def _written(model: Model, suffix: str) -> bytes:
    if suffix == ".xml":
        from rbd.formats.openpsa.writer import write_tree

        return write_tree(model)
    from rbd.formats.native import document
    from rbd.formats.native.writer import write_model

    return (document.to_toml if suffix == ".toml" else document.to_json)(write_model(model))


def _suffix(path: object, known: tuple[str, ...], verb: str) -> str:
    if not isinstance(path, str | os.PathLike) or not isinstance(os.fspath(path), str):
        raise ModelError(f"{path!r:.80} is not a path. Give one such as 'model.toml'.")
    suffix = Path(path).suffix.lower()
    if suffix not in known:
        raise ModelError(
            f"Cannot {verb} {os.fspath(path)}: the suffix tells the format. "
            f"Use one of {', '.join(known)}."
        )
    return suffix


def _contents(path: str | os.PathLike[str]) -> bytes:
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        beside = (other.name for other in Path(path).parent.glob("*.*"))
        hint = did_you_mean(Path(path).name, beside) if type(error) is FileNotFoundError else ""
        raise ModelError(f"Cannot read it: {reason}.{hint or ' Check the path.'}") from None
    _check_size(data)
    return data


def _check_size(data: bytes) -> None:
    if len(data) > MAX_FILE_BYTES:
        raise TooLargeError(
            f"The file is over the limit of {MAX_FILE_BYTES // 10**6} MB. "
            "Split the model, or build it in Python."
        )
