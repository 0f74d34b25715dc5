"""Ctrl-C while the command is still importing its libraries ends it without a traceback.

Python imports the package before it reaches the command's own code, so this is the package's
first import. It does nothing in any other program.
"""

import os
import signal
import sys


def _is_command() -> bool:
    if sys.argv[:1] == ["-m"]:  # Python is still looking for the module to run.
        return sys.orig_argv[-len(sys.argv)] in ("rbd", "-mrbd")
    return bool(sys.argv) and os.path.basename(sys.argv[0]).lower() in ("rbd", "rbd.exe")


def _leave(*_: object) -> None:
    os._exit(130)


def end_start_up() -> None:
    """From here on Ctrl-C is an exception again, so that files are cleaned up."""
    if signal.getsignal(signal.SIGINT) is _leave:
        signal.signal(signal.SIGINT, signal.default_int_handler)


if _is_command() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, _leave)
