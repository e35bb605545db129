"""A day's exposures: draw against the highest possible risk, and look only on a hit.

Sources are taken in blocks. Each step is a loop of its own that lists what the next one
needs, because a branch on a random condition costs more than the work that it would save.
"""

from typing import Any

import numpy as np

from epimeet._jit import helper, hot_kernel, inline
from epimeet.engine.kernels.hits import resolve_meetings, resolve_strangers
from epimeet.engine.kernels.memory import lowest_bit, unsigned
from epimeet.engine.kernels.persons import entries_of, person_of_case, prefetch_case
from epimeet.engine.kernels.presence import (
    absent_while_ill,
    count_key,
    meeting_number,
    random_contacts,
    slot_of,
    weekday,
)
from epimeet.engine.kernels.world import HIT, MAX_MEETING_SIZE, SOURCE, VISIT, World
from epimeet.engine.keyed import fold, limit_for, may_fall_below

_SOURCES, _VISITS, _HITS = 1024, 4096, 512
# Most visits then take one round, so the end of the loop is predictable.
_SEATS_AT_ONCE = 4


def scratch_arrays() -> dict[str, Any]:
    """A list counts as full while it still has room for one more person or meeting."""
    return {
        "sources": np.empty(_SOURCES, SOURCE),
        "visits": np.empty(_VISITS + np.iinfo(np.uint16).max, VISIT),
        "hits": np.empty(_HITS + MAX_MEETING_SIZE, HIT),
        "waiting": np.empty(_HITS + MAX_MEETING_SIZE, np.uint32),
    }


@inline
def _list_infectious(w: World, day: int) -> int:
    count = 0
    for index in range(w.counters[0].open):
        row = w.open_cases[index]
        case, w.worklist[unsigned(count), 1] = w.cases[unsigned(row)], row
        count += (case.infectious_from <= day) & (day < case.infectious_until)
    return count


@inline
def _closed_layers(w: World, day: int) -> int:
    closed = 0
    for layer in range(len(w.layers)):
        closed |= (w.layers_today[slot_of(day), layer].largest_share == 0) << layer
    return closed


@helper
def _list_visits(w: World, first: int, infectious: int, day: int) -> tuple[int, int]:
    """Fill a block from the worklist. Returns the numbers of sources and of visits."""
    today, closed = weekday(w, day), _closed_layers(w, day)
    day_key = fold(w.settings[0].transmission_key, day)
    sources = visits = 0
    while sources < min(infectious - first, _SOURCES) and visits < _VISITS:
        prefetch_case(w, first + sources, infectious)
        row = w.worklist[unsigned(first + sources), 1]
        case, source = w.cases[unsigned(row)], w.sources[unsigned(sources)]
        person = person_of_case(w, row)
        absent = absent_while_ill(w, person, row, day) | closed
        source.key, source.absent = fold(day_key, person.number), absent
        source.person, source.row = person.number, row
        source.infectiousness = w.courses[unsigned(case.variant), case.kind].infectiousness
        for entry in entries_of(person):
            meeting, visit = person.memberships[entry], w.visits[unsigned(visits)]
            visit.source, visit.layer = sources, meeting.layer
            visit.start, visit.size = meeting.start, meeting.size
            visits += (meeting.weekdays >> today) & ~(absent >> meeting.layer) & 1
        sources += 1
    return sources, visits


@helper
def _list_outings(w: World, sources: int, layer: int, day: int) -> int:
    """A visit for each source who has random contacts in the layer, with a seat for each."""
    key, visits = count_key(w, layer, day), 0
    for index in range(sources):
        source, visit = w.sources[index], w.visits[unsigned(visits)]
        contacts = random_contacts(w, person_of_case(w, source.row), layer, day, key)
        visit.source, visit.layer = index, layer
        visit.start, visit.size = 0, min(contacts, MAX_MEETING_SIZE)
        visits += (contacts > 0) & ~(source.absent >> layer) & 1
    return visits


@helper
def _draw_seats(w: World, index: int, visits: int) -> tuple[int, int]:
    """Draw once for each seat of the visits from `index` on. Returns the next, and the hits."""
    hits = 0
    while index < visits and hits < _HITS:
        visit = w.visits[unsigned(index)]
        source = w.sources[visit.source]
        limit = limit_for(w.highest_risk[visit.layer] * source.infectiousness)
        key = fold(source.key, meeting_number(w, visit))
        for first in range(0, visit.size, _SEATS_AT_ONCE):
            below = 0
            for step in range(_SEATS_AT_ONCE):
                below |= may_fall_below(key, first + step, limit) << step
            below &= (1 << min(visit.size - first, _SEATS_AT_ONCE)) - 1
            while below:
                seat, hit = first + lowest_bit(below), w.hits[unsigned(hits)]
                hit.key, hit.visit, hit.source = fold(key, seat), index, visit.source
                hit.target = np.int64(visit.start) + seat
                hits += 1
                below &= below - 1
        index += 1
    return index, hits


@hot_kernel
def transmit(w: World, day: int, with_random_layers: bool) -> None:
    """Let every infectious person expose those they meet."""
    infectious, first = _list_infectious(w, day), 0
    while first < infectious:
        sources, visits = _list_visits(w, first, infectious, day)
        first, drawn = first + sources, 0
        while drawn < visits:
            drawn, hits = _draw_seats(w, drawn, visits)
            resolve_meetings(w, hits, day)
        for number in range(len(w.random_layers) if with_random_layers else 0):
            layer = w.random_layers[number]
            visits, drawn = _list_outings(w, sources, layer, day), 0
            while drawn < visits:
                drawn, hits = _draw_seats(w, drawn, visits)
                resolve_strangers(w, hits, layer, day)
