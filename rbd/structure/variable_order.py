"""Orders for the inputs of a circuit. No one rule suits every circuit, so there are several.

Each keeps inputs that meet in a gate close together, which keeps a decision diagram small.
"""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from rbd.structure.circuit import Circuit
from rbd.structure.decisions import Decisions
from rbd.structure.topology import Topology

_WORTH_THE_SEARCH = range(13, 5000)  # Inputs.


def variable_orders(circuit: Circuit) -> list[list[int]]:
    """Orders from the top of the diagram down, the most promising first."""
    given = list(range(circuit.size))
    if circuit.size not in _WORTH_THE_SEARCH or len(circuit.gates) > 50_000:
        return [given]
    greedy = _finishing_first(circuit)
    return [greedy, _pulled_together(circuit, greedy)]


def along_networks(circuit: Circuit, networks: Mapping[Topology, Decisions]) -> list[int]:
    """The inputs as the sweeps of the circuit's networks meet them, the largest network first."""
    stack = list(reversed(range(circuit.size)))
    for topology, used in sorted(circuit.networks, key=lambda gate: len(networks[gate[0]].low)):
        stack += [used[variable] for variable in networks[topology].variables]
    seen: dict[int, None] = {}
    while stack:
        if (value := stack.pop()) not in seen:
            seen[value] = None
            if value >= circuit.size:
                stack += reversed(circuit.gates[value - circuit.size][1])
    return [value for value in seen if value < circuit.size]


def _finishing_first(circuit: Circuit) -> list[int]:
    """Depth first, always into the operand of which the largest share is already placed."""
    support = [1 << i for i in range(circuit.size)]
    for _, used in circuit.gates:
        support.append(0)
        for i in used:
            support[-1] |= support[i]
    sizes = [inputs.bit_count() for inputs in support]
    uses = Counter(i for _, used in circuit.gates for i in used)
    order, unplaced = [], support[-1]
    stack = [[len(support) - 1]]
    while stack:
        if not (choices := [i for i in stack.pop() if support[i] & unplaced]):
            continue
        best = min(
            choices,
            key=lambda i: ((support[i] & unplaced).bit_count() / sizes[i], sizes[i], -uses[i]),
        )
        stack.append(choices)
        if best < circuit.size:
            order.append(best)
            unplaced ^= 1 << best
        else:
            stack.append(list(circuit.gates[best - circuit.size][1]))
    return order


def _pulled_together(circuit: Circuit, order: list[int]) -> list[int]:
    """Aloul, Markov and Sakallah's FORCE: move each value to the centre of its gates."""
    place = np.zeros(circuit.size + len(circuit.gates))
    place[order] = np.arange(circuit.size)
    pairs = []
    for gate, (_, used) in enumerate(circuit.gates):
        place[circuit.size + gate] = sum(place[i] for i in used) / max(len(used), 1)
        pairs += [(gate, i) for i in (*used, circuit.size + gate)]
    gates, values = np.array(pairs).T
    for _ in range(30):
        centres = np.bincount(gates, place[values]) / np.bincount(gates)
        pull = np.bincount(values, centres[gates]) / np.bincount(values)
        place[np.argsort(pull, kind="stable")] = np.arange(len(place))
    return sorted(range(circuit.size), key=lambda i: place[i])
