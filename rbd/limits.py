"""The limits that keep a bad model from taking the machine down. See docs/limits.md."""

import math
import os

from rbd.errors import ModelError

MAX_BLOCKS = 1_000_000
MAX_GROUP_DEPTH = 30


def memory_budget() -> int:
    """The bytes that one decision diagram may take: RBD_MEMORY_GB, or 1 GB."""
    text = os.environ.get("RBD_MEMORY_GB", "1")
    try:
        gigabytes = float(text)
    except ValueError:
        gigabytes = math.nan
    if not 0 < gigabytes < 1e6:
        raise ModelError(f"RBD_MEMORY_GB is {text!r}. Set it to a number of gigabytes, such as 4.")
    return int(gigabytes * 2**30)
