"""The time axis of a chart. On a line with dates, nights and weekends are folded so that the work gets the room."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ..scenarios.model.basics import Ticks
from ..scenarios.model.calendars import between, merged
from ..scenarios.parsing.dates import DAY, beginning
from ..solver.native.base import Array
from ..studies.runs.execution import Execution
from .wording.text import day_text, number

_FOLD, _ALL_FOLDS = 1 / 60, 1 / 4  # as shares of the rest
_MINUTES_APART = (720, 360, 120, 60, 30, 10, 5, 1)
_MOST_MARKS = 2000  # of one kind


class Mark(NamedTuple):
    place: float
    label: str


class TimeAxis:
    """Maps moments to *places*: distances along the axis, in the ticks of its unfolded parts."""

    def __init__(self, executions: Sequence[Execution], end: int) -> None:
        self._scenario = executions[0].scenario
        self.end = end
        if self._scenario.start:
            folds = _idle_closures(executions, end)
        else:
            folds = np.zeros((0, 2), np.int64)
        lengths = folds[:, 1] - folds[:, 0]
        width = max(1, end - lengths.sum()) * min(_FOLD, _ALL_FOLDS / max(1, len(folds)))
        self.folds = folds[lengths > width]
        saved = np.cumsum(np.diff(self.folds)[:, 0] - width)
        self.knots = np.array([0, *self.folds.ravel(), end], float)
        self.places = self.knots - np.repeat([0, *saved], 2)
        self.length = float(self.places[-1])

    def place(self, ticks: float | Array) -> Any:
        if len(self.folds):
            return np.interp(ticks, self.knots, self.places)
        return ticks

    def moment_at(self, share: float) -> float:
        """Return the moment that lies a share of the way along the axis."""
        return float(np.interp(share * self.length, self.places, self.knots))

    def levels(self) -> list[tuple[float, list[Mark]]]:
        """List the marks of dates from the coarsest kind to the finest, each kind with its usual distance."""
        scenario = self._scenario
        assert scenario.start
        midnight = beginning(scenario.start.date())
        days = (scenario.date(self.end) - scenario.start).days + 2
        levels = [(self.length, [Mark(0, day_text(scenario, scenario.start))])]
        for step in (step for step in (364, 28, 7, 1) if 1 < days / step < _MOST_MARKS):
            monday = midnight - midnight.weekday() * DAY
            marks = list(self._day_marks(monday + day * DAY for day in range(0, days + 7, step)))
            levels.append((2 * self.length / max(1, len(marks)), marks))  # a day is worth its mark even if some collide
        for minutes in (minutes for minutes in _MINUTES_APART if days * 1440 / minutes < _MOST_MARKS):
            moments = (midnight + timedelta(minutes=each) for each in range(0, days * 1440, minutes))
            marks = [
                Mark(float(self.place(ticks)), f"{moment:%H:%M}")
                for moment in moments
                if 0 <= (ticks := self._ticks(moment)) < self.end and self._unfolded(ticks) == ticks
                if scenario.date(ticks) == moment  # the clock may jump over it
            ]
            levels.append((60 * minutes * scenario.ticks_a_second, marks))
        return levels

    def _ticks(self, moment: datetime) -> float:
        assert self._scenario.clock
        return self._scenario.clock.seconds_until(moment) * self._scenario.ticks_a_second

    def _unfolded(self, ticks: float) -> float:
        """Return the first moment from then on that lies in no fold."""
        index = np.searchsorted(self.folds[:, 1], ticks, "right")
        if index < len(self.folds) and self.folds[index, 0] <= ticks:
            return float(self.folds[index, 1])
        return ticks

    def _day_marks(self, midnights: Iterator[datetime]) -> Iterator[Mark]:
        for ticks in dict.fromkeys(self._unfolded(self._ticks(midnight)) for midnight in midnights):
            if 0 <= ticks < self.end:
                yield Mark(float(self.place(ticks)), day_text(self._scenario, self._scenario.date(ticks)))

    def marks(self, letters: int) -> list[Mark]:
        """Return as many marks as fit an axis that is so many letters long. A label begins at its mark."""
        scenario = self._scenario
        letter = self.length / letters
        if not scenario.start:
            end = scenario.time(self.end)
            step = tick_step(end, max(2, letters // (len(number(end, 3)) + 4)))
            return [Mark(index * step * scenario.scale, number(index * step)) for index in range(int(end / step) + 1)]
        kept: list[Mark] = []

        def reach(mark: Mark) -> float:
            return mark.place + (len(mark.label) + 1.5) * letter

        for distance, marks in self.levels():
            if marks and distance >= (len(marks[0].label) + 3) * letter:
                for mark in marks:
                    if all(reach(mark) <= other.place or reach(other) <= mark.place for other in kept):
                        kept.append(mark)
        return sorted(kept)


def _idle_closures(executions: Sequence[Execution], end: int) -> Ticks:
    """Return the spans in which all machines with a calendar are closed, cut where an operation starts or ends."""
    calendars = executions[0].scenario.all_calendars
    if not calendars:
        return np.zeros((0, 2), np.int64)
    opened = [between(each.closures(end), end) for each in calendars]
    events = np.unique([(each.metrics.starts, each.metrics.ends) for each in executions])
    pieces: list[tuple[int, int]] = []
    for first, last in between(merged(*opened), end).tolist():
        edges = [first, *events[slice(*np.searchsorted(events, [first + 1, last]))].tolist(), last]
        pieces += pairwise(edges)
    return np.array(pieces, np.int64).reshape(-1, 2)


def tick_step(span: float, most_ticks: int) -> float:
    """Return the distance between an axis's marks: 1, 2 or 5 times a power of ten."""
    power = 10.0 ** (int(f"{span / most_ticks:e}".split("e")[1]))
    return next(step * power for step in (1, 2, 5, 10) if span / (step * power) <= most_ticks)
