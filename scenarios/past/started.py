"""Works a course out from the starts alone, which is all that `started` and early results hold."""

from fractions import Fraction

import numpy as np

from ..model.basics import CANNOT, NO_LIMIT, Mask, Ticks
from ..model.calendars import Calendar
from ..model.scenario import Scenario
from ..model.schedule import Schedule
from ..parsing.numbers import Exact
from .record import Conversion, Entry, Record, Stretch


def course_of_starts(line: Scenario, plan: Schedule, starts: Ticks, setting_up: Mask, setups_from: Ticks) -> Record:
    """Return the course in which work starts at these moments, and all else happens as early as it can.

    Arrays are by [stage, job]. A start is NO_LIMIT where it is not known, and such an operation has an entry only if
    its machine is `setting_up` for it. No setup begins before `setups_from`.
    """
    return _Course(line, plan, starts, setups_from).record(setting_up)


class _Course:
    def __init__(self, line: Scenario, plan: Schedule, starts: Ticks, setups_from: Ticks) -> None:
        self._line = line
        self._plan = plan
        self._starts = starts
        self._setups_from = setups_from
        self._in_use = line.in_use(plan)
        self._ready = [job.release for job in line.jobs]  # for the stage at hand

    def record(self, setting_up: Mask) -> Record:
        entries: list[Entry] = []
        conversions: list[Conversion] = []
        for stage in range(len(self._line.stages)):
            entries += self._entries(stage, setting_up[stage])
            if stage in self._in_use and self._in_use[stage].stores:
                conversions += self._conversions(stage)
        return Record(entries, conversions)

    def _time(self, ticks: int) -> Exact:
        return Fraction(int(ticks), self._line.scale)

    def _named_machine(self, stage: int, job: int) -> int:
        if not self._plan.assignment:
            return 0
        return max(0, self._plan.assignment[stage][job])

    def _calendar(self, stage: int, job: int) -> Calendar:
        return self._line.calendar_of(stage, self._named_machine(stage, job)) or Calendar()

    def _end(self, stage: int, job: int) -> int:
        line = self._line
        start = int(self._starts[stage, job])
        time = CANNOT
        if line.stages[stage].named:
            time = line.machine_ticks[stage][self._named_machine(stage, job), job]
        end = self._calendar(stage, job).end_of(start, int(line.ticks[stage, job] if time == CANNOT else time))
        return max(start, min(end, self._next_start(stage, job)))

    def _next_start(self, stage: int, job: int) -> int:
        onward = self._line.next_stages[stage, job]
        if onward > stage:
            return int(self._starts[onward, job])
        return NO_LIMIT

    def _leaves(self, stage: int, ends: dict[int, int]) -> dict[int, int]:
        """Return when each job leaves its machine: as it moves on, or once a place in the buffer is free for it."""
        line = self._line
        places = self._line.room_after(stage)
        if places is None:
            return ends
        leaves = {}
        earlier: list[int] = []
        claimants = list(ends)
        if line.gives_places_by_finish(stage):
            claimants.sort(key=ends.__getitem__)
        for job in claimants:
            way = range(stage, line.next_stages[stage, job])
            is_stored = not way or any(gap in self._in_use and self._in_use[gap].stores for gap in way)
            moves_on = ends[job] if is_stored else self._next_start(stage, job)
            place_is_free = [NO_LIMIT, *sorted(earlier, reverse=True), *[0] * places][places]
            leaves[job] = max(ends[job], min(moves_on, place_is_free))
            earlier = sorted([*earlier, moves_on], reverse=True)[:places]
        return leaves

    def _entries(self, stage: int, setting_up: Mask) -> list[Entry]:
        line = self._line
        spec = self._line.stages[stage]
        starts = self._starts[stage].tolist()
        order = [
            job for job in line.visitors(stage, self._plan.orders[stage]) if starts[job] < NO_LIMIT or setting_up[job]
        ]
        ends = {job: self._end(stage, job) for job in order if starts[job] < NO_LIMIT}
        leaves = self._leaves(stage, ends)
        comes_freely = line.queues == "fifo" and stage > 0
        if comes_freely and not spec.named:
            order.sort(key=self._ready.__getitem__)
        else:
            order.sort(key=starts.__getitem__)
        machines = range(line.machines_at(stage))
        free = list(map(spec.available_of, machines))
        families = list(map(spec.family_of, machines))
        entries = []
        for job in order:
            if spec.named:
                machine = self._named_machine(stage, job)
            else:
                machine = min(machines, key=free.__getitem__)
            since = max(free[machine], int(self._setups_from[stage, job]))
            if comes_freely:
                since = max(since, self._ready[job])
            setup = self._setup(stage, job, families[machine], since)
            if job in ends or setup:
                entries.append(self._entry(stage, machine, job, setup, ends.get(job), leaves.get(job, NO_LIMIT)))
            free[machine] = leaves.get(job, NO_LIMIT)
            families[machine] = line.jobs[job].family
        for job in np.flatnonzero(line.visits[stage]).tolist():
            self._ready[job] = ends.get(job, NO_LIMIT)
        return entries

    def _setup(self, stage: int, job: int, family: str | None, since: int) -> tuple[int, int] | None:
        setups = self._line.stages[stage].setup
        calendar = self._calendar(stage, job)
        time = 0
        if setups and family:
            time = setups.between(family, self._line.jobs[job].family)
        if not time or since >= self._starts[stage, job]:
            return None
        return calendar.opening(since), min(calendar.end_of(since, time), int(self._starts[stage, job]))

    def _entry(
        self, stage: int, machine: int, job: int, setup: tuple[int, int] | None, end: int | None, leaves: int
    ) -> Entry:
        spec = self._line.stages[stage]
        own = self._line.jobs[job]
        time = self._time
        work = None
        if end is not None:
            work = (int(self._starts[stage, job]), end)
        pauses = [pause for span in (setup, work) if span for pause in self._calendar(stage, job).closed_within(*span)]
        return Entry(
            spec.name,
            str(spec.machine_name(machine)),
            own.name,
            own.family,
            setup=setup and Stretch(*map(time, setup)),
            work=work and Stretch(*map(time, work)),
            leaves=None if leaves == NO_LIMIT else time(leaves),
            pauses=[(time(since), time(until)) for since, until in pauses],
        )

    def _conversions(self, gap: int) -> list[Conversion]:
        line = self._line
        ready = self._ready
        delay = line.delays(self._plan)[gap]
        crossing = line.crossing(gap)
        jobs = [job for job in self._plan.orders[gap + 1] if crossing[job]]
        if self._in_use[gap].mode == "batch":
            batches = [jobs]
        else:
            batches = [[job] for job in jobs]
        found = []
        for batch in filter(None, batches):
            start = max(ready[job] for job in batch)
            for job in batch:
                ready[job] = min(start + delay, NO_LIMIT)
            if start < NO_LIMIT:
                name = line.stages[gap].name
                found.append(Conversion(name, line.job_names(batch), self._time(start), self._time(start + delay)))
        return found
