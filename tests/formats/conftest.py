from pathlib import Path

import pytest

import rbd


@pytest.fixture(scope="session")
def fixtures():
    return Path(__file__).parent / "fixtures"


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """One folder for all tests, since Hypothesis cannot renew a fixture for each example."""
    return tmp_path_factory.mktemp("formats")


@pytest.fixture(scope="session")
def read(folder):
    """Load text or bytes as a file with that suffix."""

    def read(content, suffix, **options):
        path = folder / f"model{suffix}"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return rbd.load(path, **options)

    return read


@pytest.fixture(scope="session")
def reloaded(folder):
    def reloaded(model, suffix):
        rbd.save(model, folder / f"saved{suffix}")
        return rbd.load(folder / f"saved{suffix}")

    return reloaded
