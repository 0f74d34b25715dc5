"""Every result that applies to a model, worked out once, as plain data and sentences.

`summary.summarise` does the work. `sections.py` puts its numbers into words for the terminal and
the report, and `document.py` into JSON.
"""
