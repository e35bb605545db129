"""Infections that come from outside the simulated contacts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from epimeet._errors import InputError, check_range
from epimeet.engine.kernels.indexing import sort_into_groups
from epimeet.engine.kernels.infection import seed_cells
from epimeet.engine.kernels.world import INITIAL, World
from epimeet.engine.keyed import stream
from epimeet.engine.mixing import Array
from epimeet.engine.roster import Roster
from epimeet.engine.schedule import as_ordinals

ONLY_IMMUNE = -1


@dataclass(frozen=True, eq=False)
class Shares:
    """A table of `share` by columns of the population and, for infections, by `date`."""

    table: pd.DataFrame

    def __post_init__(self) -> None:
        shares = self.table.get("share", pd.Series(dtype=object))
        if shares.dtype.kind not in "fiu" or shares.hasnans or not shares.between(0, 1).all():
            raise InputError("Each table of a History needs a column 'share' from 0 to 1.")

    @cached_property
    def days(self) -> Array:
        return as_ordinals(self.table["date"]) if "date" in self.table else np.zeros(1, int)

    def expected(self, roster: Roster) -> tuple[tuple[Array, Array], Array]:
        """The cells' members, and the expected number of people by day and cell."""
        return roster.remember(self, lambda: self._expected(roster))

    def _expected(self, roster: Roster) -> tuple[tuple[Array, Array], Array]:
        columns = tuple(name for name in self.table if name not in ("date", "share"))

        def index() -> tuple[tuple[Array, Array], pd.DataFrame]:
            codes, cells = roster.partition(columns)
            return sort_into_groups(codes, len(cells)), cells.levels

        (starts, members), levels = roster.remember(("members", *columns), index)
        cell = np.zeros(len(self.table), dtype=int)
        if columns:
            wanted = pd.MultiIndex.from_frame(self.table[list(columns)])
            cell = pd.MultiIndex.from_frame(levels).get_indexer(wanted)
        if not (cell >= 0).any():
            raise InputError(f"No row of the History matches anybody by {list(columns)}.")
        day = np.broadcast_to(self.days - self.days.min(), len(cell))
        shares = np.zeros((day.max() + 1, len(starts) - 1))
        listed = self.table["share"].to_numpy(dtype=float)
        np.add.at(shares, (day[cell >= 0], cell[cell >= 0]), listed[cell >= 0])
        return (starts, members), shares * np.diff(starts)


class History:
    """What happened before the start of a run.

    From the first date of `infections` until the start, courses of disease and PCR tests
    run, but nobody meets anybody. Later dates are ignored.

    Args:
        infections: Columns `date`, `share` and any columns of the population: the share of
            those people who were infected that day.
        immune: Columns `share` and any of the population: the share already immune before.
    """

    def __init__(self, infections: pd.DataFrame, immune: pd.DataFrame | None = None) -> None:
        if "date" not in infections or infections.empty:
            raise InputError("The infections of a History need a column 'date' and some rows.")
        self._infections = Shares(infections.copy())
        self._immune = None if immune is None else Shares(immune.copy())
        self._scale = 1.0

    def scaled(self, factor: float) -> "History":
        """The same history with `factor` times the infections."""
        check_range("The factor on a History", factor, high=float("inf"))
        other = object.__new__(History)
        vars(other).update(vars(self), _scale=self._scale * factor)
        return other

    @cached_property
    def _first_ordinal(self) -> int:
        return int(self._infections.days.min())

    def _enter(self, w: World, roster: Roster, seed: int, day: int, offset: int) -> None:
        """Enter the infections of the `offset`-th day."""
        if offset == 0 and self._immune:
            cells, expected = self._immune.expected(roster)
            seed_cells(w, cells, expected[0], stream(seed, "immune"), day, (0, ONLY_IMMUNE))
        cells, expected = self._infections.expected(roster)
        if offset < len(expected):
            key = stream(seed, "history")
            seed_cells(w, cells, expected[offset] * self._scale, key, day, (INITIAL, 0))


def seed_anywhere(
    w: World, expected: float, key: np.uint64, day: int, origin: tuple[int, int]
) -> None:
    everybody = np.array([0, len(w.people)]), np.empty(0, np.int32)
    seed_cells(w, everybody, np.array([expected]), key, day, origin)
