"""The arrays of `World` that hold neither the model nor the state, and are never stored."""

import numpy as np

from epimeet.engine.kernels import transmission, world
from epimeet.engine.layout import Layout
from epimeet.engine.meetings import ranges
from epimeet.engine.mixing import Array
from epimeet.engine.state import State


def scratch_arrays(layout: Layout, state: State) -> dict[str, Array]:
    """Pages that are never written take no memory, so there is room to copy everybody."""
    people, memberships = layout.arrays["people"], layout.arrays["memberships"]
    first = state.arrays["oldest_open"][state.day]
    panel = people[state.arrays["panel"][:, 0]]
    entries = ranges(panel["first_membership"], panel["memberships"])
    panel["first_membership"] = np.cumsum(panel["memberships"]) - panel["memberships"]
    return transmission.scratch_arrays() | {
        "person_share": np.empty((0, len(people)), np.float32),
        "highest_risk": np.empty(len(layout.arrays["layers"])),
        "copied": np.array([(first, first, 0)], world.COPIED),
        "case_people": np.empty_like(people),
        "case_memberships": np.empty_like(memberships),
        "case_positive": np.empty(len(people), np.int16),
        "panel_willing": np.empty(len(panel), np.uint32),
        "panel_people": panel,
        "panel_memberships": memberships[entries],
    }
