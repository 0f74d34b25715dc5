"""Shared test set-up: seeded property tests, and the names that docstring examples use."""

import pytest
from hypothesis import settings

import rbd

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def _docstring_names(request, doctest_namespace):
    if isinstance(request.node, pytest.DoctestItem):
        request.getfixturevalue("monkeypatch").chdir(request.getfixturevalue("tmp_path"))
        doctest_namespace.update(
            rbd=rbd,
            pump=rbd.Component("pump", rbd.Weibull(shape=2, scale=8000)),
            valve=rbd.Component("valve", rbd.Exponential(rate=1e-5)),
        )
