"""Cores that are too large end in a refusal, and soon."""

import threading
from functools import reduce
from operator import or_
from types import SimpleNamespace

import numpy as np
import pytest
from oracles import grid, unit
from oxidd.bdd import BDDManager
from oxidd.util import DDMemoryError

import rbd
from rbd import Probability
from rbd.structure import symbolic

a = unit(Probability(0.9), "a")


def tangle():
    """A fault tree in which every event is shared."""
    rng, parts = np.random.default_rng(0), rbd.copies(a, 90)
    return rbd.series(rbd.parallel(parts[i] for i in rng.permutation(90)[:3]) for _ in range(150))


def test_a_mesh_past_the_budget_is_refused_by_name(monkeypatch):
    monkeypatch.setenv("RBD_MEMORY_GB", "0.0002")
    plain = grid(14, 14, Probability(0.9))
    shared = rbd.replace(
        plain, {name: unit(Probability(0.9), name) >> a for name in ("2,3", "4,1")}
    )
    for system in (plain, shared):
        with pytest.raises(rbd.TooLargeError, match=r"'\d+,\d+'.*RBD_MEMORY_GB.*simulate"):
            rbd.reliability(system)
    monkeypatch.delenv("RBD_MEMORY_GB")
    assert 0.78 < rbd.reliability(plain) < 0.79


def test_a_fault_tree_past_the_budget_is_refused_by_name(monkeypatch):
    monkeypatch.setenv("RBD_MEMORY_GB", "0.001")
    with pytest.raises(rbd.TooLargeError, match=r"'a \d+'.*GB.*simulate"):
        rbd.reliability(tangle())


def test_an_attempt_is_given_up_before_its_room_is_full():
    attempt = symbolic._Attempt(BDDManager, 10_000, range(40), threading.Event())
    x = [attempt.manager.var(i) for i in range(40)]
    pairs = [x[i] & x[i + 20] for i in range(11)]
    attempt.go_on()
    assert 2_500 < reduce(or_, pairs).node_count() < 5_000
    with pytest.raises(DDMemoryError):
        attempt.go_on()


def test_a_stalled_core_is_refused_and_its_work_ends(monkeypatch):
    stalled, released, threads, gates = threading.Event(), threading.Event(), [], []

    def stalling(_, inputs, at_least, network):
        threads.append(threading.current_thread())
        stalled.set()
        released.wait(60)
        gates.append(at_least(1, inputs))

    monkeypatch.setattr("rbd.structure.circuit.Circuit.fold", stalling)
    monkeypatch.setattr(symbolic, "_TICK", 0)
    monkeypatch.setattr(symbolic, "track", lambda ticks, _: stalled.wait(60) and ticks)
    with pytest.raises(rbd.TooLargeError, match=r"'a \d+'.*seconds.*simulate"):
        rbd.reliability(tangle())
    released.set()
    threads[0].join(60)
    assert (len(threads), threads[0].is_alive(), gates) == (1, False, [])


@pytest.mark.parametrize(
    "damaged",
    [
        lambda lines: [],
        lambda lines: lines[:4],
        lambda lines: lines[:-3],
        lambda lines: [*lines[:-2], lines[-2][:3]],
        lambda lines: [*lines[:-3], lines[-1]],
    ],
)
def test_an_export_that_a_full_disk_damaged_is_refused(monkeypatch, damaged):
    exported = symbolic._exported

    def on_a_full_disk(manager, root, order):
        def export_dddmp(path, roots, **options):
            manager.export_dddmp(path, roots, **options)
            path.write_text("".join(damaged(path.read_text().splitlines(keepends=True))))

        return exported(SimpleNamespace(export_dddmp=export_dddmp), root, order)

    system = grid(3, 3, Probability(0.9))
    with monkeypatch.context() as patch:
        patch.setattr(symbolic, "_exported", on_a_full_disk)
        with pytest.raises(rbd.TooLargeError, match=r"temporary file.*TMPDIR"):
            rbd.minimal_paths(system)
    assert rbd.minimal_paths(system).count == 6


def test_the_stack_that_windows_refuses_is_refused_in_words(monkeypatch):
    stack_size = threading.stack_size

    def as_on_windows(size):
        if size >= 256 << 20:
            raise ValueError(f"size not valid: {size} bytes")
        return stack_size(size)

    monkeypatch.setattr(threading, "stack_size", as_on_windows)
    assert symbolic._watched(lambda: "done", depth=239_000) == "done"
    with pytest.raises(rbd.TooLargeError, match=r"240,000 blocks.*stack.*simulate"):
        symbolic._watched(lambda: "done", depth=240_000)
    assert stack_size() == 0
