"""The record of what has happened, and reports of progress, as a scenario states them.

Both go by name and are in the user's units, so they outlive any change to the line. The schema checks these classes
as they are.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, fields, is_dataclass
from fractions import Fraction
from typing import Any, Literal

from ..format.values import Amount, Name, Time
from ..parsing.numbers import Exact

_DECIMALS = 3  # of a time left that has been scaled

State = Literal["done", "under way", "waiting", "not done"]
Pauses = Sequence[tuple[Time, Time]]


@dataclass(frozen=True)
class Stretch:
    """Some work or a setup. While it is under way, it has time `left` and no end."""

    start: Time
    end: Time | None = None
    left: Time = 0


@dataclass(frozen=True)
class Entry:
    """A job's turn on a machine: its setup, its work, or both. A machine's entries stand in the order of its work."""

    stage: Name
    machine: Name  # one without a name has its number, from 1
    job: Name
    family: Name
    setup: Stretch | None = None
    work: Stretch | None = None
    leaves: Time | None = None  # None while the job is on the machine
    pauses: Pauses = ()
    # What the operation took in all, and for how many pieces, when the time left was noted:
    whole: Time | None = None
    quantity: Amount | None = None
    broken_off: bool = False  # the work was not finished, and counts for nothing

    @property
    def begins(self) -> Exact:
        first = self.setup or self.work
        return first.start if first else 0

    @property
    def is_operation(self) -> bool:
        """Whether the job has begun its work at this stage."""
        return self.work is not None and not self.broken_off

    @property
    def is_under_way(self) -> bool:
        return self.work is not None and self.work.end is None

    @property
    def is_running(self) -> bool:
        """Whether its work or its setup is under way."""
        return self.is_under_way or (self.setup is not None and self.setup.end is None)

    def is_in_a_load_with(self, other: "Entry") -> bool:
        """Whether the two were worked on together, as only an oven can do."""
        is_on_one_machine = (self.stage, self.machine) == (other.stage, other.machine)
        takes_time = self.work is not None and self.work.end != self.work.start
        return is_on_one_machine and takes_time and self.work == other.work

    def left_of(self, whole: Exact | None, quantity: Exact) -> Exact:
        """Return the time left if the operation now takes so long, for so many pieces. Done pieces stay done."""
        assert self.work
        if whole is None or not self.whole or (whole, quantity) == (self.whole, self.quantity):
            return self.work.left
        share_done = 1 - Fraction(self.work.left) / self.whole
        if self.quantity is not None and quantity:
            share_done *= Fraction(self.quantity) / quantity
        return round(max(Fraction(0), 1 - share_done) * whole, _DECIMALS)


@dataclass(frozen=True)
class Conversion:
    """A converter at work on one job, or on a batch in its new order. It may end after `now`."""

    after: Name
    jobs: Sequence[Name]
    start: Time
    end: Time


@dataclass(frozen=True)
class Record:
    entries: Sequence[Entry] = ()
    conversions: Sequence[Conversion] = ()

    def __bool__(self) -> bool:
        return bool(self.entries)

    def times(self) -> Iterator[Exact]:
        """Yield all that the line's ticks must be fine enough for."""
        for entry in self.entries:
            for stretch in filter(None, (entry.setup, entry.work)):
                yield from (stretch.start, stretch.end or 0, stretch.left)
            yield entry.leaves or 0
            yield from (moment for pause in entry.pauses for moment in pause)
        for conversion in self.conversions:
            yield from (conversion.start, conversion.end)


@dataclass(frozen=True)
class Report:
    """How far one operation really is. "not done" stands for under way if the plan says so, and else for waiting."""

    state: State
    pieces: Exact | None = None
    left: Exact | None = None
    machine: str | None = None
    where: str = field(default="", compare=False)  # the key or cell that says so, for messages


Reports = dict[str, dict[str, Report]]  # by job and stage


def record_data(part: Any) -> Any:
    """Turn a record or a part of one into lists and dicts. Whatever has its default is left out."""
    if is_dataclass(part):
        values = ((each, getattr(part, each.name)) for each in fields(part))
        return {each.name: record_data(value) for each, value in values if value not in (each.default, [])}
    if isinstance(part, list | tuple):
        return [record_data(item) for item in part]
    return part


def time_worked(start: Exact, end: Exact, pauses: Pauses) -> Exact:
    """Return how much of a span lies outside the pauses."""
    return end - start - sum(max(0, min(end, until) - max(start, since)) for since, until in pauses)
