"""What a policy sees of a day, and what it can set."""

import datetime as dt
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from epimeet._errors import InputError, check_range
from epimeet.engine.kernels import rules, world
from epimeet.engine.keyed import stream, uniforms
from epimeet.engine.meetings import ranges
from epimeet.engine.schedule import as_date
from epimeet.engine.values import By, Where, check_whole

if TYPE_CHECKING:
    from epimeet.engine.stepper import Stepper

Contacts = str | Sequence[str]
Persons = NDArray[np.int64]
Factor = float | By[float] | NDArray[np.floating] | NDArray[np.bool_]

_LARGEST_FACTOR = 1000.0
_TRACEABLE_DAYS = 14
_ARRAYS = (np.ndarray, pd.Series)


class Day:
    """The morning of one simulated day. Settings last for that day only, unless stated.

    `contacts` arguments are names of contact types, or patterns like "work_*". People are
    row numbers of the population. A factor is a number, one `By` a column, or an array
    with one value for each row of `segments`.

    Attributes:
        date: Today's date.
        memory: Arrays that policies want to keep from day to day. Checkpoints store them.
    """

    def __init__(self, stepper: "Stepper", day: int, tables: tuple[Any, Any] | None = None) -> None:
        self._stepper, self._day = stepper, day
        self._segments = stepper.layout.segments
        w, slot = stepper.w, day % world.REMEMBERED_DAYS
        self._rules, self._layers_today = tables or (w.rules[slot], w.layers_today[slot])
        self.date: dt.date = stepper.state.date_of(day)
        self.memory: dict[str, NDArray[Any]] = stepper.state.memory

    @property
    def people(self) -> pd.DataFrame:
        return self._stepper.model.people.copy(deep=False)

    @property
    def segments(self) -> pd.DataFrame:
        """The combinations of the policy columns that occur in the population."""
        return self._segments.levels.copy(deep=False)

    @property
    def contact_types(self) -> tuple[str, ...]:
        return self._stepper.model._layer_names

    # What policies set

    def scale(self, contacts: Contacts, factor: Factor, where: Where = None) -> None:
        """Multiply each person's chance to attend, or their number of random contacts."""
        self._multiply(world.SHARE, contacts, factor, where)

    def scale_risk(self, contacts: Contacts, factor: Factor, where: Where = None) -> None:
        """Multiply the risk per contact. Of two people's factors, the lower applies."""
        self._multiply(world.RISK, contacts, factor, where)

    def admit(
        self, contacts: Contacts, share: Factor, priority: str | None = None, where: Where = None
    ) -> None:
        """Keep only those whose `priority` is above 1 - `share`: the same people every day."""
        shares, layout = self._per_segment(share, where), self._stepper.layout
        trait = layout.priority_index(priority)
        today = self._layers_today
        clash = rules.admit(self._rules, today, self._stepper.layers(contacts), shares, trait)
        if clash >= 0:
            name, first = self._stepper.model.contacts[clash].name, today["priority"][clash]
            fix = f"the priority {layout.traits[first]!r}" if first >= 0 else "the same priority"
            raise InputError(
                f"On {self.date}, policies rank {name!r} by two priorities. Give both {fix}."
            )

    def scale_persons(self, contacts: Contacts, factors: ArrayLike) -> None:
        """Like `scale`, with a factor for each person. It costs a pass over everybody."""
        values = _checked(factors, len(self._stepper.w.people))
        for layer in self._stepper.layers(contacts):
            self._stepper.person_share(layer, self._day)[:] *= values

    def keep_home(self, persons: ArrayLike, days: int = 1, contacts: Contacts = "*") -> None:
        """Cancel these people's contacts for `days` days, starting today."""
        check_whole("The days to stay home", days, 0, 365)
        place = np.ix_(self._persons(persons), self._stepper.layers(contacts))
        if len(place[0]):
            away_until = self._stepper.away_until()
            away_until[place] = np.maximum(away_until[place], self._day + days)

    # What policies see

    def incidence(self, by: str, days: int = 7) -> pd.Series:
        """Cases reported in the past `days` days per 100,000, for each level of a column."""
        check_whole("The days of an incidence", days, 1)
        codes, groups = self._stepper.model._roster.grouping([by])
        cases = self._recent_cases(days)
        recent = (cases["detected"] >= self._day - days) & (cases["detected"] < self._day)
        counts = np.bincount(codes[cases["person"][recent]], minlength=len(groups))
        return pd.Series(counts * 1e5 / groups.sizes, index=groups.levels[by], name="incidence")

    def reported(self, days_ago: int = 1) -> Persons:
        """Those whose positive PCR result arrived `days_ago` days ago."""
        check_whole("days_ago", days_ago, 1)
        cases = self._recent_cases(days_ago)
        return _unique(cases["person"][cases["detected"] == self._day - days_ago])

    def rapid_positives(self) -> Persons:
        """Those who had a positive rapid test yesterday, true or false."""
        w, parity = self._stepper.w, (self._day - 1) % 2
        return _unique(w.positives[parity, : w.counters["positives"][0, parity]])

    def symptomatic(self, new: bool = False) -> Persons:
        """Those who have symptoms, or with `new` those who have had them only since today."""
        cases = self._recent_cases(0)
        started = (
            cases["symptoms_from"] == self._day if new else cases["symptoms_from"] <= self._day
        )
        return _unique(cases["person"][started & (self._day < cases["symptoms_until"])])

    def contacts_of(self, persons: ArrayLike, contacts: Contacts = "*") -> Persons:
        """Who shares a group with these people, or met them at random in the past 14 days.

        Random contacts are listed only if they passed on an infection; others are never
        drawn. Contact types with `dates` count for 14 days after one of them.
        """
        persons = self._persons(persons)
        layers = [layer for layer in self._stepper.layers(contacts) if self._is_traceable(layer)]
        w = self._stepper.w
        rows = w.people[persons]
        entries = w.memberships[ranges(rows["first_membership"], rows["memberships"])]
        asking = np.repeat(persons, rows["memberships"])
        wanted = np.isin(entries["layer"], layers) & self._take_part(asking, entries["layer"])
        entries, asking = entries[wanted], asking[wanted]
        mates = w.members[ranges(entries["start"], entries["size"])]
        take_part = self._take_part(mates, np.repeat(entries["layer"], entries["size"]))
        mates = mates[take_part & (mates != np.repeat(asking, entries["size"]))]
        return _unique(np.concatenate([mates, *self._strangers_of(persons, layers)]))

    def select(self, where: Where) -> Persons:
        """All people with these values. It costs a pass over everybody."""
        return np.flatnonzero(self._segments.select(where)[self._stepper.w.people["segment"]])

    def sample(self, persons: ArrayLike, share: float, purpose: str) -> Persons:
        """Each of these people with probability `share`, by a keyed draw for today."""
        check_range(f"The share for {purpose!r}", share)
        persons = self._persons(persons)
        key = stream(self._stepper.state.seed, f"policy/{purpose}")
        return persons[uniforms(key, self._day, persons) < share]

    def _among(self, persons: Persons, where: Where) -> Persons:
        return persons[self._segments.select(where)[self._stepper.w.people["segment"][persons]]]

    def _take_part(self, persons: NDArray[Any], layers: NDArray[Any]) -> NDArray[np.bool_]:
        segments = self._stepper.w.people["segment"][persons]
        return self._stepper.layout.planned_share[layers, segments] > 0

    def _is_traceable(self, layer: int) -> bool:
        dates = self._stepper.model.contacts[layer].dates
        return dates is None or any(
            0 <= (self.date - as_date(date)).days <= _TRACEABLE_DAYS for date in dates
        )

    def _strangers_of(self, persons: Persons, layers: Sequence[int]) -> list[NDArray[Any]]:
        w = self._stepper.w
        random_layers = [layer for layer in layers if layer in w.random_layers]
        if not random_layers or not len(persons):
            return []
        state = self._stepper.state
        cases = state.cases[state.arrays["cases_before"][self._day - _TRACEABLE_DAYS] :]
        cases = cases[np.isin(cases["layer"], random_layers)]
        sources, targets = w.cases["person"][cases["source"]], cases["person"]
        return [sources[np.isin(targets, persons)], targets[np.isin(sources, persons)]]

    def _recent_cases(self, days: int) -> NDArray[Any]:
        return self._stepper.state.cases_open_since(self._day - int(days))

    def _persons(self, persons: ArrayLike) -> Persons:
        rows, size = np.atleast_1d(persons), len(self._stepper.w.people)
        if rows.dtype == bool and len(rows) == size:
            return np.flatnonzero(rows)
        if rows.size and (rows.dtype.kind not in "iu" or rows.min() < 0 or rows.max() >= size):
            raise InputError(f"People must be given as row numbers from 0 to {size - 1}.")
        return rows.astype(np.int64)

    def _multiply(self, rule: int, contacts: Contacts, factor: Factor, where: Where) -> None:
        values = self._per_segment(factor, where)
        rules.multiply(self._rules, rule, self._stepper.layers(contacts), values)

    def _per_segment(self, factor: Factor, where: Where) -> NDArray[np.float32]:
        given: Any = self._segments.spread(factor) if isinstance(factor, By) else factor
        if isinstance(given, _ARRAYS):
            values = _checked(given, len(self._segments))
        else:
            check_range("A policy's factor", given, high=_LARGEST_FACTOR)
            values = np.empty(len(self._segments), np.float32)
            values.fill(given)
        return np.where(self._segments.select(where), values, 1) if where else values


def _checked(given: ArrayLike, length: int) -> NDArray[np.float32]:
    factors = np.array(given, np.float32)
    if factors.shape != (length,):
        count = " by ".join(f"{size:,}" for size in factors.shape or (1,))
        raise InputError(f"A policy gave {count} factors where {length:,} are needed.")
    if not rules.all_within(factors, _LARGEST_FACTOR):
        raise InputError(f"A policy's factors must be numbers from 0 to {_LARGEST_FACTOR:g}.")
    return factors


def _unique(persons: NDArray[Any]) -> Persons:
    return np.unique(persons).astype(np.int64)
