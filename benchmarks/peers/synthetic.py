"""A synthetic population and contact types in round numbers, loosely like Germany's."""

import numpy as np
import pandas as pd
from job import Layer

# sid's labels. Susceptibility is that of Gabler et al. (2022), divided by its maximum.
AGE_GROUPS = ("0-9", "10-19", "20-29", "30-39", "40-49", "50-59", "60-69", "70-79", "80-100")
SUSCEPTIBILITY = np.array([0.40, 0.38, 0.79, 0.86, 0.80, 0.82, 0.88, 0.74, 0.74]) / 0.88
AGE_SHARES = (0.09, 0.09, 0.12, 0.13, 0.12, 0.16, 0.13, 0.09, 0.07)
HOUSEHOLD_SIZES = (0.40, 0.35, 0.13, 0.09, 0.03)

WEEKDAYS = (0, 1, 2, 3, 4)
ASSORTED = {"age_group": 0.3, "county": 0.8}
HOUSEHOLD = Layer("household", 0.1, isolating=0.3)
SCHOOL = Layer("school", 0.012, WEEKDAYS)
OTHER_RANDOM = Layer("other_random", 0.1, mean=2, assort_by=ASSORTED)
WORK = Layer("work", 0.05, WEEKDAYS)
WORK_RANDOM = Layer("work_random", 0.1, WEEKDAYS, mean=0.7, assort_by=ASSORTED, workers_only=True)
PAIRS = tuple(Layer(f"pair_{day}", 0.1, (day,)) for day in range(7))
# With these in place of `PAIRS`, there are as many contact types as in the German study.
STUDY_PAIRS = tuple(Layer(f"pair_{slot}", 0.1, (slot % 7,)) for slot in range(18))
PRESCHOOL, NURSERY = Layer("preschool", 0.005, WEEKDAYS), Layer("nursery", 0.005, WEEKDAYS)
OTHER_DAILY = Layer("other_daily", 0.02)


def population(agents: int, counties: int, like_study: bool = False) -> pd.DataFrame:
    """One row per person, with a column of groups for each recurrent layer (-1 for none)."""
    rng = np.random.default_rng(0)
    sizes = 1 + rng.choice(len(HOUSEHOLD_SIZES), agents, p=HOUSEHOLD_SIZES)
    household = np.repeat(np.arange(agents), sizes)[:agents]
    county = household * counties // (household[-1] + 1)
    age = rng.choice(len(AGE_GROUPS), agents, p=AGE_SHARES)
    worker = (age >= 2) & (age <= 6) & (rng.random(agents) < 0.7)

    def groups(takes_part: np.ndarray, cell: np.ndarray, size: int) -> np.ndarray:
        """Groups of people from one cell, except where one cell ends and the next begins."""
        members = rng.permutation(np.flatnonzero(takes_part))
        members = members[np.argsort(cell[members], kind="stable")]
        group = np.full(agents, -1, np.int32)
        group[members] = np.arange(len(members)) // size
        return group

    pairs = STUDY_PAIRS if like_study else PAIRS
    people = pd.DataFrame(
        {
            "age_group": np.array(AGE_GROUPS)[age],
            "county": county,
            "susceptibility": SUSCEPTIBILITY[age],
            "compliance": rng.random(agents),
            "worker": worker,
            HOUSEHOLD.name: household.astype(np.int32),
            SCHOOL.name: groups(age < 2, 2 * county + age, 23),
            WORK.name: groups(worker & (rng.random(agents) < 0.3), county, 7),
        }
        | {pair.name: groups(rng.random(agents) < 1.4 / len(pairs), county, 2) for pair in pairs}
    )
    if like_study:
        lot = rng.random(agents)
        people[PRESCHOOL.name] = groups((age == 0) & (lot < 0.3), county, 10)
        people[NURSERY.name] = groups((age == 0) & (lot > 0.9), county, 5)
        people[OTHER_DAILY.name] = groups(rng.random(agents) < 0.15, county, 3)
    return people
