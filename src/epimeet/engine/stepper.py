"""The day loop: Python decides, kernels do the work per case."""

from collections.abc import Sequence

import numpy as np

from epimeet._jit import fixed_types
from epimeet.engine import laboratory
from epimeet.engine.day import Day
from epimeet.engine.detection import KnownShare
from epimeet.engine.kernels import days, pcr, rapid, sequential, transmission, world
from epimeet.engine.keyed import stream, uniforms
from epimeet.engine.layout import layout_of
from epimeet.engine.mixing import Array
from epimeet.engine.model import Model
from epimeet.engine.parameters import parameter_arrays
from epimeet.engine.rulebook import Rulebook
from epimeet.engine.schedule import Schedule, evaluate_checked
from epimeet.engine.scratch import case_arrays, scratch_arrays
from epimeet.engine.seeding import seed_anywhere
from epimeet.engine.state import State
from epimeet.engine.tally import new_panel, record_panel, record_rapid_tests

_NO_COUNTS = np.zeros(0)


class Stepper:
    """Advances one state under one model, up to and including `last_day`."""

    def __init__(self, model: Model, state: State, last_day: int) -> None:
        self.model, self.state, self.last_day = model, state, last_day
        self.layout = layout_of(model)
        self._days = state.first_ordinal + np.arange(last_day + 1 - world.FIRST_DAY)
        self._layers: dict[str | tuple[str, ...], Array] = {}
        self._icu_beds = model.icu_beds * len(model.people) / 1e5
        self._read_schedules()
        arrays = self.layout.arrays | parameter_arrays(model, self.layout, state.seed, self._days)
        arrays["test_counts"] = np.zeros((last_day + 1, len(arrays["channels"]), 5), np.int64)
        if model.rapid_tests:
            state.arrays["panel"] = new_panel(state, model.rapid_tests.panel)
        state.make_room()
        arrays |= self._growing_arrays() | scratch_arrays(self.layout, state)
        self.w = world.World(**{name: arrays[name] for name in world.World._fields})
        self._rulebook = Rulebook(self, self._days)
        self._offers_tests = self.w.offered[:, world.ANY_TRIGGER].tolist()
        self._begin_day = fixed_types(days.begin)
        self._take_rapid_tests = fixed_types(rapid.take_rapid_tests)
        self._transmit = fixed_types(transmission.transmit)
        self._detect_share = fixed_types(pcr.detect_share)
        self._close_cases = fixed_types(days.close_cases)

    def run(self, initial_infections: int = 0) -> None:
        first_day = self.state.day
        for day in range(first_day, self.last_day + 1):
            self._begin(day)
            if day >= self.state.start_day:
                self._meet(day)
            self._seed(day, initial_infections)
            self._detect(day)
            self._end(day)
        record_rapid_tests(self, first_day)

    def layers(self, contacts: str | Sequence[str]) -> Array:
        key = contacts if isinstance(contacts, str) else tuple(contacts)
        if key not in self._layers:
            self._layers[key] = np.array(self.model._layers(key), np.int64)
        return self._layers[key]

    def series(self, name: str) -> Array:
        """A stored count by day, long enough for this run."""
        known = self.state.series.get(name, _NO_COUNTS)
        if len(known) <= self.last_day:
            self.state.series[name] = known = np.pad(known, (0, self.last_day + 1 - len(known)))
        return known

    def record(self, day: int, **counts: float) -> None:
        for name, count in counts.items():
            self.series(name)[day] = count

    def away_until(self) -> Array:
        if not len(self.w.away_until):
            table = np.zeros((len(self.w.people), len(self.w.layers)), np.int16)
            self.state.arrays["away_until"] = table
            self.w = self.w._replace(away_until=table)
        return self.w.away_until

    def person_share(self, layer: int, day: int) -> Array:
        """Today's factors by person in a layer, which start at 1."""
        slots = self.w.layers_today["person_slot"][day % world.REMEMBERED_DAYS]
        if slots[layer] < 0:
            slots[layer] = slots.max() + 1
            if slots[layer] == len(self.w.person_share):
                self.w = self.w._replace(person_share=np.pad(self.w.person_share, ((0, 1), (0, 0))))
            self.w.person_share[slots[layer]] = 1
        return self.w.person_share[slots[layer]]

    def _growing_arrays(self) -> dict[str, Array]:
        arrays = {n: a for n, a in self.state.arrays.items() if n in world.World._fields}
        return arrays | case_arrays(self.layout, self.state)

    def _read_schedules(self) -> None:
        def by_day(what: str, schedule: Schedule, high: float = 1.0) -> list[float]:
            values = evaluate_checked(what, schedule, self._days, high)
            return [0.0] * world.FIRST_DAY + values.tolist()

        model = self.model
        self._imports = [
            by_day(f"imports of {variant.name!r}", variant.imports, 1e5)
            for variant in model.variants
        ]
        doses = model.vaccination.daily_doses if model.vaccination else 0.0
        self._doses = by_day("Vaccination.daily_doses", doses)
        if isinstance(model.pcr, KnownShare):
            self._known = by_day("KnownShare.share", model.pcr.share)
            self._symptomatic = by_day("KnownShare.symptomatic_share", model.pcr.symptomatic_share)

    def _begin(self, day: int) -> None:
        if self.state.make_room():
            self.w = self.w._replace(**self._growing_arrays())
        while (in_icu := self._begin_day(self.w, day, self._doses[day])) == days.OUT_OF_ROOM:
            self.w = self.w._replace(**self._growing_arrays())
        if in_icu > self._icu_beds:
            self._overflow_icu(day)

    def _meet(self, day: int) -> None:
        self._rulebook.apply(self, day)
        if self._offers_tests[day]:
            self._take_rapid_tests(self.w, day)
        record_panel(self, day)
        is_fast = self.model.matching == "fast"
        self._transmit(self.w, day, is_fast)
        for layer in () if is_fast else self.w.random_layers.tolist():
            sequential.transmit_in_pairs(
                self.w, sequential.match_all(self.w, layer, day), layer, day
            )
        if len(self.w.person_share):
            self.w.layers_today["person_slot"][day % world.REMEMBERED_DAYS] = -1

    def _seed(self, day: int, initial_infections: int) -> None:
        state, history = self.state, self.model.history
        if history and day < state.start_day:
            history._enter(self.w, self.model._roster, state.seed, day, day - world.FIRST_DAY)
        if day < state.start_day:
            return
        if initial_infections and day == state.start_day:
            key = stream(state.seed, "initial")
            seed_anywhere(self.w, initial_infections, key, day, (world.INITIAL, 0))
        for index, rates in enumerate(self._imports):
            if rates[day]:
                key = stream(state.seed, f"imports/{self.model.variants[index].name}")
                expected = rates[day] * len(self.w.people) / 1e5
                seed_anywhere(self.w, expected, key, day, (world.IMPORTED, index))

    def _detect(self, day: int) -> None:
        rule = self.model.pcr
        if isinstance(rule, KnownShare):
            before = self.state.arrays["cases_before"]
            infections = int(before[day - rule.lag + 1] - before[day - rule.lag])
            self._detect_share(self.w, day, self._known[day] * infections, self._symptomatic[day])
        elif rule:
            laboratory.work(rule, self, Day(self, day), day)

    def _end(self, day: int) -> None:
        arrays, next_day = self.state.arrays, day + 1
        rows = self._close_cases(self.w, day)
        arrays["cases_before"][next_day], arrays["oldest_open"][next_day] = rows
        self.state.day = next_day

    def _overflow_icu(self, day: int) -> None:
        """Patients beyond the beds are chosen by lot, and die today."""
        cases, rows = self.w.cases, self.state.open_cases
        rows = rows[(cases["icu_from"][rows] <= day) & (day < cases["icu_until"][rows])]
        lots = uniforms(stream(self.state.seed, "icu"), day, cases["person"][rows])
        rows = rows[np.argsort(lots)[int(self._icu_beds) :]]
        np.add.at(self.w.icu_change, cases["icu_until"][rows], 1)
        self.w.icu_change[day] -= len(rows)
        for name in ("died", "icu_until", "symptoms_until", "ill_until"):
            cases[name][rows] = day
        for name in ("ill_until", "immune_until"):
            self.w.status[name][cases["person"][rows]] = world.NEVER
