"""Where kernels read what is fixed about a person.

A look into the population's tables costs a wait for memory. Cases and the panel are looked
at every day, so their rows are copied side by side. The copies never change a result.
"""

from typing import Any, NamedTuple

import numpy as np

from epimeet._jit import inline
from epimeet.engine.kernels.memory import prefetch, prefetch_memberships, prefetch_person, unsigned
from epimeet.engine.kernels.world import TRAIT_LEVELS, World
from epimeet.engine.keyed import fold, uniform

_LEAD = 8


class Person(NamedTuple):
    """Row `place` of `people` describes them, and points into `memberships`."""

    number: Any
    place: Any
    people: Any
    memberships: Any


@inline
def person_of(w: World, number: int) -> Person:
    return Person(np.int64(number), unsigned(number), w.people, w.memberships)


@inline
def _is_copied(w: World, row: int) -> bool:
    return w.copied[0].first <= row < w.copied[0].until


@inline
def person_of_case(w: World, row: int) -> Person:
    number: Any = np.int64(w.cases[unsigned(row)].person)
    if _is_copied(w, row):
        return Person(number, unsigned(row - w.copied[0].first), w.case_people, w.case_memberships)
    return person_of(w, number)


@inline
def prefetch_case(w: World, index: int, count: int) -> None:
    """In a loop over the worklist: fetch a later case with its copy, and a nearer's meetings."""
    first = w.copied[0].first
    later = w.worklist[unsigned(min(index + 2 * _LEAD, count - 1)), 1]
    prefetch(w.cases, later)
    prefetch(w.cases, later + 1)
    prefetch(w.case_people, later - first)
    nearer = person_of_case(w, w.worklist[unsigned(min(index + _LEAD, count - 1)), 1])
    prefetch(nearer.memberships, nearer.people[nearer.place].first_membership + 4)


@inline
def last_positive(w: World, row: int) -> int:
    """The day of the last positive rapid test of a person whose latest case is in `row`."""
    if _is_copied(w, row):
        return w.case_positive[unsigned(row - w.copied[0].first)]
    return w.status[w.cases[row].person].positive


@inline
def set_last_positive(w: World, number: int, day: int) -> None:
    status = w.status[number]
    status.positive = day
    if _is_copied(w, status.case - 1):
        w.case_positive[status.case - 1 - w.copied[0].first] = day


@inline
def person_of_panel(w: World, member: int) -> Person:
    place = unsigned(member)
    return Person(w.panel[place, 0], place, w.panel_people, w.panel_memberships)


@inline
def segment_of(person: Person) -> int:
    return unsigned(person.people[person.place].segment)


@inline
def entries_of(person: Person) -> Any:
    """The person's places in their `memberships`."""
    row = person.people[person.place]
    first = unsigned(row.first_membership)
    return range(first, first + unsigned(row.memberships))


@inline
def trait(w: World, person: Person, index: int) -> float:
    """A rank in [0, 1): a column of the population, or a keyed draw if the index is < 0."""
    if index < 0:
        return uniform(fold(fold(w.settings[0].trait_key, person.number), index))
    return (person.people[person.place].traits[unsigned(index)] + 0.5) * (1 / TRAIT_LEVELS)


@inline
def copy_new_cases(w: World) -> None:
    """When the room is used up, which takes reinfections, the copies start anew."""
    copied, cases = w.copied[0], w.counters[0].cases
    for row in range(copied.until, cases):
        prefetch_person(w, w.cases[min(row + 2 * _LEAD, cases - 1)].person)
        prefetch_memberships(w, w.cases[min(row + _LEAD, cases - 1)].person)
        person = person_of(w, w.cases[row].person)
        needed = copied.memberships + w.people[person.place].memberships
        if row - copied.first == len(w.case_people) or needed > len(w.case_memberships):
            copied.first, copied.memberships = row, 0
        w.case_people[row - copied.first] = w.people[person.place]
        w.case_people[row - copied.first].first_membership = copied.memberships
        w.case_positive[row - copied.first] = w.status[person.place].positive
        for entry in entries_of(person):
            w.case_memberships[unsigned(copied.memberships)] = w.memberships[entry]
            copied.memberships += 1
    copied.until = cases
