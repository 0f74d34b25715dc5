"""The `rbd` command."""

import os
import sys
import warnings
from typing import NoReturn

from rbd._startup import end_start_up
from rbd.cli.options import parse
from rbd.cli.terminal import printable
from rbd.errors import RBDError


def main() -> NoReturn:
    """Run a command. Bad input ends in one message and exit status 2."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # A name must not be lost to a narrow code page.
            stream.reconfigure(errors="backslashreplace")
    try:
        end_start_up()
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say("warning", message)
            command, options = parse(sys.argv[1:])
            command(**options)
        sys.stdout.flush()
    except BrokenPipeError:  # The reader has seen enough. Spare the last flush the same error.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (RBDError, OSError, MemoryError) as error:
        _say("error", str(error) or "Out of memory. Lower RBD_MEMORY_GB, or split the model.")
        sys.exit(2)
    except KeyboardInterrupt:
        sys.exit(130)
    sys.exit(0)


def _say(kind: str, message: object) -> None:
    print(f"{kind}:", "\n".join(map(printable, str(message).split("\n"))), file=sys.stderr)
