"""Working hours that repeat for ever. Everything follows from how long they have been open by a moment."""

from ..native.base import inline_kernel, kernel
from .records import NONE, Hours, Line, OpenSpan


@kernel
def _span_at(hours: Hours, spans: list[OpenSpan], moment: int) -> OpenSpan:
    """Return the last span that has opened by a moment of the period, or else the first."""
    low = hours.first
    high = hours.first + hours.count - 1
    while low < high:
        middle = (low + high + 1) >> 1
        if spans[middle].opens <= moment:
            low = middle
        else:
            high = middle - 1
    return spans[low]


@kernel
def _open_before(hours: Hours, spans: list[OpenSpan], moment: int) -> int:
    periods, rest = divmod(moment, hours.period)
    span = _span_at(hours, spans, rest)
    return periods * hours.open_in_period + span.open_before + max(0, min(rest, span.closes) - span.opens)


@kernel
def _end_of(hours: Hours, spans: list[OpenSpan], start: int, work: int) -> int:
    periods, last_tick = divmod(_open_before(hours, spans, start) + work - 1, hours.open_in_period)
    low = hours.first
    high = hours.first + hours.count - 1
    while low < high:
        middle = (low + high + 1) >> 1
        if spans[middle].open_before <= last_tick:
            low = middle
        else:
            high = middle - 1
    return periods * hours.period + spans[low].opens + last_tick - spans[low].open_before + 1


@kernel
def _opening(hours: Hours, spans: list[OpenSpan], moment: int, for_at_least: int) -> int:
    while True:
        moment = _end_of(hours, spans, moment, 1) - 1
        if for_at_least <= 1 or _end_of(hours, spans, moment, for_at_least) == moment + for_at_least:
            return moment
        rest = moment % hours.period
        moment += _span_at(hours, spans, rest).closes - rest


@inline_kernel
def end_of(line: Line, hours: int, start: int, work: int) -> int:
    """Return when work ends that pauses outside its hours."""
    if hours == NONE or not work:
        return start + work
    return _end_of(line.hours[hours], line.spans, start, work)


@inline_kernel
def opening(line: Line, hours: int, moment: int, for_at_least: int) -> int:
    """Return the first moment from this one on at which some hours are open, and stay so for a while."""
    if hours == NONE:
        return moment
    return _opening(line.hours[hours], line.spans, moment, for_at_least)


@inline_kernel
def counted(line: Line, hours: int, start: int, end: int) -> int:
    """Return how much of a span counts: what is open, and lies before the horizon."""
    horizon = line.source[0].horizon
    start = min(start, horizon)
    end = min(end, horizon)
    if hours == NONE:
        return end - start
    return _open_before(line.hours[hours], line.spans, end) - _open_before(line.hours[hours], line.spans, start)
