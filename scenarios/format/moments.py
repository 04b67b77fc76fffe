"""The dates, shifts and other moments that a document holds, before they become ticks."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime, timedelta
from typing import Any, NamedTuple

from ..errors import InputError, listing, quoted
from ..model.scenario import BY_DUE_DATES
from ..parsing.dates import NoDate, UnreadDate, beginning, date_text, looks_like_date, read_date
from ..parsing.numbers import Exact
from .document import Document, KeyPath, fold, name_text
from .operations import named_machines
from .schema import IN_SETUP, CalendarSpec, ScenarioSpec, StageSpec
from .timeline import Timeline

_KEYS = ("release", "due", "deadline", "available", "calendar", "now")
_DUE_KEYS = ("due", "deadline")
_LONG_AGO = timedelta(days=5 * 365)


class Moments(NamedTuple):
    """A document's moments, as times since the start. Each list also holds 0."""

    awaited: list[Exact]  # work may have to wait for these
    due: list[Exact]  # these may lie before the start


def moments_in(document: Document, spec: ScenarioSpec, stages: list[StageSpec], timeline: Timeline) -> Moments:
    """Place every moment of a document on the timeline, and warn of dates that may not be meant as they are read."""
    found = Moments([0], [0])
    dates: list[tuple[KeyPath, date]] = []
    for path, value in _written_moments(spec, stages):
        try:
            if isinstance(value, CalendarSpec):
                found.awaited.extend(timeline.times_in(value))
            elif path[-1] in _DUE_KEYS:
                found.due.append(timeline.time(value))
            else:
                found.awaited.append(timeline.time(value))
        except ValueError as error:
            raise document.error(path, str(error)) from None
        if isinstance(value, CalendarSpec):
            dates += [(path, end) for each in value.closed for end in (each.start, each.to) if isinstance(end, date)]
            for doubt in dict.fromkeys(doubt for shift in value.shifts for doubt in shift.doubts):
                document.warn((*path, "shifts"), doubt)
        elif isinstance(value, date):
            dates.append((path, value))
    if spec.start:
        _warn_of_dates_long_ago(document, dates, beginning(spec.start))
    if spec.start and not spec.timezone and not beginning(spec.start).tzinfo:
        _warn_of_offsets(document, dates)
    return found


def _written_moments(spec: ScenarioSpec, stages: list[StageSpec]) -> Iterator[tuple[KeyPath, Any]]:
    places: list[tuple[KeyPath, Any]] = [((), spec), *((("jobs", name), job) for name, job in spec.jobs.items())]
    for index, stage in enumerate(stages):
        places.append((("stages", index), stage))
        places += [(("stages", index, "machines", at), each) for at, each in enumerate(named_machines(stage))]
    places += [(("resources", name), each) for name, each in spec.resources.items()]
    for path, part in places:
        yield from (((*path, key), value) for key in _KEYS if (value := vars(part).get(key)))
    for name, job in spec.jobs.items():
        yield from ((("jobs", name, "pin", stage, "start"), pin.start) for stage, pin in job.pin.items() if pin.start)
    for row in spec.started.values():
        yield from ((("started",), start) for start in row.values() if start != IN_SETUP)


def _warn_of_dates_long_ago(document: Document, dates: list[tuple[KeyPath, date]], start: datetime) -> None:
    """Warn of a date years before the start: it is likely a slip, a placeholder, or has year and day swapped."""
    for path, moment in dates:
        if path[0] == "jobs" and start.toordinal() - moment.toordinal() > _LONG_AGO.days:
            years = start.year - moment.year
            document.warn(path, f"{date_text(moment)} is {years} years before the start; check that it is meant")
            return


def _warn_of_offsets(document: Document, dates: list[tuple[KeyPath, date]]) -> None:
    """Warn of offsets on a line without a zone, unless they can all be the plant's own."""
    offsets = {each.utcoffset(): (path, each) for path, each in dates if isinstance(each, datetime) and each.tzinfo}
    if len(offsets) > 1 or timedelta() in offsets:
        path, moment = offsets.get(timedelta()) or list(offsets.values())[-1]
        document.warn(
            path,
            f"{quoted(date_text(moment))} was read as {moment:%H:%M} on the plant's clock, without its offset; "
            "to convert such dates, name the plant's zone, as in 'timezone: Europe/Berlin'",
        )


def leave_out_placeholders(document: Document) -> None:
    """Take dates such as 31.12.9999 out of the jobs: where a planning system writes them, a job has no such date."""
    jobs = document.data.get("jobs")
    if not isinstance(jobs, Mapping):
        return
    kept = dict(jobs)
    names_by_key: dict[str, list[str]] = {}
    for name, job in jobs.items():
        if isinstance(job, Mapping):
            for key in job:
                if key != "times" and _is_placeholder(job[key], key):
                    kept[name] = {other: value for other, value in kept[name].items() if other != key}
                    names_by_key.setdefault(fold(key), []).append(name_text(name))
    document.data["jobs"] = kept
    for key, names in names_by_key.items():
        what = key if key == "deadline" else f"{key} date"
        document.notes.append(f"no {what} for {listing(names, 4)}, where a placeholder stands")


def _is_placeholder(value: object, key: object) -> bool:
    if not looks_like_date(value) or fold(key) not in ("release", *_DUE_KEYS):
        return False
    try:
        read_date(value)
    except NoDate as placeholder:
        return fold(key) != "release" or not placeholder.is_in_the_future  # that may as well mean "not released"
    except ValueError:  # the schema reports it
        pass
    return False


def leave_out_dates_without_a_start(document: Document) -> None:
    """Drop a sheet's dates, with a warning, if there is no start to count them from.

    They need not keep anyone from a makespan. An objective that needs them keeps them, and so asks for the start.
    """
    data = document.data
    needs_dues = any(name in fold(data.get("objective")) for name in BY_DUE_DATES)
    if not document.table or not isinstance(data.get("jobs"), dict):
        return
    jobs = [job for job in data["jobs"].values() if isinstance(job, dict)]
    for key in ("release", "due"):
        dated = [job for job in jobs if isinstance(job.get(key), date | UnreadDate)]
        if data.get("start") or (key == "due" and needs_dues):
            if unread := [job[key].problem for job in dated if isinstance(job[key], UnreadDate)]:
                raise InputError(*unread)
        elif dated:
            first = min((f"{job[key]:%Y-%m-%d}" for job in dated if isinstance(job[key], date)), default=None)
            example = f"--start '{first} 06:00'" if first else "--start DATE"
            document.warnings.append(
                f"{document.source}: the {key} dates are left out; to use them, pass a start, as in {example}"
            )
            for job in dated:
                del job[key]
