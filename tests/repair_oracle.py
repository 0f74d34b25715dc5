"""An unreduced Markov chain of repairs, crews and standby, in plain Python.

It shares no code with the solvers: every order of the queue is a state of its own.
"""

from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np
from scipy import linalg


@dataclass
class Group:
    units: list
    needs: int = 1
    dormancy: float = 0
    works_on_demand: float = 1
    switch: str | None = None
    in_series: bool = True
    switch_back: bool = False


@dataclass
class Plant:
    """`rates` has each member's failure rate and repair rate, or None if it has no repair."""

    rates: dict
    works: object  # From the set of items that are up.
    groups: dict = field(default_factory=dict)
    crews: int | None = None
    served: frozenset = frozenset()

    def __post_init__(self):
        duty = frozenset(u for g in self.groups.values() for u in g.units[: g.needs])
        self.states = [((), frozenset(), duty, frozenset())]  # Queue, others down, duty, passed.
        number, self.moves = {self.states[0]: 0}, []
        for state in self.states:
            for target, rate, name in self.events(state):
                if rate and target not in number:
                    number[target] = len(self.states)
                    self.states.append(target)
                if rate:
                    self.moves.append((number[state], number[target], rate, name))
        self.up = np.array([bool(self.works(self.items_up(state))) for state in self.states])
        self.generator = np.zeros((len(self.states),) * 2)
        for start, end, rate, _ in self.moves:
            self.generator[start, end] += rate
            self.generator[start, start] -= rate

    def items_up(self, state):
        down = {*state[0], *state[1]}
        up = set(self.rates) - down
        for name, g in self.groups.items():
            if len(state[2] & set(g.units)) >= g.needs and not (g.in_series and g.switch in down):
                up.add(name)
        return up

    def events(self, state):
        queue, alone, duty, passed = state
        down = {*queue, *alone}
        for name, (fails, mends) in self.rates.items():
            g = next((g for g in self.groups.values() if name in (*g.units, g.switch)), None)
            if name not in down:
                waits = mends and name in self.served
                after = ((*queue, name), alone) if waits else (queue, alone | {name})
                if not g or name == g.switch:
                    yield (*after, duty, passed), fails, name
                elif name not in duty:
                    yield (*after, duty, passed), fails * g.dormancy, name
                else:
                    spares = [u for u in g.units if u not in down and u not in duty]
                    seen, made = passed | ({name} if not mends else set()), 0
                    if spares and g.switch not in down:
                        before = g.units[: g.units.index(spares[0])]
                        dead = {u for u in before if u in down and not self.rates[u][1]} - passed
                        seen, made = seen | dead, g.works_on_demand ** (1 + len(dead))
                        yield (*after, duty - {name} | {spares[0]}, seen), fails * made, name
                    yield (*after, duty - {name}, seen), fails * (1 - made), name
            elif mends and (name in alone or queue.index(name) < self.crews):
                on = duty
                if g:
                    live = [u for u in g.units if u not in down - {name}]
                    kept = [] if g.switch_back else [u for u in live if u in duty]
                    chosen = [*kept, *(u for u in live if u not in kept)][: g.needs]
                    on = duty - set(g.units) | set(chosen)
                yield (
                    (tuple(x for x in queue if x != name), alone - {name}, on, passed),
                    mends,
                    name,
                )

    def mttf(self):
        return np.linalg.solve(-self.generator[np.ix_(self.up, self.up)], np.ones(self.up.sum()))[0]

    def unreliability(self, t):
        return linalg.expm(self.generator * self.up[:, None] * t)[0, ~self.up].sum()

    def at(self, t):
        return linalg.expm(self.generator * t)[0]

    def long_run(self):
        step = linalg.expm(self.generator)
        for _ in range(40):
            step = step @ step
            step /= step.sum(axis=1, keepdims=True)
        return step[0]

    def frequency(self, where, by=None):
        fatal = (m for m in self.moves if self.up[m[0]] and not self.up[m[1]])
        return sum(where[start] * rate for start, _, rate, name in fatal if by in (None, name))


def birth_and_death_mttf(size, needs, fails, mends, crews):
    """Of like blocks in a vote, in exact fractions."""
    total = step = Fraction(0)
    for down in range(size - needs + 1):
        step = (1 + min(down, crews) * Fraction(mends) * step) / ((size - down) * Fraction(fails))
        total += step
    return float(total)
