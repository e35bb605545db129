"""A model's parameters as the arrays that kernels read. Cheap enough to redo for each run."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from epimeet._errors import InputError
from epimeet.engine.detection import Channel, HouseholdTests, KnownShare, RapidTests, RoutineTests
from epimeet.engine.disease import LONGEST_IMMUNITY, REASONS
from epimeet.engine.kernels import world
from epimeet.engine.keyed import stream
from epimeet.engine.layout import Layout, salt
from epimeet.engine.mixing import Array
from epimeet.engine.model import Model
from epimeet.engine.roster import Partition
from epimeet.engine.schedule import Ordinals, as_date, evaluate_checked
from epimeet.engine.values import By, as_mapping, every_value

# The fields of `Disease` in the order of the third axis of `World.durations`.
_STAGES = (
    "latent",
    "infectious",
    "infectious_to_symptoms",
    "symptoms",
    "symptoms_to_icu",
    "icu_stay",
    "icu_to_death",
    "immunity",
)

_NOBODY = 2.0
_UNBOUNDED = float("inf")


def parameter_arrays(model: Model, layout: Layout, seed: int, days: Ordinals) -> dict[str, Array]:
    """`days` are the dates of the run's days, starting with `FIRST_DAY`."""
    return {
        "isolation": _isolation(model),
        "settings": _settings(model, layout, seed, days),
        "infection_prob": _by_day(
            [
                contact.infection_prob
                * evaluate_checked(f"season of {contact.name!r}", contact.season, days, _UNBOUNDED)
                for contact in model.contacts
            ]
        ),
        **_courses(model, layout.kinds),
        "delays": _delays(model),
        **_rapid_tests(model, layout, days),
    }


def open_days(model: Model, days: Ordinals) -> Array:
    """Whether each contact type takes place, by day and layer."""
    columns = []
    for contact in model.contacts:
        is_open = np.array([weekday in contact.days for weekday in range(7)])[(days - 1) % 7]
        if contact.dates is not None:
            is_open &= np.isin(days, [as_date(date).toordinal() for date in contact.dates])
        columns.append(is_open)
    return _by_day(columns)


def _by_day(columns: list[Array]) -> Array:
    table = np.column_stack(columns)
    return np.concatenate([np.zeros((world.FIRST_DAY, len(columns)), table.dtype), table])


def _isolation(model: Model) -> Array:
    """Of several reactions to one reason, the last to name a layer counts."""
    cutoffs = np.full((len(REASONS), len(model.contacts)), _NOBODY)
    for reaction in model.reactions:
        place = REASONS.index(reaction.reason), model._layers(reaction.contacts)
        cutoffs[place] = 1 - reaction.share
    steps = [np.union1d(own, _NOBODY) for own in cutoffs]
    isolation = np.zeros((len(REASONS), max(map(len, steps))), world.ISOLATION)
    isolation["cutoff"] = _NOBODY
    for reason, own in enumerate(steps):
        for step, cutoff in enumerate(own):
            isolation[reason, step] = cutoff, sum(1 << np.flatnonzero(cutoffs[reason] < cutoff))
    return isolation


def _settings(model: Model, layout: Layout, seed: int, days: Ordinals) -> Array:
    settings = np.zeros(1, world.SETTINGS)
    for name in world.SETTINGS.names or ():
        if name.endswith("_key"):
            settings[name] = stream(seed, name.removesuffix("_key"))
    settings["weekday_of_day_zero"] = (days[0] - 1 - world.FIRST_DAY) % 7
    for reaction in model.reactions:
        index = layout.trait_index(reaction.compliance, world.KEYED_COMPLIANCE)
        settings["isolation_trait"][0, REASONS.index(reaction.reason)] = index
    settings["vaccine_trait"], settings["vaccine_lasts"] = world.KEYED_QUEUE, LONGEST_IMMUNITY
    if vaccination := model.vaccination:
        settings["vaccine_trait"] = layout.trait_index(vaccination.rank, world.KEYED_QUEUE)
        settings["vaccine_lasts"] = vaccination.lasts
        settings["severe_protection"] = vaccination.severe_protection
    settings["retests"] = getattr(model.pcr, "retests", False)
    tests = model.rapid_tests or RapidTests(())
    if len(tests.channels) > world.MAX_CHANNELS:
        raise InputError(f"RapidTests can have at most {world.MAX_CHANNELS} channels.")
    settings["days_after_positive"] = tests.isolation_days
    settings["false_positive_rate"] = 1 - tests.specificity
    settings["late_sensitivity"] = -1 if tests.late_sensitivity is None else tests.late_sensitivity
    settings["first_detectable"] = min(tests.sensitivity)
    settings["last_detectable"] = max(tests.sensitivity)
    settings["confirmation"] = tests.confirmation
    settings["prompt_without_symptoms"] = tests.prompt_without_symptoms
    return settings


def _courses(model: Model, kinds: Partition) -> dict[str, Array]:
    diseases = [variant.disease or model.disease for variant in model.variants]
    stages = [getattr(disease, stage) for disease in diseases for stage in _STAGES]
    longest = max(len(as_mapping(value)) for stage in stages for value in every_value(stage))
    durations = np.zeros((len(diseases), len(kinds), len(_STAGES), longest), world.QUANTILE)
    courses = np.zeros((len(diseases), len(kinds)), world.COURSE)
    for index, (variant, disease) in enumerate(zip(model.variants, diseases, strict=True)):
        courses["infectiousness"][index] = variant.infectiousness
        own = model.susceptibility if variant.susceptibility is None else variant.susceptibility
        courses["susceptibility"][index] = kinds.spread(own)
        for name in ("symptomatic", "icu", "death"):
            courses[name][index] = kinds.spread(getattr(disease, f"{name}_prob"))
        for stage, name in enumerate(_STAGES):
            durations[index, :, stage] = _quantiles_by_kind(getattr(disease, name), kinds, longest)
    table = np.zeros(len(kinds), world.KIND)
    weight = kinds.spread(model.pcr.weight if isinstance(model.pcr, KnownShare) else 1)
    if not weight.any():
        raise InputError("KnownShare.weight must be positive for somebody.")
    table["detection_weight"] = weight / np.average(weight, weights=kinds.sizes)
    table["weight_times"][:, 1] = table["detection_weight"]
    return {"kinds": table, "courses": courses, "durations": durations}


def _quantiles_by_kind(parameter: Any, kinds: Partition, length: int) -> Array:
    if not isinstance(parameter, By):
        return _quantiles(as_mapping(parameter), length)
    codes, levels = kinds.codes(parameter.column)
    tables = [_quantiles(as_mapping(parameter.of(level)), length) for level in levels]
    return np.array(tables, world.QUANTILE)[codes]


def _quantiles(outcomes: Mapping[int, float], length: int) -> Array:
    total, reached, rows = sum(outcomes.values()), 0.0, []
    for days, probability in sorted(outcomes.items()):
        reached += probability
        rows.append((days, reached / total))
    return np.array(rows[:-1] + [(rows[-1][0], 1.0)] * (length - len(rows) + 1), world.QUANTILE)


def _delays(model: Model) -> Array:
    result = as_mapping(model.pcr.delay if model.pcr else 2)
    protection = dict(model.vaccination.protection) if model.vaccination else {}
    protection[world.NEVER] = max(1 - sum(protection.values()), 0)
    length = max(len(result), len(protection))
    return np.array([_quantiles(result, length), _quantiles(protection, length)], world.QUANTILE)


def _rapid_tests(model: Model, layout: Layout, days: Ordinals) -> dict[str, Array]:
    tests = model.rapid_tests or RapidTests(())
    channels = np.zeros(len(tests.channels), world.CHANNEL)
    eligible = np.zeros(len(layout.segments), np.int32)
    demand = np.zeros((world.FIRST_DAY + len(days), len(channels)), world.DEMAND)
    demand["cutoff"], demand["every"] = _NOBODY, 1
    offered = np.zeros((len(demand), world.ANY_TRIGGER + 1), np.int64)
    for index, channel in enumerate(tests.channels):
        layers = sum(1 << layer for layer in model._layers(getattr(channel, "contacts", ())))
        compliance = layout.trait_index(channel.compliance, world.KEYED_COMPLIANCE)
        channels[index] = layers, compliance, salt(channel.name)
        eligible[layout.segments.select(channel.where)] |= 1 << index
        own = demand[world.FIRST_DAY :, index]
        own["cutoff"] = 1 - _channel_values(channel, "share", days, 1)
        own["chance"] = _channel_values(channel, "chance", days, 1)
        own["every"] = np.maximum(np.rint(_channel_values(channel, "every", days, 60)), 1)
        for trigger in (_trigger(channel), world.ANY_TRIGGER):
            offered[demand["cutoff"][:, index] < 1, trigger] |= 1 << index
    listed = sorted(tests.sensitivity)
    latest = np.searchsorted(listed, range(listed[0], listed[-1] + 1), "right") - 1
    sensitivity = np.array([tests.sensitivity[day] for day in listed], dtype=float)[latest]
    eligible, audience = np.unique(eligible, return_inverse=True)
    return {
        "channels": channels,
        "audience": audience.astype(np.uint32),
        "eligible": eligible,
        "thresholds": _thresholds(channels, eligible, offered, demand),
        "offered": offered,
        "demand": demand,
        "sensitivity": sensitivity,
    }


def _thresholds(channels: Array, eligible: Array, offered: Array, demand: Array) -> Array:
    thresholds = np.zeros((*offered.shape, len(eligible)), world.THRESHOLD)
    thresholds["traits"] = world.TRAIT_LEVELS
    for index, trait in enumerate(channels["compliance"]):
        # A keyed rank is not among the traits, so it lets everybody pass.
        level = (demand["cutoff"][:, index, None, None] * world.TRAIT_LEVELS - 1) * (trait >= 0)
        applies = (offered[:, :, None] & eligible & (1 << index)) != 0
        own = thresholds["traits"][..., max(trait, 0)]
        np.minimum(own, level.clip(0), out=own, where=applies, casting="unsafe")
    return thresholds


def _channel_values(channel: Channel, name: str, days: Ordinals, high: float) -> Array:
    return evaluate_checked(f"{name} of {channel.name!r}", getattr(channel, name, 1), days, high)


def _trigger(channel: Channel) -> int:
    if isinstance(channel, RoutineTests):
        return world.ROUTINE
    return world.HOUSEHOLD if isinstance(channel, HouseholdTests) else world.OWN_SYMPTOMS
