"""The fenced examples of the Markdown pages."""

import os
import re
import shlex
import subprocess
import sys
import textwrap
from pathlib import Path

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "examples/README.md", *sorted(ROOT.glob("docs/*.md"))]
FENCE = re.compile(r'^( *)```(\w+)(?: title="(.*?)")?\n(.*?)^\1```$', re.MULTILINE | re.DOTALL)


def blocks(page):
    """Each block's language, file name and text."""
    for _, language, title, text in FENCE.findall(page.read_text("utf-8")):
        yield language, title, textwrap.dedent(text)


def run(line):
    """What a line of a console example prints."""
    command, _, target = line.partition(" > ")
    program, *words = shlex.split(command)
    words = ["-m", "rbd", *words] if program == "rbd" else [ROOT / words[0], *words[1:]]
    wide = {**os.environ, "COLUMNS": "120"}
    done = subprocess.run(
        [sys.executable, *words], capture_output=True, encoding="utf-8", check=True, env=wide
    )
    if target:
        Path(target).write_text(done.stdout, "utf-8")
    return ("" if target else done.stdout) + done.stderr
