"""The arrays that kernels work on, and what their fields mean.

Days are small integers. A run's first day is `FIRST_DAY`, so that 0 means "long ago" and
freshly zeroed memory is a population to which nothing has happened. A span runs from its
`_from` day up to, but not including, its `_until` day.
"""

from typing import Any, NamedTuple

import numpy as np

FIRST_DAY = 64
NEVER = 32767
REMEMBERED_DAYS = 16
MAX_LAYERS = 62
MAX_CHANNELS = 31
MAX_TRAITS = 8
MAX_MEETING_SIZE = 65535
TRAIT_LEVELS = 65535

# Where an infection came from, if not from a contact type.
IMPORTED, INITIAL = -1, -2
# Numbers of the keyed ranks that stand in for columns.
KEYED_COMPLIANCE, KEYED_QUEUE, KEYED_PRIORITY = -1, -2, -3
# Second axis of `World.rules`.
SHARE, CUTOFF, RISK = range(3)
# Third axis of `World.durations`.
LATENT, INFECTIOUS, TO_SYMPTOMS, SYMPTOMS, TO_ICU, ICU_STAY, TO_DEATH, IMMUNITY = range(8)
# Reasons to isolate.
SYMPTOMATIC, KNOWN, RAPID_POSITIVE = range(3)
# What makes a person ask for a rapid test.
ROUTINE, HOUSEHOLD, OWN_SYMPTOMS, ANY_TRIGGER = range(4)
# Last axis of `World.test_counts`.
TESTS, PANEL_TESTS, TRUE_POSITIVES, FALSE_POSITIVES, FALSE_NEGATIVES = range(5)
# First axis of `World.delays`.
PCR_DELAY, VACCINE_DELAY = range(2)


def _record(**fields: Any) -> np.dtype:
    return np.dtype(list(fields.items()), align=True)


# Half a cache line: all that is fixed about a person. `kind` selects the course of disease,
# `segment` the policy rules and `cell` the mixing. Traits are ranks in fixed point.
PERSON = _record(
    first_membership="u4",
    memberships="u2",
    kind="u2",
    segment="i4",
    cell="i4",
    traits=("u2", (MAX_TRAITS,)),
)
# `case` is the row of the latest infection plus one, and 0 without any.
STATUS = _record(case="i4", immune_until="i2", ill_until="i2", positive="i2", last_test="i2")
MEMBERSHIP = _record(start="u4", size="u2", layer="u1", weekdays="u1")
CASE = _record(
    person="i4",
    source="i4",
    infected="i2",
    layer="i1",
    variant="i1",
    kind="u2",
    infectious_from="i2",
    infectious_until="i2",
    symptoms_from="i2",
    symptoms_until="i2",
    icu_from="i2",
    icu_until="i2",
    ill_until="i2",
    died="i2",
    sampled="i2",
    detected="i2",
    recounted="i2",
    found_by_rapid_test="?",
)
# `salt` comes from the name, so that adding a contact type leaves the others' luck alone.
LAYER = _record(
    salt="i8",
    first_member="i8",
    first_cell="i8",
    cells="i8",
    axes="i8",
)
LAYER_TODAY = _record(priority="i4", person_slot="i4", largest_share="f8")
# Cutoffs ascend. People stay away from the layers (bits) of the first that they fall short of.
ISOLATION = _record(cutoff="f8", layers="i8")
AXIS = _record(levels="i8", stride="i8", first_entry="i8")
ALIAS = _record(keep="f4", other="i4")
CELL = _record(start="i8", size="i4", accept="f4")
# `weight_times` is the detection weight times 0 and 1; a product would compile to a branch.
KIND = _record(detection_weight="f8", weight_times=("f8", (2,)))
COURSE = _record(infectiousness="f8", susceptibility="f8", symptomatic="f8", icu="f8", death="f8")
QUANTILE = _record(days="i8", cumulative="f8")
CHANNEL = _record(layers="i8", compliance="i8", salt="i8")
DEMAND = _record(cutoff="f8", chance="f8", every="i8")
# Nobody asks for a test unless one of their traits reaches its level here, which is
# `TRAIT_LEVELS` for a trait that does not matter.
THRESHOLD = _record(traits=("u2", (MAX_TRAITS,)))
SETTINGS = _record(
    transmission_key="u8",
    attendance_key="u8",
    course_key="u8",
    trait_key="u8",
    vaccine_key="u8",
    pcr_key="u8",
    rapid_key="u8",
    demand_key="u8",
    weekday_of_day_zero="i8",
    isolation_trait=("i8", (3,)),
    days_after_positive="i8",
    vaccine_trait="i8",
    vaccine_lasts="i8",
    severe_protection="f8",
    false_positive_rate="f8",
    late_sensitivity="f8",
    first_detectable="i8",
    last_detectable="i8",
    confirmation="f8",
    prompt_without_symptoms="?",
    retests="?",
)
# An infectious person today. `row` is their case's, and `absent` has a bit for each layer.
SOURCE = _record(key="u8", absent="i8", infectiousness="f8", person="i4", row="i4")
# A draw that fell below the highest possible risk. `target` is a seat until it is looked up.
HIT = _record(key="u8", target="i8", visit="u4", source="u4", own_cell="u4", attempts="u4")
# The open cases before the row `until` have copies, which take up so many `memberships`.
COPIED = _record(until="i8", memberships="i8")
# A case's last positive rapid test, and their step of `World.isolation` for each reason.
REACTIONS = _record(positive="i2", steps=("u1", (3,)))
COUNTERS = _record(cases="i8", open="i8", positives=("i8", (2,)))


class World(NamedTuple):
    """One run's arrays. The comments give their axes."""

    # Who people are and whom they meet
    people: Any
    memberships: Any
    members: Any
    layers: Any
    random_layers: Any
    count_cdf: Any  # layer, contacts
    least_count: Any  # layer, quantile
    busy_rank: Any  # layer, quantile; see `mixing.busy_ranks`
    cell_of: Any  # layer, joint cell
    cells: Any
    cell_members: Any
    axes: Any  # layer, axis
    aliases: Any
    # Parameters
    settings: Any
    isolation: Any  # reason, step
    kinds: Any
    courses: Any  # variant, kind
    durations: Any  # variant, kind, stage, quantile
    delays: Any  # purpose, quantile
    infection_prob: Any  # day, layer
    channels: Any
    audience: Any  # segment; segments that are eligible for the same channels share one
    eligible: Any  # audience; a bit for each channel
    thresholds: Any  # day, trigger, audience
    offered: Any  # day, trigger; a bit for each channel
    demand: Any  # day, channel
    sensitivity: Any  # days since the first detectable day
    # What policies set
    rules: Any  # remembered day, SHARE/CUTOFF/RISK, layer, segment
    layers_today: Any  # remembered day, layer
    person_share: Any  # slot, person
    away_until: Any  # person, layer; no rows until a policy names somebody
    # The state
    counters: Any
    status: Any
    cases: Any
    open_cases: Any
    positives: Any  # parity of the day, entry
    icu_change: Any  # day
    coverage: Any  # day
    test_counts: Any  # day, channel, TESTS/...
    panel: Any  # member, (person, last routine test)
    # Copies of those who are looked at daily; see `copies`
    copied: Any
    case_people: Any
    case_memberships: Any
    case_reactions: Any
    panel_people: Any
    panel_memberships: Any
    # Scratch space
    worklist: Any  # entry, (person, case or channels)
    panel_willing: Any
    highest_risk: Any  # layer
    sources: Any
    visits: Any  # meetings that sources may attend today, or their random contacts in a layer
    visitors: Any  # the source of each visit
    hits: Any
    waiting: Any  # rows of `hits` that are still in play
