"""Runs an endless line on the quickest kernel that can take it, and reads what that has counted."""

from dataclasses import astuple, dataclass, fields
from typing import Self

import numpy as np

from ...scenarios.model.basics import Ticks
from ...scenarios.model.endless import EndlessLine
from ...scenarios.model.laws import Floats
from ..native.kernels import Runner
from ..native.records import column
from .events import advance_events
from .kernels import EVENTS, POOLS, ROW, kernel_for
from .layout import lay_out
from .pools import advance_pools
from .records import LOG_COLUMNS, Sums, Tally
from .row import advance_row
from .tables import key_of

_FUNCTIONS = {ROW: advance_row, POOLS: advance_pools, EVENTS: advance_events}
_LAST_MOMENT = 2**61  # a run ends here, well before its clock could overflow


@dataclass(frozen=True)
class Totals:
    """What has been counted so far, in ticks. `tallies` has a value for each stage and then for each resource."""

    sums: Sums
    tallies: dict[str, Floats]  # by the fields of `Tally`
    was_full: bool = False  # the parts inside have reached their limit

    def since(self, earlier: Self) -> Self:
        sums = Sums(*(now - then for now, then in zip(astuple(self.sums), astuple(earlier.sums), strict=True)))
        tallies = {name: values - earlier.tallies[name] for name, values in self.tallies.items()}
        return type(self)(sums, tallies, self.was_full)


class Simulation:
    """One endless line, which is empty at first."""

    def __init__(
        self,
        endless: EndlessLine,
        runner: Runner,
        *,
        horizon: int | None = None,
        supply: int | None = None,
        logged: int = 0,
    ) -> None:
        """Make a line that counts up to a `horizon`, gets only a `supply` of parts, and logs its first operations."""
        kernel = kernel_for(endless, horizon is not None)
        self.line = runner.prepared(lay_out(endless, kernel, horizon, supply, logged))
        self._advance = runner.kernel(_FUNCTIONS[kernel], self.line, 0)

    def begin(self, *seed: object) -> None:
        """Empty the line for a run whose draws follow from a seed. What has been counted stays."""
        self.line.source[0].salt = key_of(*seed)
        self.line.state[0].has_begun = self.line.state[0].is_over = 0

    def advance(self, parts: int) -> None:
        """Go on until so many more parts have left, unless the run is over before."""
        self._advance(self.line, parts)

    @property
    def is_over(self) -> bool:
        """Whether the horizon has come, or nothing more can happen."""
        return bool(self.line.state[0].is_over)

    @property
    def is_out_of_ticks(self) -> bool:
        return bool(self.line.state[0].now > _LAST_MOMENT)

    @property
    def sums(self) -> Sums:
        return Sums(*(float(getattr(self.line.sums[0], each.name)) for each in fields(Sums)))

    def totals(self) -> Totals:
        tallies = {each.name: column(self.line.tallies, each.name) for each in fields(Tally)}
        return Totals(self.sums, tallies, bool(self.line.state[0].was_full))

    def histogram(self) -> Floats:
        """Return the count of good parts in each bin of their time in line, and below it the sum of those times."""
        return np.array([self.line.counts, self.line.times])

    def log(self) -> Ticks:
        """Return a row for each operation that was logged."""
        return np.array(self.line.log[: self.line.state[0].logged], np.int64).reshape(-1, LOG_COLUMNS)
