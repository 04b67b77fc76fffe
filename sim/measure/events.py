"""The event log of a simulation."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple

from ...scenarios.model.basics import Number, Ticks
from ...scenarios.model.scenario import Scenario
from ...scenarios.past.facts import Fact

NOBODY = -1
TIME, KIND, STAGE, JOB, MACHINE = range(5)  # the columns of the log


class Kind(IntEnum):
    QUEUED = 0
    SETUP = 1
    SETUP_DONE = 2
    STARTED = 3
    FINISHED = 4
    BLOCKED = 5
    UNBLOCKED = 6
    COLLECTING = 7  # a converter's events carry the stage before it
    CONVERTING = 8
    RELEASED = 9
    BREAKDOWN = 10
    OUTAGE = 11
    RESUMED = 12
    CLOSED = 13  # work pauses, since the machine closes
    OPENED = 14
    AWAITING = 15  # a setup or an operation could begin, but for a resource


IN_A_CONVERTER = (Kind.COLLECTING, Kind.CONVERTING, Kind.RELEASED)


class Event(NamedTuple):
    """One entry of the log, by name and in the user's units. Machines without names count from 1."""

    time: Number
    kind: str
    stage: str
    job: str | None
    machine: int | str | None


@dataclass(frozen=True)
class EventLog:
    """All events of one run. They are one array, since millions of objects would cost more than the simulation."""

    scenario: Scenario
    rows: Ticks  # time, kind, stage, job, machine; in the order in which they happened
    loose: tuple[Fact, ...] = ()  # what the record has beside these: setups in vain, and work that counts for no job

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Event]:
        scenario = self.scenario
        kinds = [kind.name.lower() for kind in Kind]
        for start in range(0, len(self.rows), 10_000):
            for time, kind, stage, job, machine in self.rows[start : start + 10_000].tolist():
                yield Event(
                    scenario.time(time),
                    kinds[kind],
                    scenario.stages[stage].name,
                    None if job == NOBODY else scenario.jobs[job].name,
                    None if machine == NOBODY else scenario.stages[stage].machine_name(machine),
                )

    def table(self) -> list[dict[str, Any]]:
        """Return a row for each event. On a line with a start, it has its date too."""
        scenario = self.scenario
        rows = [event._asdict() for event in self]
        if scenario.start:
            for row, time in zip(rows, self.rows[:, TIME].tolist(), strict=True):
                row["date"] = scenario.date_text(time)
        return rows

    def of_kind(self, kind: Kind) -> Ticks:
        rows: Ticks = self.rows[self.rows[:, KIND] == kind.value]
        return rows
