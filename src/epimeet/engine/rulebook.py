"""A day's rules: the planned contacts, and what the policies make of them."""

from itertools import takewhile
from typing import TYPE_CHECKING

import numpy as np

from epimeet.engine.day import Day
from epimeet.engine.kernels import rules, world
from epimeet.engine.mixing import Array
from epimeet.engine.parameters import open_days
from epimeet.engine.schedule import Ordinals

if TYPE_CHECKING:
    from epimeet.engine.stepper import Stepper

_DAYS_AHEAD, _MOST_BYTES_AHEAD = 16, 2**22


class Rulebook:
    """Applies the policies in order.

    The kernels of a day push Python out of the processor's caches. So the first policies run
    for several days in a row if they are marked `_reads_only_the_date`, which also promises
    that they set nothing by person.
    """

    def __init__(self, stepper: "Stepper", days: Ordinals) -> None:
        model, table = stepper.model, stepper.w.rules[0]
        self._open = open_days(model, days).astype(np.float32)
        self._planners = [contact for contact in model.contacts if callable(contact.factor)]
        marked = takewhile(lambda each: hasattr(each, "_reads_only_the_date"), model.policies)
        length = min(_DAYS_AHEAD, _MOST_BYTES_AHEAD // table.nbytes)
        self._foreseen = list(marked) if length > 1 and not self._planners else []
        self._others = model.policies[len(self._foreseen) :]
        self._rules_ahead = np.empty((length, *table.shape), table.dtype)
        self._layers_ahead = np.zeros((length, len(model.contacts)), world.LAYER_TODAY)
        self._days_ahead = range(0)

    def apply(self, stepper: "Stepper", day: int) -> None:
        slot = day % world.REMEMBERED_DAYS
        table, layers_today = stepper.w.rules[slot], stepper.w.layers_today[slot]
        if self._foreseen:
            if day not in self._days_ahead:
                self._look_ahead(stepper, day)
            place = day - self._days_ahead.start
            table[:] = self._rules_ahead[place]
            layers_today["priority"] = self._layers_ahead["priority"][place]
        else:
            self._reset(stepper, table, day)
        if self._planners or self._others:
            self._decide(stepper, Day(stepper, day))
        w = stepper.w
        rules.note_bounds(table, layers_today, w.infection_prob[day], w.highest_risk)
        if len(w.person_share):
            for layer in np.flatnonzero(layers_today["person_slot"] >= 0):
                layers_today["largest_share"][layer] *= stepper.person_share(int(layer), day).max()

    def _reset(self, stepper: "Stepper", table: Array, day: int) -> None:
        rules.reset(table, stepper.layout.planned_share, self._open[day])

    def _look_ahead(self, stepper: "Stepper", first_day: int) -> None:
        self._days_ahead = range(first_day, stepper.last_day + 1)[: len(self._rules_ahead)]
        self._layers_ahead["priority"] = 0
        for place, day in enumerate(self._days_ahead):
            self._reset(stepper, self._rules_ahead[place], day)
            later = Day(stepper, day, (self._rules_ahead[place], self._layers_ahead[place]))
            for policy in self._foreseen:
                policy(later)

    def _decide(self, stepper: "Stepper", today: Day) -> None:
        for contact in self._planners:
            factor = contact.factor(today)  # type: ignore[operator]
            is_by_person = np.shape(factor) == (len(stepper.w.people),)
            (today.scale_persons if is_by_person else today.scale)(contact.name, factor)
        for policy in self._others:
            policy(today)
