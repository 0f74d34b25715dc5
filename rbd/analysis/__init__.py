"""The questions that a model can be asked, one module a question."""
