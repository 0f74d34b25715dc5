"""Write docs/validation.md, which sets the source papers' figures beside rbd's."""

from pathlib import Path

from validation import page, sections

if __name__ == "__main__":
    Path(__file__).with_name("validation.md").write_text(page(sections()), encoding="utf-8")
