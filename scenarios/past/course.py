"""From the whole course of a plan to the record of what it had done by some moment."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from ..model.scenario import Scenario
from ..parsing.numbers import Exact
from .record import Entry, Record, Stretch, time_worked


def record_at(line: Scenario, course: Record, now: Exact, known: int = 0) -> Record:
    """Cut a course off at a moment. Its first `known` entries have begun even if they begin just then."""
    entries = (
        _until(entry, now, has_begun=index < known)
        for index, entry in enumerate(course.entries)
        if index < known or entry.begins < now
    )
    return Record(with_machines_left(line, entries), [each for each in course.conversions if each.start < now])


def _until(entry: Entry, now: Exact, has_begun: bool) -> Entry:
    def so_far(stretch: Stretch | None) -> Stretch | None:
        if stretch is None or stretch.end is None or stretch.end <= now:
            return stretch
        return Stretch(stretch.start, left=time_worked(now, stretch.end, entry.pauses))

    work = None
    if entry.work and (has_begun or entry.work.start < now):
        work = so_far(entry.work)
    is_under_way = work is not None and work.end is None
    # A job that leaves just now may do so only because it starts elsewhere, and that is yet to be planned.
    has_left = work is not None and entry.leaves is not None and entry.leaves < now
    return replace(
        entry,
        setup=so_far(entry.setup),
        work=work,
        leaves=entry.leaves if has_left else None,
        pauses=[(since, min(until, now)) for since, until in entry.pauses if since < now],
        whole=entry.whole if is_under_way else None,
        quantity=entry.quantity if is_under_way else None,
    )


def with_machines_left(line: Scenario, entries: Iterable[Entry]) -> Sequence[Entry]:
    """Let each finished job have left its machine by the time that either of them went on to something else."""
    places = {stage.name: index for index, stage in enumerate(line.stages)}
    tidied = sorted((entry for entry in entries if entry.stage in places), key=lambda entry: places[entry.stage])
    next_on_machine: dict[tuple[str, str], Exact] = {}
    later_starts: dict[str, list[tuple[str, Exact]]] = {}  # by job
    behind: dict[tuple[str, str], Entry] = {}
    for index, entry in reversed(list(enumerate(tidied))):
        later = behind.get((entry.stage, entry.machine))
        if later and not (line.stages[places[entry.stage]].is_oven and entry.is_in_a_load_with(later)):
            next_on_machine[entry.stage, entry.machine] = later.begins
        own = later_starts.setdefault(entry.job, [])
        if entry.work and (end := entry.work.end) is not None:
            moments = [start for stage, start in own if stage != entry.stage and start >= end]
            moments += [
                each for each in (entry.leaves, next_on_machine.get((entry.stage, entry.machine))) if each is not None
            ]
            if moments:
                tidied[index] = replace(entry, leaves=max(end, min(moments)))
        if entry.work:
            own.append((entry.stage, entry.work.start))
        behind[entry.stage, entry.machine] = entry
    return tidied
