"""Germany at some scale, from which models with any parameters are made in milliseconds."""

from dataclasses import replace
from pathlib import Path

import psutil

import epimeet.engine.api as em
from epimeet._errors import InputError
from epimeet.germany import health
from epimeet.germany.burn_in import history
from epimeet.germany.calendar import Calendar
from epimeet.germany.contacts import Diaries, contact_types, districts, join_households
from epimeet.germany.measures import EnactedMeasures, school_stage
from epimeet.germany.population import Population, build_population
from epimeet.germany.specification import Parameters
from epimeet.germany.statistics import Statistics

# Peak memory per agent, from benchmarks/scaling.py with some room.
_BYTES_PER_AGENT, _BYTES_PER_RUN, _BYTES_PER_LAYOUT = 160, 35, 80


class Germany:
    """Keeps the population, the calendar and the initial conditions once they are built."""

    def __init__(
        self,
        agents: int,
        statistics: Statistics | None = None,
        households: Path | None = None,
        runs_at_once: int = 1,
        further_layouts: int = 0,
    ) -> None:
        """A model with other contact types or policy columns has a layout of its own."""
        further = _BYTES_PER_RUN * runs_at_once + _BYTES_PER_LAYOUT * further_layouts
        check_memory(agents * (_BYTES_PER_AGENT + further), f"{agents:,} agents")
        self.agents, self.statistics = agents, statistics or Statistics()
        self._households = households
        self._worlds: dict[str, tuple[Population, Diaries, em.Model]] = {}
        self._histories: dict[str, em.History] = {}
        self._parties: dict[tuple[str, int, float], em.Meetings] = {}
        self._calendar: Calendar | None = None

    def model(self, parameters: Parameters, panel: int = 0) -> em.Model:
        """`panel` people are followed to count routine rapid tests."""
        population, diaries, base = self._world(parameters.contacts.diaries)
        calendar = self.calendar(parameters)
        return base.replace(
            contacts=contact_types(population, diaries, parameters),
            disease=health.disease(parameters.disease),
            susceptibility=health.susceptibility(parameters.disease),
            variants=health.variants(parameters),
            icu_beds=parameters.disease.icu_beds,
            policies=[EnactedMeasures(parameters, calendar, diaries)],
            reactions=health.reactions(parameters.isolation),
            pcr=health.pcr(parameters, calendar),
            rapid_tests=health.rapid_tests(parameters.rapid_tests, panel),
            vaccination=health.vaccination(parameters.vaccination, calendar),
            history=self._history(parameters, calendar),
        )

    def calendar(self, parameters: Parameters) -> Calendar:
        if self._calendar is None:
            states = self._world(parameters.contacts.diaries)[2].people["state"].cat.categories
            self._calendar = Calendar(self.statistics, list(states))
        return self._calendar

    def parties(self, parameters: Parameters, households: int, share: float) -> em.Meetings:
        """Who gathers with whom. Models that get the same object share one index of contacts."""
        diaries = parameters.contacts.diaries
        key = diaries, households, share
        if key not in self._parties:
            self._parties[key] = join_households(self._world(diaries)[2].people, households, share)
        return self._parties[key]

    def _world(self, diaries: str) -> tuple[Population, Diaries, em.Model]:
        if diaries not in self._worlds:
            population = build_population(
                self.agents, self.statistics, diaries=diaries, households=self._households
            )
            people = population.people.assign(school_stage=school_stage, district=districts)
            base = em.Model(people, [em.Recurrent("household", "household", infection_prob=0)])
            self._worlds[diaries] = population, Diaries(self.statistics, diaries), base
        return self._worlds[diaries]

    def _history(self, parameters: Parameters, calendar: Calendar) -> em.History:
        # The holiday dips come long after the burn-in, and must not make it be built again.
        detection = replace(parameters.detection, christmas_dip=0, easter_dip=0)
        lag = parameters.infection.reporting_lag
        key = repr((lag, detection.known_share, detection.measured_until, detection.level))
        if key not in self._histories:
            self._histories[key] = history(self.statistics, calendar.known_share(detection), lag)
        return self._histories[key]


def check_memory(needed: float, what: str) -> None:
    available = psutil.virtual_memory().available
    if needed > available:
        raise InputError(
            f"{what} need about {needed / 1e9:,.1f} GB of memory, and {available / 1e9:,.1f} GB "
            "are free. Simulate fewer."
        )
