"""What the model needs to know of calendars and setups, worked out beforehand."""

from collections import defaultdict

import numpy as np

from .....scenarios.model.basics import Ticks
from .....scenarios.model.calendars import Calendar
from .....scenarios.model.scenario import Scenario

_MOST_FAMILIES = 200  # the shortest ways between them take cubic time

Range = list[int]  # its first and its last moment


def starts_by_length(calendar: Calendar, time: int, may_pause: bool, until: int) -> dict[int, list[Range]]:
    """Return the moments before `until` at which work can start, by how long it then takes with its pauses."""
    starts: dict[int, list[Range]] = defaultdict(list)
    start = calendar.opening(0)
    while start < until:
        end = calendar.end_of(start, time)
        # A later start takes just as long, until it meets a closure itself, or its end passes one.
        last = until - 1
        if closure := calendar.next_closure(start):
            last = min(last, closure.start - 1)
        if time and (closure := calendar.next_closure(end - 1)):
            last = min(last, start + closure.start - end)
        if may_pause or end - start == time:
            starts[end - start].append([start, last])
        start = calendar.opening(last + 1)
    return starts


def least_changeovers(scenario: Scenario, stage: int) -> Ticks:
    """Return the least time from one job's end to any later start on its machine, by `Scenario.families`.

    A table may make it quicker to go by way of a third family, even with the time that a job of that family takes.
    """
    setup = scenario.stages[stage].setup
    families = scenario.families
    if setup is None or (setup.table and len(families) > _MOST_FAMILIES):
        return np.broadcast_to(0, (len(families), len(families)))
    least = setup.matrix(families)
    if not setup.table:  # any way ends with the change to the last family
        return least
    shortest: dict[str, int] = {}
    for job in np.flatnonzero(scenario.visits[stage]):
        family = scenario.jobs[job].family
        time = int(scenario.ticks[stage, job])
        shortest[family] = min(time, shortest.get(family, time))
    for number, family in enumerate(families):
        if family in shortest:
            least = np.minimum(least, least[:, [number]] + shortest[family] + least[number])
    return least
