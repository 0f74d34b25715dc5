"""Decision diagrams built with OxiDD: of circuits with shared parts, and of minimal sets."""

import os
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import suppress
from itertools import takewhile
from operator import and_, or_
from pathlib import Path
from typing import Any

import numpy as np
from oxidd.bdd import BDDManager
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDManager

from rbd.errors import TooLargeError
from rbd.numerics.arrays import Array
from rbd.progress import track
from rbd.structure.circuit import Circuit
from rbd.structure.decisions import Decisions, node_limit, too_large
from rbd.structure.topology import Topology
from rbd.structure.variable_order import along_networks, variable_orders

_SETTING_UP = threading.Lock()
_TICK = 0.2  # Seconds.
_NODES_A_TICK = 37_000  # So the budget of 1 GB allows two minutes.


class _Attempt:
    """One try at a diagram, in a manager of fixed capacity."""

    def __init__(
        self, kind: Any, capacity: int, order: Sequence[int], stop: threading.Event
    ) -> None:
        self.manager, self.order = _manager(kind, capacity), order
        self._capacity, self._stop, self._nodes = capacity, stop, 0
        self.manager.add_vars(len(order))

    def go_on(self) -> None:
        """Call this before each step, to give up early.

        After a step that took a quarter of the room, the next hardly ever fits, and finding
        that out by filling the rest would take most of the time.
        """
        before, self._nodes = self._nodes, self.manager.approx_num_inner_nodes()
        if self._nodes - before > self._capacity // 4 or self._stop.is_set():
            raise DDMemoryError

    def layers(self, diagram: Decisions) -> Iterator[tuple[int, int, Iterator[tuple[int, int]]]]:
        """From the bottom up: each layer's level, variable, and nodes as (low, high)."""
        for height, (variable, nodes) in enumerate(diagram.layers(), 1):
            self.go_on()
            children = zip(diagram.low[nodes].tolist(), diagram.high[nodes].tolist(), strict=True)
            yield len(self.order) - height, variable, children


def circuit_decisions(circuit: Circuit, networks: Mapping[Topology, Decisions]) -> Decisions:
    """The diagram of any circuit, given those of the networks in it.

    Variable orders take turns, with more room each round.
    """

    def build(attempt: _Attempt) -> Any:
        manager = attempt.manager

        def at_least(needs: int, operands: list[Any]) -> Any:
            attempt.go_on()
            # From the bottom of the order up, each step only adds nodes on top.
            operands.sort(key=lambda f: -(f.node_level() or 0))
            if operands and needs in (1, len(operands)):
                join = or_ if needs == 1 else and_
                while len(operands) > 1:  # In pairs, so that no big result is rebuilt often.
                    odd = operands[-1:] if len(operands) % 2 else []
                    operands = [*map(join, operands[::2], operands[1::2]), *odd]
                return operands[0]
            counts = [manager.true()] + [manager.false()] * needs
            for i, f in enumerate(operands):
                for k in range(min(needs, i + 1), max(needs - len(operands) + i, 0), -1):
                    counts[k] = f.ite(counts[k - 1], counts[k])
            return counts[needs]

        def network(topology: Topology, operands: list[Any]) -> Any:
            """Its own diagram, with each variable replaced by what that operand computes."""
            nodes = [manager.false(), manager.true()]
            for _, variable, children in attempt.layers(networks[topology]):
                ask = operands[variable].ite
                nodes += [ask(nodes[high], nodes[low]) for low, high in children]
            return nodes[-1]

        inputs = list(map(manager.var, np.argsort(attempt.order).tolist()))
        return circuit.fold(inputs, at_least, network)

    orders = [along_networks(circuit, networks)] if networks else variable_orders(circuit)
    guess = 16 * len(circuit.gates) + 4 * sum(len(diagram.low) for diagram in networks.values())
    return _first_to_fit(BDDManager, build, orders, guess)


def minimal_sets(diagram: Decisions) -> Decisions:
    """The zero-suppressed diagram of the minimal sets of variables that make this one true.

    At a node they are the low child's, and the variable joined to each of the high child's that
    is not among those. That plain difference is enough because the function is monotone.
    """

    def build(attempt: _Attempt) -> Any:
        sets = [attempt.manager.empty(), attempt.manager.base()]
        for level, _, children in attempt.layers(diagram):
            node = attempt.manager.singleton(level).make_node
            sets += [node(sets[high] - sets[low], sets[low]) for low, high in children]
        return sets[-1]

    return _first_to_fit(ZBDDManager, build, [diagram.variables[::-1]], 8 * len(diagram.low))


def completed_around(sets: Decisions, member: int) -> Decisions:
    """The diagram of "all the other members of some set that holds `member` are true"."""

    def build(attempt: _Attempt) -> Any:
        manager = attempt.manager
        held, is_below = [manager.false(), manager.true()], True
        for level, variable, children in attempt.layers(sets):
            if variable == member:  # Sets that skip this layer do not count from here up.
                held = [manager.false()] * len(held) + [held[high] for _, high in children]
                is_below = False
            else:
                ask = manager.var(level).ite
                held += [ask(held[high] | held[low], held[low]) for low, high in children]
        return manager.false() if is_below else held[-1]

    return _first_to_fit(BDDManager, build, [sets.variables[::-1]], 8 * len(sets.low))


def _first_to_fit(
    kind: Any, build: Callable[[_Attempt], Any], orders: list[list[int]], guess: int
) -> Decisions:
    """Build in ever larger managers: OxiDD cannot grow one, and aborts if it cannot reserve it."""

    stop = threading.Event()

    def attempts() -> Decisions:
        for capacity, order in _schedule(orders, guess + 4 * len(orders[0])):
            if stop.is_set():
                break
            attempt = _Attempt(kind, capacity, order, stop)
            try:
                return _exported(attempt.manager, build(attempt), order)
            except DDMemoryError:
                del attempt
        raise too_large()

    try:
        return _watched(attempts, depth=len(orders[0]))
    finally:
        stop.set()  # After a time-out or Ctrl-C, the thread then ends with its present step.


def _watched(work: Callable[[], Decisions], depth: int) -> Decisions:
    """Run OxiDD in a thread of its own.

    One call into it cannot be interrupted, and stalls if it outgrows its cache. It also recurses
    once a variable, and would crash the process at the end of a normal stack.
    """
    result: Future[Decisions] = Future()

    def run() -> None:
        try:
            result.set_result(work())
        except BaseException as error:
            result.set_exception(error)

    with _SETTING_UP:
        normal = _set_stack_size(depth)
        try:
            threading.Thread(target=run, daemon=True).start()
        finally:
            threading.stack_size(normal)
    ticks = max(node_limit() // _NODES_A_TICK, 100)
    for _ in track(iter(range(ticks)), "Solving a core"):
        with suppress(TimeoutError):
            return result.result(timeout=_TICK)
    raise too_large(f"{ticks * _TICK:.0f} seconds")


def _set_stack_size(depth: int) -> int:
    """Give new threads room to recurse over so many variables. Return the size that they had."""
    megabytes = 16 + depth // 1000
    try:
        return threading.stack_size(megabytes << 20)
    except (ValueError, RuntimeError):  # Python on Windows allows less than 256 MB.
        raise TooLargeError(
            f"its {depth:,} blocks need a stack of {megabytes} MB, which this platform does not "
            "give a thread. Analyse it on Linux, or estimate the result with simulate."
        ) from None


def _schedule(orders: list[list[int]], guess: int) -> Iterator[tuple[int, list[int]]]:
    capacity = max(guess, 1 << (18 if len(orders) > 1 else 14))
    while capacity < node_limit() // 8:
        yield from ((capacity, order) for order in orders)
        capacity *= 6
    yield max(node_limit(), 4 * len(orders[0]) + 16), orders[0]


def _manager(kind: Any, capacity: int) -> Any:
    # Each manager has an idle worker thread, for which OxiDD reserves 1 GB unless told otherwise.
    with _SETTING_UP:
        is_unset = "OXIDD_STACK_SIZE" not in os.environ
        os.environ.setdefault("OXIDD_STACK_SIZE", str(64 << 20))
        try:
            return kind(min(capacity, 2**31 - 2), max(capacity // 2, 1 << 14), 1)
        finally:
            if is_unset:
                del os.environ["OXIDD_STACK_SIZE"]


def _read_export(path: Path) -> tuple[list[int], list[bool], Array]:
    """The variables, the two constants and the rows of nodes.

    OxiDD says nothing if the disk fills, and the part that it did write looks like a diagram.
    """
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - 16, 0))
        if file.read().split()[-1:] != [b".end"]:
            raise OSError("the file was cut short")
    with path.open() as file:
        lines = takewhile(lambda line: line != ".nodes\n", file)
        header = {key: words for key, *words in filter(None, map(str.split, lines))}
        terminals = [file.readline().split()[1] in ("T", "B") for _ in range(2)]
        rows = np.loadtxt(file, dtype=np.int32, comments=".", ndmin=2)
    if [str(len(rows) + 2)] != header[".nnodes"]:
        raise OSError("nodes are missing from the file")
    return list(map(int, header[".ids"])), terminals, rows


def _exported(manager: Any, root: Any, order: Sequence[int]) -> Decisions:
    """The diagram as arrays. A file is OxiDD's only way to hand over many nodes at once."""
    if root.node_level() is None:
        return Decisions.from_layers([])
    try:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "diagram")
            manager.export_dddmp(path, [root], ascii=True)
            support, terminals, rows = _read_export(path)
    except OSError as error:
        raise TooLargeError(
            f"its decision diagram could not pass through a temporary file ({error}). Free some "
            "room on that disk, or name another folder in the environment variable TMPDIR."
        ) from None
    number = np.concatenate([[0], terminals, np.arange(2, len(rows) + 2)])
    layers = np.split(rows, np.flatnonzero(np.diff(rows[:, 1])) + 1)
    return Decisions.from_layers(
        [
            (order[support[layer[0, 1]]], number[layer[:, 3]], number[layer[:, 2]])
            for layer in layers
        ]
    )
