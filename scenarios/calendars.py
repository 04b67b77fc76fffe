"""When a machine is closed. Spans are in ticks, and include their start but not their end."""

from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .basics import Ticks


class Span(NamedTuple):
    start: int
    end: int


def merged(spans: Iterable[tuple[int, int]]) -> list[Span]:
    """In order. Spans that overlap or touch become one, and empty ones go."""
    found: list[Span] = []
    for start, end in sorted(each for each in spans if each[0] < each[1]):
        if found and start <= found[-1].end:
            found[-1] = Span(found[-1].start, max(end, found[-1].end))
        else:
            found.append(Span(start, end))
    return found


def between(spans: list[Span], until: int) -> list[Span]:
    """What merged spans leave of the time from 0 on."""
    edges = [0, *(edge for span in spans for edge in span), until]
    return merged(zip(edges[::2], edges[1::2], strict=True))


@dataclass(frozen=True)
class Calendar:
    shifts: tuple[str, ...] = ()  # as they were written
    closed: tuple[Span, ...] = ()
    week: int = 0
    weekly: tuple[Span, ...] = ()  # what the shifts leave closed of the first week, and so of every week

    @property
    def ever_closes(self) -> bool:
        return bool(self.weekly or self._stops)

    @cached_property
    def _stops(self) -> list[Span]:
        return merged((int(start), int(end)) for start, end in self.closed)

    @property
    def settled(self) -> int:
        """From when on every week is the same."""
        return self._stops[-1].end if self._stops else 0

    @cached_property
    def open_spans(self) -> list[int]:
        """How long each of a week's open spans is. Without shifts there are none."""
        if not self.weekly:
            return []
        closings = [*(span.start for span in self.weekly[1:]), self.weekly[0].start + self.week]
        return [closing - span.end for span, closing in zip(self.weekly, closings, strict=True) if closing > span.end]

    def next_closure(self, now: int) -> Span | None:
        """The first closed span that is not over. It may have begun."""
        if not (first := self._next_piece(now)):
            return None
        end = first.end
        while (piece := self._next_piece(end)) and piece.start <= end:
            end = piece.end
        return Span(first.start, end)

    def _next_piece(self, now: int) -> Span | None:
        index = bisect_right(self._stops, now, key=lambda span: span.end)
        pieces = self._stops[index : index + 1]
        if self.weekly:
            index = bisect_right(self.weekly, now % self.week, key=lambda span: span.end)
            offset = (now // self.week + index // len(self.weekly)) * self.week
            pieces.append(Span(*(offset + edge for edge in self.weekly[index % len(self.weekly)])))
        return min(pieces, default=None)

    def opening(self, now: int) -> int:
        """The first open moment from now on."""
        closure = self.next_closure(now)
        return closure.end if closure and closure.start <= now else now

    def end_of(self, start: int, work: int) -> int:
        """Of work that pauses while the machine is closed."""
        while (closure := self.next_closure(start)) and closure.start < start + work:
            start, work = closure.end, work - max(0, closure.start - start)
        return start + work

    def closures(self, until: int) -> Ticks:
        """[closure, (start, end)], at least up to a moment."""
        weeks = np.arange(until // self.week + 2)[:, None, None] * self.week if self.weekly else 0
        pieces = np.vstack(
            [
                (np.array(each, np.int64).reshape(-1, 2) + by).reshape(-1, 2)
                for each, by in ((self.weekly, weeks), (self._stops, 0))
            ]
        )
        if not len(pieces):
            return pieces
        starts, ends = pieces[np.argsort(pieces[:, 0], kind="stable")].T
        ends = np.maximum.accumulate(ends)
        is_apart = starts[1:] > ends[:-1]
        return np.column_stack([starts[np.append(True, is_apart)], ends[np.append(is_apart, True)]])

    def open_before(self, moments: Ticks) -> Ticks:
        """How long the machine has been open by each moment."""
        starts, ends = np.vstack([[0, 0], self.closures(int(moments.max(initial=0)))]).T
        last = np.searchsorted(starts, moments.clip(0), "right") - 1
        opened: Ticks = np.maximum(moments, ends[last]) - np.cumsum(ends - starts)[last]
        return opened
