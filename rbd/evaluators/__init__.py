"""The machinery behind the analyses, one package a job. None of it knows a public question."""
