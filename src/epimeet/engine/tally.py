"""Counting rapid tests: routine ones in a panel, all others and all positives in full."""

from typing import TYPE_CHECKING

import numpy as np

from epimeet.engine.detection import RoutineTests
from epimeet.engine.kernels import world
from epimeet.engine.kernels.panel import count_tested
from epimeet.engine.keyed import stream
from epimeet.engine.mixing import Array
from epimeet.engine.state import State

if TYPE_CHECKING:
    from epimeet.engine.stepper import Stepper

_RESULTS = {
    "true_positives": world.TRUE_POSITIVES,
    "false_positives": world.FALSE_POSITIVES,
    "false_negatives": world.FALSE_NEGATIVES,
}


def new_panel(state: State, size: int) -> Array:
    """Random people with the day of their last test. A panel of the same size is kept."""
    people = len(state.arrays["status"])
    size = min(size, people)
    if len(state.arrays["panel"]) == size:
        return state.arrays["panel"]
    persons = np.random.default_rng(stream(state.seed, "panel")).choice(people, size, replace=False)
    return np.column_stack([np.sort(persons), np.zeros(size, np.int64)])


def record_panel(stepper: "Stepper", day: int) -> None:
    panel = stepper.w.panel
    if len(panel) and stepper.model.rapid_tests:
        per_member = len(stepper.w.people) / len(panel)
        ever, past_week = count_tested(panel, day)
        stepper.record(
            day, rapid_tested_ever=ever * per_member, rapid_tested_past_week=past_week * per_member
        )


def record_rapid_tests(stepper: "Stepper", first_day: int) -> None:
    tests = stepper.model.rapid_tests
    if tests is None:
        return
    counts = stepper.w.test_counts[first_day:]
    per_member = len(stepper.w.people) / (len(stepper.w.panel) or np.nan)
    for index, channel in enumerate(tests.channels):
        is_routine = isinstance(channel, RoutineTests)
        own = counts[:, index]
        taken = own[:, world.PANEL_TESTS] * per_member if is_routine else own[:, world.TESTS]
        stepper.series(f"rapid_tests/{channel.name}")[first_day:] = taken
        for name, column in _RESULTS.items():
            stepper.series(f"{name}/{channel.name}")[first_day:] = own[:, column]
