"""Writing a file so that a failure leaves what was there untouched."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from rbd.errors import ModelError


def write_atomically(path: str | os.PathLike[str], data: bytes) -> None:
    """Write all of `data` to `path`, or raise ModelError and change nothing."""
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            Path(path).write_bytes(data)  # A pipe or a device must not be replaced by a file.
        else:
            _swap_in(Path(os.path.realpath(path)), data)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise ModelError(
            f"Cannot write {os.fspath(path)}: {reason}. "
            "Choose a file that you may write to, in a folder that exists."
        ) from None


def _swap_in(target: Path, data: bytes) -> None:
    draft = target.with_name(f".rbd-{os.urandom(8).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            target.open("ab").close()  # Fails on a read-only file, which a rename would not.
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        with suppress(OSError):
            draft.unlink()
