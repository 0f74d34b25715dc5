"""What a file may ask of the machine. See docs/limits.md."""

from rbd.errors import TooLargeError
from rbd.limits import MAX_BLOCKS
from rbd.model.base import title, walk
from rbd.model.blocks import Block, as_block
from rbd.model.checks import count
from rbd.model.edit import copies

MAX_FILE_BYTES = 100_000_000
MAX_UNPACKED_BYTES = 200_000_000  # Of a workbook.
MAX_CELLS = 20_000_000  # Of a table, the empty ones before and between its entries included.
MAX_COLUMNS = 16_384
MAX_ELEMENTS = 5_000_000  # Of an XML file.
MAX_NESTING = 100  # Of the brackets in a life or a structure, and of the dots in a TOML key.
MAX_COPIED = 2 * MAX_BLOCKS  # Blocks, and the diagrams that join them, over a whole file.


class Copier:
    """`copies`, with one allowance for a whole file: each short line could ask for a million."""

    def __init__(self) -> None:
        self._left = MAX_COPIED

    def copies(self, block: Block, n: int) -> list[Block]:
        size = sum(1 for _ in walk(as_block(block, "copies")))
        n = count(n, f"The number of copies of {title(block)}")
        self._left -= n * size
        if self._left < 0 and n <= MAX_BLOCKS:  # Beyond that, `copies` has its own refusal.
            raise TooLargeError(
                f"With those of {title(block)}, the copies in this file pass the limit of "
                f"{MAX_COPIED:,} blocks. Use fewer, or model them as one component."
            )
        return copies(block, n)
