"""Model files. The suffix tells the format, and each reader is imported when it is needed."""

import os
from pathlib import Path
from typing import Any

from rbd.errors import ModelError, TooLargeError, did_you_mean
from rbd.formats.limits import MAX_FILE_BYTES
from rbd.formats.reading import located
from rbd.model.base import Model


def load(path: str | os.PathLike[str], *, top: str | None = None) -> Any:
    with located(os.fspath(path)):
        data = Path(path).read_bytes()
        if Path(path).suffix == ".xml":
            from rbd.formats.openpsa.reader import read as r

            return r(data, top)
        from rbd.formats.native import document, reader

        return reader.read(document.from_toml(data))


def save(system: Model, path: str | os.PathLike[str]) -> None:
    raise NotImplementedError
