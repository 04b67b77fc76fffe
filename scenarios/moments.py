"""The dates, shifts and other moments that a document holds, before they become ticks."""

from datetime import date
from typing import Any, NamedTuple

from .dates import UnreadDate, beginning
from .document import Document, KeyPath, fold
from .errors import InputError
from .model import BY_DUE_DATES
from .numbers import Exact
from .operations import named_machines
from .schema import ScenarioSpec, StageSpec
from .timeline import Timeline

_KEYS = ("release", "due", "deadline", "available", "calendar", "now")


class Moments(NamedTuple):
    """As times since the start. Each list also holds 0."""

    awaited: list[Exact]  # work may have to wait for these
    due: list[Exact]  # these may lie before the start


def moments_in(document: Document, spec: ScenarioSpec, stages: list[StageSpec], timeline: Timeline) -> Moments:
    found = Moments([0], [0])
    places: list[tuple[KeyPath, Any]] = [((), spec), *((("jobs", name), job) for name, job in spec.jobs.items())]
    for index, stage in enumerate(stages):
        places.append((("stages", index), stage))
        places += [(("stages", index, "machines", at), each) for at, each in enumerate(named_machines(stage))]
    for path, part in places:
        for key in _KEYS:
            if value := vars(part).get(key):
                try:
                    times = timeline.times_in(value) if key == "calendar" else [timeline.time(value)]
                    (found.due if key in ("due", "deadline") else found.awaited).extend(times)
                except ValueError as error:
                    raise document.error((*path, key), str(error)) from None
    return found


def leave_out_dates_without_a_start(document: Document) -> None:
    """A sheet's dates need not keep anyone from a makespan. An objective that needs them asks for the start."""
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
            first = min((beginning(job[key]) for job in dated if isinstance(job[key], date)), default=None)
            example = f"--start '{first:%Y-%m-%d} 06:00'" if first else "--start DATE"
            document.warnings.append(
                f"{document.source}: the {key} dates are left out; to use them, pass a start, as in {example}"
            )
            for job in dated:
                del job[key]
