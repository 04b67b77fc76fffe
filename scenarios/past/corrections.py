"""Corrects a record by what the floor reports."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from ..errors import InputError, quoted
from ..model.basics import CANNOT
from ..model.calendars import Calendar
from ..model.scenario import Scenario
from ..parsing.numbers import Exact
from .course import with_machines_left
from .facts import whole_time
from .implied import At, as_one_load, by_lot, on_the_rest_of_loads, waiting_for, with_parts
from .record import Entry, Record, Report, Reports, Stretch
from .reports import BEGUN, check_progress, state_of


def with_progress(line: Scenario, course: Record, record: Record, progress: Reports) -> tuple[Record, list[str]]:
    """Return the record as the reports have it, and warnings of what had to be assumed.

    `course` is the whole of the plan that `record` was cut from, at the line's `now`.
    """
    progress = by_lot(line, progress)
    check_progress(line, progress)
    progress = with_parts(line, progress)
    corrector = _Corrector(line, course, record)
    return corrector.corrected(progress), corrector.warnings


class _Corrector:
    """Edits a record's entries, one report at a time."""

    def __init__(self, line: Scenario, course: Record, record: Record) -> None:
        self._line = line
        self._now = Fraction(int(line.now), line.scale)
        self._stages = {stage.name: index for index, stage in enumerate(line.stages)}
        self._jobs = {job.name: index for index, job in enumerate(line.jobs)}
        self._planned = {(each.stage, each.job): each for each in course.entries if each.is_operation}
        self._entries = list(record.entries)
        self._conversions = record.conversions
        self._reports: dict[At, Report] = {}  # with all that follows from them
        self._were_complete = self._complete()
        self.warnings: list[str] = []

    def corrected(self, progress: Reports) -> Record:
        for job, reports in progress.items():
            self._take_in(job, reports)
        self._reports |= on_the_rest_of_loads(self._line, Record(self._entries), self._reports)
        for at, report in list(self._reports.items()):
            if report.state == "waiting":
                self._undo(*at)
        for state, apply in (("done", self._finish), ("under way", self._keep_going)):
            for at in sorted(self._reports, key=lambda at: self._stages[at[0]]):
                if self._reports[at].state == state:
                    apply(at, self._reports[at])
        self._undo_what_lacks_parts()
        self._join_loads()
        conversions = [replace(each, jobs=self._through(each.after, each.jobs)) for each in self._conversions]
        return Record(
            with_machines_left(self._line, _without_gaps(self._entries)), [each for each in conversions if each.jobs]
        )

    def _undo_what_lacks_parts(self) -> None:
        """Take the jobs out that are after one which turns out not to be complete, unless they are reported."""
        line = self._line
        reported = {job for (_, job), report in self._reports.items() if report.state in BEGUN}
        seen: set[str] = set()
        while line.predecessors and (unfinished := self._were_complete - self._complete() - seen):
            seen |= unfinished
            for job in set(line.job_names(waiting_for(line, unfinished))) - reported:
                self._undo(line.stages[0].name, job, keeps_setup=True)

    def _complete(self) -> set[str]:
        """Return the line's jobs whose last operation has ended."""
        ended = {(each.stage, each.job) for each in self._entries if each.is_operation and not each.is_under_way}
        return {job for job in self._jobs if (self._way(job)[-1], job) in ended}

    def _join_loads(self) -> None:
        """Make one load of all that is under way in an oven."""
        for (stage, job), report in self._reports.items():
            entry = self._operation((stage, job))
            if entry and entry.is_under_way and self._is_oven(stage):
                load = [each for each in self._on_machine(entry) if each.is_under_way]
                place = self._entries.index(load[0])
                self._entries = [each for each in self._entries if each not in load]
                self._entries[place:place] = as_one_load(self._line, self._stages[stage], load, report.where)

    def _is_oven(self, stage: str) -> bool:
        return self._line.stages[self._stages[stage]].is_oven

    def _shares_the_oven(self, other: Entry) -> bool:
        """Whether an entry is reported as under way in an oven, so that it is in no other job's way there."""
        is_under_way = self._is_reported(other) and self._reports[other.stage, other.job].state == "under way"
        return is_under_way and self._is_oven(other.stage)

    def _way(self, job: str) -> list[str]:
        """List the stages that a job visits. One that has been dropped counts as visiting all."""
        if job not in self._jobs:
            return list(self._stages)
        visits = self._line.visits[:, self._jobs[job]]
        return [stage for stage, is_visited in zip(self._stages, visits, strict=True) if is_visited]

    def _take_in(self, job: str, reports: dict[str, Report]) -> None:
        """Note a job's reports. The stages before one that it has begun are done, and those after its last are not."""
        way = self._way(job)
        for stage, report in reports.items():
            state = state_of(report, self._line.jobs[self._jobs[job]].quantity)
            entry = self._operation((stage, job))
            if state == "not done" and not (entry and entry.is_under_way):
                state = "waiting"
            if state != "not done":
                self._reports[stage, job] = replace(report, state=state)
            if state in BEGUN:
                for earlier in way[: way.index(stage)]:
                    self._reports.setdefault((earlier, job), Report("done", where=report.where))

    def _operation(self, at: At) -> Entry | None:
        return next((each for each in self._entries if (each.stage, each.job) == at and each.is_operation), None)

    def _undo(self, stage: str, job: str, keeps_setup: bool = False) -> None:
        """Take a job's operation out of the record, with all its later ones. Each leaves a gap on its machine.

        A later stage may have set up for the job, as it does that before the job arrives.
        """
        for index, entry in enumerate(self._entries):
            if entry.job == job and entry.is_operation and self._stages.get(entry.stage, -1) >= self._stages[stage]:
                has_setup = (keeps_setup or entry.stage != stage) and self._line.queues != "fifo"
                self._entries[index] = _gap(entry, entry.setup if has_setup else None)

    def _finish(self, at: At, report: Report) -> None:
        """Enter an operation as done."""
        entry = self._entry_for(at, report)
        assert entry.work
        if entry in self._entries and entry.work.end is not None:
            return
        work = Stretch(entry.work.start, self._now if entry.work.end is None else entry.work.end)
        done = replace(entry, work=work, whole=None, quantity=None)
        if entry in self._entries:
            self._entries[self._entries.index(entry)] = done
            return
        # It was not planned here by now, so nothing is known of its times. Whatever is under way came after it.
        running = next((each for each in self._on_machine(entry) if each.is_running), None)
        earlier = [self._operation((stage, entry.job)) for stage in self._way(entry.job) if stage != entry.stage]
        ready = max(
            (each.work.end or 0 for each in earlier if each and each.work and self._is_before(each, entry)), default=0
        )
        has_later = any(each and not self._is_before(each, entry) for each in earlier)
        if not has_later:
            moment = max(ready, running.begins) if running else self._now
            done = replace(done, setup=None, work=Stretch(moment, moment), leaves=None, pauses=())
        self._entries.insert(self._entries.index(running) if running else len(self._entries), done)

    def _is_before(self, one: Entry, other: Entry) -> bool:
        return self._stages[one.stage] < self._stages[other.stage]

    def _on_machine(self, entry: Entry) -> list[Entry]:
        return [each for each in self._entries if (each.stage, each.machine) == (entry.stage, entry.machine)]

    def _entry_for(self, at: At, report: Report) -> Entry:
        """Return an operation's entry. One that has not begun, or is on another machine, gets a new one."""
        entry = self._operation(at)
        machine = self._machine_for(at, report, entry)
        if entry and entry.machine == machine:
            return entry
        if entry:
            self._entries.remove(entry)
            return replace(entry, machine=machine, setup=None, pauses=())
        family = self._line.jobs[self._jobs[at[1]]].family
        return Entry(at[0], machine, at[1], family, work=Stretch(self._now, self._now))

    def _machine_for(self, at: At, report: Report, entry: Entry | None) -> str:
        """Return the machine of a reported operation: the reported one, or else the recorded or planned one."""
        stage = self._stages[at[0]]
        job = self._jobs[at[1]]
        spec = self._line.stages[stage]
        usual = entry or self._planned.get(at)
        names = [str(spec.machine_name(each)) for each in range(self._line.machines_at(stage))]
        if spec.named:
            able = [
                name
                for name, time in zip(names, self._line.machine_ticks[stage][:, job], strict=True)
                if time != CANNOT
            ]
            return report.machine or (usual.machine if usual else able[0])
        wanted = report.machine or (usual.machine if usual else names[0])
        if report.state == "done" or spec.is_oven:
            return wanted
        # Machines without names are alike, so work that is under way takes one that is not known to be busy.
        others = [each for each in self._entries if each.stage == at[0] and each.job != at[1] and each.is_under_way]
        taken = {each.machine for each in others if self._is_reported(each)}
        busy = taken if entry else {each.machine for each in others}
        return next((name for avoided in (busy, taken) for name in (wanted, *names) if name not in avoided), wanted)

    def _is_reported(self, entry: Entry) -> bool:
        return entry.is_operation and (entry.stage, entry.job) in self._reports

    def _keep_going(self, at: At, report: Report) -> None:
        """Enter an operation as under way, with the time that it has left."""
        stage = self._stages[at[0]]
        job = self._jobs[at[1]]
        if stage + 1 < len(self._stages):
            self._undo(self._line.stages[stage + 1].name, at[1], keeps_setup=True)
        entry = self._entry_for(at, report)
        assert entry.work
        self._make_way_for(entry, report)
        others = [each for each in self._on_machine(entry) if each is not entry and not self._shares_the_oven(each)]
        free = max((stretch.end or 0 for each in others if (stretch := each.work or each.setup)), default=0)
        machine = self._line.stages[stage].number_of(entry.machine)
        whole = whole_time(self._line, stage, machine, job)
        going = replace(
            entry,
            work=Stretch(entry.work.start, left=self._left(stage, job, whole, report)),
            leaves=None,
            pauses=[*entry.pauses, *self._closed_since(stage, machine, job, entry.work.end)],
            whole=whole,
            quantity=self._line.jobs[job].quantity,
        )
        if (
            entry in self._entries
            and free <= entry.begins
            and not any(each.work for each in self._behind(entry, others))
        ):
            self._entries[self._entries.index(entry)] = going
            return
        if entry in self._entries:
            self._entries.remove(entry)
        assert going.work
        start = max(free, going.work.start)
        pauses = [(max(since, start), until) for since, until in going.pauses if until > start]
        self._entries.append(replace(going, setup=None, work=replace(going.work, start=start), pauses=pauses))

    def _behind(self, entry: Entry, others: list[Entry]) -> list[Entry]:
        return [each for each in self._entries[self._entries.index(entry) + 1 :] if each in others]

    def _make_way_for(self, entry: Entry, report: Report) -> None:
        """Clear the machine that an operation is under way on: what was planned behind it has not begun."""
        on_machine = self._on_machine(entry)
        planned = self._planned.get((entry.stage, entry.job))
        assert entry.work
        if entry in on_machine:
            behind = on_machine[on_machine.index(entry) + 1 :]
        else:
            behind = [each for each in on_machine if each.begins > entry.work.start]
        for other in on_machine:
            if other is entry or self._shares_the_oven(other) or (other not in behind and not other.is_running):
                continue
            if self._is_reported(other):
                self._check_one_at_a_time(other, entry, report)
            elif not other.is_operation:
                self._end_setup(other, is_behind=other in behind)
            elif other in behind:
                self._undo(other.stage, other.job)
            else:
                self._settle(other, entry, was_ahead=planned is not None and planned.machine == entry.machine)

    def _check_one_at_a_time(self, other: Entry, entry: Entry, report: Report) -> None:
        if self._reports[other.stage, other.job].state != "under way":
            return
        if self._line.stages[self._stages[entry.stage]].is_pool and not other.is_under_way:
            return  # it will take another machine
        wanted = self._reports[other.stage, other.job].machine
        if wanted in (None, entry.machine):
            raise InputError(
                f"{report.where}{quoted(entry.job)} and {quoted(other.job)} are both under way on one machine of "
                f"{quoted(entry.stage)}; give one of them another machine, or mark it done or waiting"
            )

    def _end_setup(self, other: Entry, is_behind: bool) -> None:
        if is_behind or not other.setup:
            self._entries.remove(other)
        else:
            self._entries[self._entries.index(other)] = replace(other, setup=Stretch(other.setup.start, self._now))

    def _settle(self, other: Entry, entry: Entry, was_ahead: bool) -> None:
        """Deal with work that the plan has under way on a machine on which another job is reported."""
        if was_ahead:
            assert other.work
            done = replace(other, work=Stretch(other.work.start, self._now), whole=None, quantity=None)
            self._entries[self._entries.index(other)] = done
        else:
            self._undo(other.stage, other.job)
        self.warnings.append(
            f"progress: {quoted(entry.job)} is on the machine of {quoted(entry.stage)} that the plan has "
            f"{quoted(other.job)} on, so that is taken as {'done' if was_ahead else 'waiting'}; report it if it is not"
        )

    def _left(self, stage: int, job: int, whole: Exact | None, report: Report) -> Exact:
        """Return the time left. A fixed time comes before the first piece."""
        spec = self._line.jobs[job]
        if report.left is not None:
            return report.left
        if whole is None:
            raise InputError(f"{report.where}job {quoted(spec.name)} has no time on that machine; give the time left")
        if not report.pieces:
            return whole
        fixed = spec.fixed[stage] if spec.fixed else 0
        return (whole - fixed) * (1 - Fraction(report.pieces) / spec.quantity)

    def _closed_since(self, stage: int, machine: int, job: int, planned_end: Exact | None) -> list[tuple[Exact, Exact]]:
        """List the closed hours between an operation's planned end and now, through which it has paused."""
        if planned_end is None:
            return []
        calendar = self._line.holdings.calendar(stage, machine, job) or Calendar()
        scale = self._line.scale
        closures = calendar.closed_within(int(planned_end * scale), self._line.now)
        return [(max(planned_end, Fraction(since, scale)), Fraction(until, scale)) for since, until in closures]

    def _through(self, gap: str, jobs: Sequence[str]) -> list[str]:
        """Return those jobs of a conversion that have been in it. If one is missing, the converter has not begun."""
        begun = {(each.stage, each.job): each for each in self._entries if each.is_operation}
        place = self._stages.get(gap, -1)

        def has_come(job: str) -> bool:
            before = [stage for stage in self._way(job) if self._stages[stage] <= place]
            entry = begun.get((before[-1], job)) if before else None
            return job not in self._jobs or (entry is not None and not entry.is_under_way)

        if all(map(has_come, jobs)):
            return list(jobs)
        return [job for job in jobs if any((stage, job) in begun for stage in list(self._stages)[place + 1 :])]


def _gap(entry: Entry, setup: Stretch | None) -> Entry:
    """Return what stands for an operation that has not begun after all, until all reports are entered."""
    pauses = [pause for pause in entry.pauses if setup and pause[0] < (setup.end or 0)]
    return Entry(entry.stage, entry.machine, entry.job, entry.family, setup, pauses=pauses, broken_off=True)


def _without_gaps(entries: list[Entry]) -> Iterator[Entry]:
    """Stop each machine at the first gap after its last work: it has set up for that job at most, and for no later."""
    last_work = {(each.stage, each.machine): index for index, each in enumerate(entries) if each.work}
    stopped = set()
    for index, entry in enumerate(entries):
        machine = (entry.stage, entry.machine)
        is_gap = entry.broken_off and not entry.work
        if machine in stopped:
            continue
        if not is_gap:
            yield entry
        elif index > last_work.get(machine, -1):
            stopped.add(machine)
            if entry.setup:
                yield replace(entry, broken_off=False)
