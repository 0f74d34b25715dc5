"""Model files. The suffix tells the format, and each reader is imported when it is needed."""

import os
import threading
import warnings
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

from rbd.atomic import write_atomically
from rbd.errors import ModelError, RBDWarning, TooLargeError, UnsupportedError, did_you_mean, warn
from rbd.formats.limits import MAX_FILE_BYTES
from rbd.formats.options import Options, checked, with_life, with_terminals
from rbd.formats.reading import located
from rbd.model.base import Model
from rbd.model.blocks import as_block
from rbd.model.plant import Plant, Protection
from rbd.model.provenance import Provenance, attach

__all__ = ["load", "save"]

_Path: TypeAlias = str | os.PathLike[str]

_WRITTEN = (".toml", ".json", ".xml")
_TREES = (".xml", ".opsa")
_TABLES = (".csv", ".tsv", ".xlsx")
_GRAPHS = (".graphml", ".gml")
_READ = (".toml", ".json", *_TREES, *_TABLES, *_GRAPHS)
_LISTENING = threading.RLock()  # Python's warning filters belong to the whole process.


def load(
    path: _Path | Sequence[_Path],
    *,
    top: str | None = None,
    sheet: str | Sequence[str] | None = None,
    columns: Mapping[str, str] | None = None,
    life: Any = None,
    terminals: Iterable[Hashable] | None = None,
) -> Any:
    """The block or plant in a file, which is parsed and never executed.

    It reads model files (.toml, .json) and Open-PSA fault trees (.xml, .opsa), as docs/files.md
    describes, and tables (.csv, .tsv, .xlsx) and graphs (.graphml, .gml, node-link .json), as
    docs/tables.md does. A list of paths is one fault tree in several files.

    `top` names the gate or block to read. `sheet` names a workbook's sheet, or several to join in
    series. `columns` gives the file's heading for ours, as in {"MTTR (days)": "Fix"}. `life` goes
    to every component that has none, and `terminals` are those of a network.

    >>> with open("parts.csv", "w") as file:
    ...     print("Name,MTBF (years),Quantity,Needs", "fan,5,3,2", sep="\\n", file=file)
    >>> rbd.load("parts.csv")
    <Diagram of fan 1, fan 2, fan 3>
    """
    paths = _paths(path)
    options = checked(top, sheet, columns, life, terminals)
    files = [(os.fspath(each), _contents(each)) for each in paths]
    # Among several files, the reader itself says which one is at fault.
    with _warnings_heard() as heard, located(files[0][0]) if len(files) == 1 else nullcontext():
        try:
            model, provenance = _read(files, options)
            # A table of links takes its terminals as it is read, as other sites may lie apart.
            is_of_links = any(table.kind == "link" for table in provenance.tables)
            if options.terminals is not None and not is_of_links:
                model = with_terminals(model, options.terminals)
            if options.life is not None:
                model, note = with_life(model, options.life)
                provenance = replace(provenance, notes=(*provenance.notes, note))
        except RecursionError:  # From the libraries' parsers. Ours keep their own limit.
            raise TooLargeError("Brackets nest too deep. Check that they are closed.") from None
        except MemoryError:
            raise TooLargeError("The model does not fit in memory. Split it up.") from None
    names = tuple(Path(each).name for each in paths)
    attach(model, replace(provenance, files=names, warnings=tuple(heard)))
    return model


def save(system: Model, path: _Path) -> None:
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


def _paths(path: Any) -> list[_Path]:
    is_several = isinstance(path, Iterable) and not isinstance(path, str | bytes | os.PathLike)
    paths = list(path) if is_several else [path]
    if not paths:
        raise ModelError("The list of files is empty. Give a path such as 'model.toml'.")
    for each in paths:
        if _suffix(each, _READ, "read") not in _TREES and len(paths) > 1:
            raise ModelError(
                f"Only an Open-PSA model may be in several files, and {os.fspath(each)} is not "
                "one. Load it alone."
            )
    return paths


def _read(files: list[tuple[str, bytes]], options: Options) -> tuple[Model, Provenance]:
    name, data = files[0]
    suffix = Path(name).suffix.lower()
    if options.sheets and suffix != ".xlsx":
        raise ModelError("sheet= (--sheet) is for a workbook, and this is none. Remove it.")
    if suffix in _TABLES:
        from rbd.formats.tables.reader import read_table

        return read_table(data, suffix == ".xlsx", options)
    if suffix in _GRAPHS:
        return _read_graph(data, suffix, options)
    if suffix in _TREES:
        from rbd.formats.openpsa.reader import read_tree

        _refuse_columns(options)
        return read_tree(files, options.top), Provenance()
    from rbd.formats.native import document
    from rbd.formats.native.reader import read_model

    parsed = document.from_toml(data) if suffix == ".toml" else document.from_json(data)
    if suffix == ".json" and _is_node_link(parsed.entries):
        return _read_graph(parsed.entries, suffix, options)
    _refuse_columns(options)
    return read_model(parsed, options.top), Provenance()


def _read_graph(contents: Any, suffix: str, options: Options) -> tuple[Model, Provenance]:
    from rbd.formats.graphs.parsers import from_gml, from_graphml, from_node_link
    from rbd.formats.graphs.reader import read_graph

    if suffix == ".json":
        return read_graph(from_node_link(contents), options)
    return read_graph((from_gml if suffix == ".gml" else from_graphml)(contents), options)


def _is_node_link(entries: dict[str, Any]) -> bool:
    """A model file has links or edges too, but each is a list there, and its nodes are no list."""
    links, nodes = entries.get("links", entries.get("edges")), entries.get("nodes")
    if "blocks" in entries or not isinstance(links, list) or not isinstance(nodes, list | None):
        return False
    return nodes is not None or any(isinstance(link, dict) for link in links[:1])


def _refuse_columns(options: Options) -> None:
    if options.columns:
        raise ModelError("columns= (--column) is for a table or a graph file. Remove it.")


@contextmanager
def _warnings_heard() -> Iterator[list[str]]:
    """Collect the texts of our warnings, whatever the caller's filters, and then raise them all."""
    heard: list[str] = []
    caught: list[warnings.WarningMessage] = []
    try:
        with _LISTENING, warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", RBDWarning)
            yield heard
    finally:
        heard += dict.fromkeys(str(each.message) for each in caught if each.category is RBDWarning)
        for each in caught:
            if each.category is not RBDWarning:
                warnings.warn_explicit(each.message, each.category, each.filename, each.lineno)
        for text in heard:
            warn(text)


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


def _contents(path: _Path) -> bytes:
    with located(os.fspath(path)):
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
