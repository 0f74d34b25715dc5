"""The `rbd` command."""

import os
import sys
import warnings
from typing import Any, NoReturn

from rbd.cli.commands import app
from rbd.cli.terminal import printable
from rbd.errors import RBDError


def main(args: list[str] | None = None) -> NoReturn:
    """Run a command. Bad input ends in one message and exit status 2."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A name must not be lost to a narrow code page.
            stream.reconfigure(errors="backslashreplace")
    status: Any = 0
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            try:
                app(args, prog_name="rbd")
            except SystemExit as stop:
                # Typer ends with 1 when it meets a closed pipe, which is no failure of ours.
                status = 0 if isinstance(stop.__context__, BrokenPipeError) else stop.code
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (RBDError, OSError) as error:
        status = _say("error", error)
    except MemoryError:
        status = _say("error", "Out of memory. Lower RBD_MEMORY_GB, or split the model.")
    except KeyboardInterrupt:
        status = 130
    sys.exit(status)


def _say(kind: str, message: object) -> int:
    print(f"{kind}:", "\n".join(map(printable, str(message).split("\n"))), file=sys.stderr)
    return 2
