"""Warnings about the changes that a replanning is given, and about those that it is not given again."""

from collections.abc import Iterator

from ..errors import InputError, quoted
from ..format.changes import Change, changed
from ..format.document import fold
from ..format.dump import scenario_data
from ..format.paths import split_path
from ..model.calendars import Span
from ..model.scenario import Scenario

_MOST_CHECKED = 50  # each is tried on the line
_ABOUT_THE_PAST = ("now", "progress", "record", "started", "schedule", "assignment", "loads", "turns", "start")


def doubts_about_changes(line: Scenario, old_changes: object, unchanged: Scenario | None) -> list[str]:
    """List the warnings. `old_changes` are those that the old plan was made with, if its result tells them."""
    if isinstance(old_changes, list):
        old = [each for each in old_changes if isinstance(each, str)]
    else:
        old = []
    doubts = [
        f"the old plan was made with --set '{text}', and this run is not; give it again if it still holds"
        for text in old[:_MOST_CHECKED]
        if text not in line.reading.changes and _is_missing(line, text)
    ]
    for text in line.reading.changes[:_MOST_CHECKED]:
        if unchanged and text not in old and "closed" in text.casefold():
            doubts += _closures_in_the_past(line, unchanged, text)
    return doubts


def _is_missing(line: Scenario, text: str) -> bool:
    """Whether a change would make a difference, and no other has taken its place."""
    try:
        change = Change.parse(text)
        path = split_path(change.path)
        is_replaced = path[-1] != "+" and any(Change.parse(each).path == change.path for each in line.reading.changes)
        if is_replaced or fold(path[0]) in _ABOUT_THE_PAST:
            return False
        with_it = changed(line, [change])
    except (InputError, ValueError):  # what it changed is gone, or it has been written into the file
        return False
    if path[-1] == "+" and "closed" in map(fold, path):
        return any(closure.end * line.scale > line.now * with_it.scale for closure in _added(line, with_it))
    return scenario_data(with_it) != scenario_data(line)


def _added(line: Scenario, other: Scenario) -> Iterator[Span]:
    """Yield the closures that some machine has on the other line alone, in that line's ticks."""
    for own_row, other_row in zip(line.calendars, other.calendars, strict=True):
        for own, theirs in zip(own_row, other_row, strict=False):
            known = set()
            if own:
                known = {(start * other.scale, end * other.scale) for start, end in own.closed}
            if theirs:
                for closure in theirs.closed:
                    if (closure.start * line.scale, closure.end * line.scale) not in known:
                        yield closure


def _closures_in_the_past(line: Scenario, unchanged: Scenario, text: str) -> list[str]:
    try:
        with_it = changed(unchanged, [Change.parse(text)])
    except InputError:  # it needs another change first
        return []
    for closure in _added(unchanged, with_it):
        if closure.start * line.scale < line.now * with_it.scale:
            since = with_it.date_text(closure.start) if line.start else with_it.time(closure.start)
            is_over = closure.end * line.scale <= line.now * with_it.scale
            effect = "counts only from now on"
            if is_over:
                effect = "is over by now, so it changes nothing"
            remedy = "name the day if another is meant, and report lost work as progress"
            return [f"--set '{text}': this closure from {since} {effect}; {remedy}"]
    return []


def doubts_about_lots(line: Scenario) -> list[str]:
    """Warn of begun work that counts for nothing, because its job has been split or joined since."""
    names = {job.name for job in line.jobs}
    lost = (entry.job for entry in line.record.entries if entry.is_operation and entry.job not in names)
    wholes = (name if name in line.wholes else name.rpartition("/")[0] for name in lost)
    return [
        f"job {quoted(name)} has begun in other lots than it has now, so that work counts for nothing; "
        "keep its lots as they were, or lower its quantity to what is left"
        for name in dict.fromkeys(wholes)
        if name in line.wholes
    ]
