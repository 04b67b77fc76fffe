"""What all parts share: the clock, the log, and the order of things at one instant."""

from __future__ import annotations

import gc
from collections.abc import Generator
from typing import TYPE_CHECKING, Any

import numpy as np
import simpy
from simpy.events import NORMAL, EventPriority

from ...scenarios.model.basics import Ticks
from ..measure.events import NOBODY, Kind

if TYPE_CHECKING:
    from .buffers import Buffer

Process = Generator[simpy.Event, Any, None]

# Plain ints: looking a member up in an enum costs as much as logging it.
QUEUED, SETUP, SETUP_DONE, STARTED, FINISHED, BLOCKED, UNBLOCKED = map(int, list(Kind)[:7])
COLLECTING, CONVERTING, RELEASED, BREAKDOWN, OUTAGE, RESUMED, CLOSED, OPENED, AWAITING = map(int, list(Kind)[7:])


class Floor(simpy.Environment):
    """The clock and the log that all parts share."""

    def __init__(self, resumes_at: int = 0) -> None:
        super().__init__()
        self.resumes_at = resumes_at  # until then, jobs and machines only get to where the past has left them
        self.entries: list[float] = []
        self.origins: dict[int, Buffer] = {}  # by job: the limited buffer from which it has yet to move on
        self.lags_over: dict[int, float] = {}  # by job: when the min_lag after its last operation is over

    def run_to_the_end(self) -> Ticks:
        """Run until nothing more happens, and return the rows of the log."""
        # The collector would walk the growing log again and again, and events die by reference counting anyway.
        collecting = gc.isenabled()
        gc.disable()
        try:
            self.run()
        finally:
            if collecting:
                gc.enable()
        return np.array(self.entries, dtype=np.int64).reshape(-1, 5)

    def until(self, moment: int) -> Process:
        if (wait := moment - int(self.now)) > 0:
            yield self.timeout(wait)

    def log(self, kind: int, stage: int, job: int = NOBODY, machine: int = NOBODY) -> None:
        self.entries += (self._now, kind, stage, job, machine)


class Settled(simpy.Event):
    """Happens at this very instant, but after every ordinary event and every Settled of a lower rank."""

    def __init__(self, floor: Floor, rank: int) -> None:
        super().__init__(floor)
        self._ok = True
        self._value = None
        floor.schedule(self, EventPriority(NORMAL + 1 + rank))
