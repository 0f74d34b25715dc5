"""Lives of one form as arrays, with one row a life. Each takes a corner of its own box."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from copy import copy
from itertools import product

import numpy as np

from rbd.errors import TooLargeError
from rbd.lives.levels import CERTAIN, Levels, Slot, Spread, better, envelope
from rbd.lives.life import NON_MONOTONE, POSITIVE, Kind, Life, Params, Quantity, Value
from rbd.lives.measures import Measures
from rbd.lives.traits import Traits
from rbd.lives.uncertain import Polyline
from rbd.numerics.arrays import Array

MOST_NON_MONOTONE = 10


class Batch:
    def __init__(self, names: Sequence[str], lives: Sequence[Life]) -> None:
        self.names, self.form = list(names), lives[0]
        self._declared = self.form._parameters()
        self._numbers: list[Array] = []  # For each parameter: its values, or its quantities'.
        self._quantities: dict[int, Quantity] = {}
        spread = CERTAIN
        columns = zip(*(life._values for life in lives), strict=True)
        for i, (column, parameter) in enumerate(zip(columns, self._declared, strict=True)):
            if isinstance(column[0], Quantity):
                self._quantities[i] = column[0]
                ranges = np.array([quantity._range() for quantity in column])
                floor = 0 if parameter.domain is POSITIVE else -np.inf
                spread |= Spread(True, bool(((floor < ranges) & (ranges < np.inf)).all()))
                column = tuple(quantity._values for quantity in column)
            self._numbers.append(np.array(column).T[..., None])
        is_belief = self.form._kind is Kind.BELIEF
        self.traits = Traits(
            kinds=frozenset({self.form._kind} - {Kind.SURE}),
            spread=spread,
            is_timed=self.form._is_timed,
            has_density=not self.form._has_moving_start,
            has_bounded_beliefs=not is_belief or isinstance(self.form, Polyline),
            is_continuous_in_belief=is_belief and self.form._is_timed,
        )
        if len(self.slots(non_monotone=True)) > MOST_NON_MONOTONE * len(names):
            raise TooLargeError(
                f"{names[0]!r} has over {MOST_NON_MONOTONE} uncertain parameters that may "
                "either help or hurt. Keep coefficients or covariates to one side of zero."
            )

    def slots(self, non_monotone: bool = False) -> list[Slot]:
        """The uncertain parameters; or only those that help at some times and hurt at others."""
        chosen = [
            i
            for i in self._quantities
            if not non_monotone or self._declared[i].effect == NON_MONOTONE
        ]
        return [(name, i) for name in self.names for i in chosen] if chosen else []

    def across(self, rows: Array) -> "Batch":
        """One row, in which each column has the life of the given row."""
        turned = next(self.parts(1))
        turned._numbers = [x[..., rows, :].swapaxes(-1, -2) for x in self._numbers]
        return turned

    def parts(self, size: int) -> Iterator["Batch"]:
        """The batch in pieces of so many rows, whose temporary arrays fit in the cache."""
        for rows in (slice(start, start + size) for start in range(0, len(self.names), size)):
            part = copy(self)
            part.names, part._numbers = self.names[rows], [x[..., rows, :] for x in self._numbers]
            yield part

    def belief_steps(self, t: Array, at: Levels) -> list[Array]:
        """The belief levels from which these belief lives outlast t."""
        return [np.broadcast_to(-self.measures(t, at).log_odds, (len(self.names), len(t)))]

    def belief_thresholds(self, at: Levels) -> list[Array]:
        """The same for `Belief` lives, for which no time matters."""
        return [] if self.traits.is_timed else self.belief_steps(np.zeros_like(at.parameter), at)

    def measures(self, t: Array, at: Levels) -> Measures:
        return envelope((self.form._measures(t, p) for p in self._corners(at)), at.parameter)

    def in_cases(self, at: Levels) -> Callable[[Array, Array], Measures]:
        """For a batch of one life: measures(t, case), with the parameters worked out only once."""
        corners = list(self._corners(at))

        def measures(t: Array, case: Array) -> Measures:
            picked = ([x if x.size == 1 else x.take(case, axis=1) for x in p] for p in corners)
            both = envelope((self.form._measures(t, p) for p in picked), at.parameter[case])
            return Measures(*(np.broadcast_to(side, (1, len(t)))[0] for side in both))

        return measures

    def density(self, t: Array, at: Levels) -> Array:
        """The density at the corner that `measures` takes from t on."""
        corners = list(self._corners(at))
        density = self.form._density(t, corners[0])
        if len(corners) > 1:
            sign = np.where(at.parameter > 0, 1, -1)
            score = sign * self.form._measures(t, corners[0]).log_odds
            for p in corners[1:]:
                other, its = self.form._density(t, p), sign * self.form._measures(t, p).log_odds
                wins = (its > score) | ((its == score) & (sign * other < sign * density))
                density, score = np.where(wins, other, density), np.maximum(its, score)
        return density

    def life(self, at: Levels) -> Array:
        """Belief lives as the constants that they are at the belief level."""
        corners = (self.form._quantile(at.belief_level, p) for p in self._corners(at))
        life = next(corners)
        for other in corners:
            life = better(life, other, at.parameter)
        return np.maximum(life, 0)

    def draw(self, rng: np.random.Generator, count: int) -> Array:
        """Random lives, `count` for each row."""
        return np.maximum(self.form._draw(rng, (len(self.names), count), self._numbers), 0)

    def _corners(self, at: Levels) -> Iterator[Params]:
        """The parameters at each corner that could be the extreme one."""
        choices = [[numbers] for numbers in self._numbers]
        for i in self._quantities:
            signs = [self._declared[i].effect] if self._declared[i].effect else [-1, 1]
            choices[i] = [self._value(i, sign * at.parameter) for sign in signs]
            fixed = [at.fixed.get((name, i)) for name in self.names] if at.fixed else []
            if rows := [row for row, place in enumerate(fixed) if place is not None]:
                low, high = (self._value(i, sign * np.abs(at.parameter))[rows] for sign in (-1, 1))
                places = np.array([fixed[row] for row in rows])
                del choices[i][1 if len(rows) == len(fixed) else 2 :]
                for choice in choices[i]:
                    choice[rows] = low * (1 - places) + high * places
        return product(*choices)

    def _value(self, i: int, z: Array) -> Array:
        """An uncertain parameter at the level z, kept from overflow at the far levels."""
        value = self._quantities[i]._quantile(z, list(self._numbers[i]))
        floor = 1e-300 if self._declared[i].domain is POSITIVE else -1e300
        return np.clip(value, floor, 1e300, out=np.empty((len(self.names), len(z))))


def batches(lives: Iterable[tuple[str, Life]]) -> list[Batch]:
    """Named lives, sorted into batches."""
    alike: dict[Hashable, tuple[list[str], list[Life]]] = defaultdict(lambda: ([], []))
    for name, life in lives:
        inner = map(_form_of, life._values) if life._is_uncertain else ()
        its_names, its_lives = alike[life._form(), *inner]
        its_names.append(name)
        its_lives.append(life)
    return [Batch(*members) for members in alike.values()]


def _form_of(value: Value) -> Hashable:
    return value._form() if isinstance(value, Quantity) else None
