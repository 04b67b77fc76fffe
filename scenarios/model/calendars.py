"""When a machine or a resource is closed. Spans are in ticks, and include their start but not their end."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..parsing.shifts import SECONDS_A_WEEK
from .basics import Ticks
from .wall_clock import WallClock

_WEEKS_A_YEAR = 53


class Span(NamedTuple):
    start: int
    end: int


Spans = Ticks | Sequence[tuple[int, int]]  # as an array, [span, (start, end)]


def merged(*groups: Spans) -> Ticks:
    """Put spans in order. Those that overlap or touch become one, and empty ones go."""
    spans = np.vstack([np.array(group, np.int64).reshape(-1, 2) for group in groups or [()]])
    spans = spans[spans[:, 0] < spans[:, 1]]
    if not len(spans):
        return spans
    starts, ends = spans[np.argsort(spans[:, 0], kind="stable")].T
    ends = np.maximum.accumulate(ends)
    is_apart = starts[1:] > ends[:-1]
    return np.column_stack([starts[np.append(True, is_apart)], ends[np.append(is_apart, True)]])


def between(spans: Ticks, until: int) -> Ticks:
    """Return what merged spans leave of the time from 0 until a moment."""
    return merged(np.concatenate([[0], spans.ravel(), [until]]).clip(0, until))


def without(spans: Ticks, taken_out: Spans) -> Ticks:
    """Return what is left of merged spans, from 0 on, once others are taken out of them."""
    until = int(spans.max(initial=0))
    return between(merged(between(spans, until), taken_out), until)


def as_spans(spans: Ticks) -> tuple[Span, ...]:
    return tuple(map(Span._make, spans.tolist()))


class _Table(NamedTuple):
    """A calendar's closures, which are complete up to a moment."""

    complete_until: float
    starts: Ticks
    ends: Ticks


@dataclass(frozen=True)
class Calendar:
    """The opening hours of a machine or a resource.

    Shifts go by the wall clock, so their spans count the time that it shows. `closed` counts elapsed time.
    """

    shifts: tuple[str, ...] = ()  # as they were written
    closed: tuple[Span, ...] = ()
    week: int = 0
    weekly: tuple[Span, ...] = ()  # what the shifts leave closed of the first week, and so of every ordinary week
    days_off: tuple[Span, ...] = ()  # what holidays close
    extra: tuple[Span, ...] = ()  # what shifts with a date open
    clock: WallClock | None = None  # if it is ever put forward or back
    parts: tuple["Calendar", ...] = ()  # of a `joint` calendar, which is closed whenever one of them is
    # Shifts never end, so the closures are listed as far as they are asked for.
    _tables: list[_Table] = field(default_factory=list, init=False, compare=False, repr=False)

    @cached_property
    def ever_closes(self) -> bool:
        return bool(self.weekly or self.days_off or self.parts) or any(start < end for start, end in self.closed)

    @cached_property
    def settled(self) -> int:
        """The moment after which no week comes that is unlike all before it."""
        if self.parts:
            return max(each.settled for each in self.parts)
        last_exception = max((int(span.end) for span in (*self.closed, *self.days_off, *self.extra)), default=0)
        if self.clock:
            return last_exception + _WEEKS_A_YEAR * self.week
        return last_exception

    @cached_property
    def open_spans(self) -> list[int]:
        """The length of each open span of an ordinary week. Without shifts there are none."""
        if not self.weekly:
            return []
        closings = [*(span.start for span in self.weekly[1:]), self.weekly[0].start + self.week]
        return [closing - span.end for span, closing in zip(self.weekly, closings, strict=True) if closing > span.end]

    @property
    def never_opens(self) -> bool:
        """Whether an ordinary week has no open moment. Only a joint calendar can be so."""
        return bool(self.weekly) and not self.open_spans

    def weeks_for(self, work: int) -> int:
        """Return a count of ordinary weeks in which the shifts are sure to hold so much work."""
        weeks = work // sum(self.open_spans) + 1
        if self.clock:  # a change of the clock may cost a week its only shift
            return weeks + 1 + weeks // 10
        return weeks

    def next_closure(self, now: int) -> Span | None:
        """Return the first closed span that is not over. It may have begun."""
        if not self.ever_closes:
            return None
        table = self._table(now)
        while True:
            index = table.ends.searchsorted(now, "right")
            if index < len(table.ends) and table.ends[index] < table.complete_until:
                return Span(int(table.starts[index]), int(table.ends[index]))
            if table.complete_until == math.inf:
                return None
            table = self._table(int(table.complete_until) + 1)

    def opening(self, now: int) -> int:
        """Return the first open moment from now on."""
        closure = self.next_closure(now)
        if closure and closure.start <= now:
            return closure.end
        return now

    def end_of(self, start: int, work: int) -> int:
        """Return when work ends that pauses while the machine is closed."""
        while (closure := self.next_closure(start)) and closure.start < start + work:
            work -= max(0, closure.start - start)
            start = closure.end
        return start + work

    def closed_within(self, start: int, end: int) -> list[Span]:
        """List the closed parts of a span."""
        found = []
        while start < end and (closure := self.next_closure(start)) and closure.start < end:
            found.append(Span(max(start, closure.start), min(end, closure.end)))
            start = closure.end
        return found

    def closures(self, until: int) -> Ticks:
        """Return [closure, (start, end)], at least up to a moment."""
        table = self._table(until + self.week)
        count = table.starts.searchsorted(until + self.week, "right") if self.weekly else len(table.starts)
        return np.column_stack([table.starts[:count], table.ends[:count]])

    def open_before(self, moments: Ticks) -> Ticks:
        """Return how long the machine has been open by each moment."""
        starts, ends = np.vstack([[0, 0], self.closures(int(moments.max(initial=0)))]).T
        last = np.searchsorted(starts, moments.clip(0), "right") - 1
        opened: Ticks = np.maximum(moments, ends[last]) - np.cumsum(ends - starts)[last]
        return opened

    def _table(self, until: int) -> _Table:
        """Return the closures up to a moment at least, and list more of them if need be."""
        if not self._tables or self._tables[0].complete_until < until:
            self._tables[:] = [self._listed(2 * (until + self.week))]
        return self._tables[0]

    def _listed(self, until: int) -> _Table:
        if self.parts:
            closures = merged(*(each.closures(until) for each in self.parts))
        else:
            weeks = until // self.week + 2 if self.weekly else 0
            every_week = np.arange(weeks)[:, None, None] * self.week + np.array(self.weekly, np.int64).reshape(-1, 2)
            out_of_shifts = without(merged(every_week, self.days_off), self.extra)
            closures = merged(self._in_elapsed_time(out_of_shifts), self.closed)
        starts, ends = closures.T.copy()
        return _Table(until if self.weekly else math.inf, starts, ends)

    def _in_elapsed_time(self, shown: Ticks) -> Ticks:
        """Return when the wall clock first shows each of these moments, or jumps over it."""
        if not self.clock:
            return shown
        second = Fraction(self.week, SECONDS_A_WEEK)
        changes = self.clock.changes(int(int(shown.max(initial=0)) / second) + SECONDS_A_WEEK)
        at, ahead = np.array([(0, 0), *((round(each.at * second), round(each.ahead * second)) for each in changes)]).T
        shown_at_changes = at[1:] + ahead[:-1]
        last_change = np.searchsorted(shown_at_changes, shown, "right")
        elapsed: Ticks = np.maximum(shown - ahead[last_change], at[last_change])
        return elapsed


def joint(calendars: Iterable[Calendar | None]) -> Calendar | None:
    """Return the calendar that is open while all of these are. None stands for always open."""
    parts = tuple(dict.fromkeys(each for each in calendars if each and each.ever_closes))
    if len(parts) <= 1:
        return next(iter(parts), None)
    return Calendar(
        week=max(each.week for each in parts),
        weekly=as_spans(merged(*(each.weekly for each in parts))),
        clock=next((each.clock for each in parts if each.clock), None),
        parts=parts,
    )
