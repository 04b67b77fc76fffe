"""Works out how long each operation takes on each machine that can do it, from the jobs' times as written."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import cast

import numpy as np

from ..errors import quoted, suggest
from ..model.basics import CANNOT, Mask, Ticks, WrittenTime, ratio
from ..parsing.numbers import Exact
from .document import Report
from .schema import JobSpec, MachineSpec, StageSpec

Row = Sequence[Exact | None]  # by job; None where the machine does not do it


def named_machines(stage: StageSpec) -> list[MachineSpec]:
    if not isinstance(stage.machines, list):
        return []
    return stage.machines


class Operations:
    """The times of all operations in the user's units, with quantities, machines' scales and pins applied."""

    def __init__(self, stages: Sequence[StageSpec], jobs: Mapping[str, JobSpec], report: Report) -> None:
        self._stages = stages
        self._names = list(jobs)
        self._report = report
        self._pins = {index: job.pin for index, job in enumerate(jobs.values()) if job.pin}
        self._sizes = {index: job for index, job in enumerate(jobs.values()) if job.quantity != 1 or job.fixed}
        # If so, the written times cannot be told from the ticks.
        self.are_derived = any(map(named_machines, stages)) or bool(self._sizes)
        columns = zip(*(job.times for job in jobs.values()), strict=True)
        # For each stage, a row for each named machine, or one row for all.
        self._rows = [self._sized(stage, self._rows_of(stage, column)) for stage, column in enumerate(columns)]
        for index in self._pins:
            self._check_pinned_stages(index, jobs[self._names[index]])
        for name, job in jobs.items():
            if job.times[0] is None and all(time is None for time in job.times):
                report(("jobs", name), "skips every stage; give it a time somewhere, or drop it")

    def all_times(self) -> list[Exact]:
        return [time for rows in self._rows for row in rows for time in row if time is not None]

    def time_of(self, stage: int, machine: str, job: int) -> Exact | None:
        """Return a job's time on a machine, or None if the machine cannot do it."""
        names = [each.name for each in named_machines(self._stages[stage])]
        if not names:
            return self._rows[stage][0][job]
        if machine in names:
            return self._rows[stage][names.index(machine)][job]
        return None

    def in_ticks(self, scale: int, rooms: Sequence[Mapping[int, int]]) -> tuple[Ticks, Mask | None, dict[int, Ticks]]:
        """Return a scenario's `ticks`, `skips` and `machine_ticks`.

        `rooms` is the longest operation that a machine can take, by its stage and number, where there is such a limit.
        """
        tables = [np.array([_in_ticks(row, scale) for row in rows], dtype=np.int64) for rows in self._rows]
        for stage, own in enumerate(rooms):
            if own:
                self._rule_out_too_long(stage, tables[stage], own, scale)
        longest = np.array([table.max(axis=0) for table in tables])
        least = np.array(
            [np.where(table == CANNOT, longest[stage], table).min(0) for stage, table in enumerate(tables)]
        )
        named = {stage: table for stage, table in enumerate(tables) if named_machines(self._stages[stage])}
        skips = longest == CANNOT
        if not skips.any():
            skips = None
        return least.clip(0), skips, named

    def _rule_out_too_long(self, stage: int, table: Ticks, rooms: Mapping[int, int], scale: int) -> None:
        written = table.max(axis=0)
        for machine, room in rooms.items():
            table[machine, table[machine] > room] = CANNOT
        for job in np.flatnonzero((written != CANNOT) & (table == CANNOT).all(axis=0)).tolist():
            room = max(rooms.values())
            self._report(
                ("jobs", self._names[job], "times", stage),
                f"takes {ratio(int(written[job]), scale):g}, but {quoted(self._stages[stage].name)} is not "
                f"resumable, and no shift is longer than {ratio(room, scale):g}; split the job, or lengthen a shift",
            )

    def _sized(self, stage: int, rows: list[Row]) -> list[Row]:
        """Turn a stage's times for one piece into those for the job: fixed + quantity × time."""
        if not self._sizes:
            return rows
        sized = [list(row) for row in rows]
        for row in sized:
            for index, job in self._sizes.items():
                if (time := row[index]) is not None:
                    fixed = job.fixed or [0]
                    row[index] = fixed[stage % len(fixed)] + job.quantity * time
        return list(sized)

    def _rows_of(self, stage: int, column: Sequence[WrittenTime]) -> list[Row]:
        machines = named_machines(self._stages[stage])
        for job in (by_machine := [job for job, time in enumerate(column) if type(time) is dict]):
            self._check_machines(stage, job, column[job])
        if not machines:
            if by_machine:  # they have been reported
                column = [0 if isinstance(time, Mapping) else time for time in column]
            return [cast(Row, column)]
        for name, count in Counter(machine.name for machine in machines).items():
            if count > 1:
                self._report(("stages", stage, "machines"), f"{count} machines are named {quoted(name)}; rename")
        rows = [[_time_on(machine, time) for time in column] for machine in machines]
        for job, pins in self._pins.items():
            pin = pins.get(self._stages[stage].name)
            if pin and pin.machine and column[job] is not None:
                self._keep_to_machine(stage, job, pin.machine, rows)
        return list(rows)

    def _keep_to_machine(self, stage: int, job: int, pinned: str, rows: list[list[Exact | None]]) -> None:
        """Take a job's times off all machines of a stage but the one that it is pinned to."""
        spec = self._stages[stage]
        names = [machine.name for machine in named_machines(spec)]
        able = [name for name, row in zip(names, rows, strict=True) if row[job] is not None]
        if pinned not in able:
            if pinned in names:
                fault = "has no time for the job"
            else:
                fault = f"is no machine of {quoted(spec.name)}"
            path = "jobs", self._names[job], "pin", spec.name, "machine"
            self._report(path, f"{quoted(pinned)} {fault}; {suggest(pinned, able)}")
            return
        for name, row in zip(names, rows, strict=True):
            if name != pinned:
                row[job] = None

    def _check_pinned_stages(self, job: int, spec: JobSpec) -> None:
        names = [stage.name for stage in self._stages]
        for name, pin in spec.pin.items():
            path = "jobs", self._names[job], "pin", name
            if name not in names:
                self._report(path, f"unknown stage {quoted(name)}; {suggest(name, names)}")
            elif spec.times[names.index(name)] is None:
                self._report(path, "the job skips this stage; leave the pin out")
            elif pin.machine and not named_machines(self._stages[names.index(name)]):
                self._report(path, "this stage has no named machines; name them, as in 'machines: [a, b]'")

    def _check_machines(self, stage: int, job: int, times: WrittenTime) -> None:
        assert isinstance(times, Mapping)
        path = ("jobs", self._names[job], "times", stage)
        spec = self._stages[stage]
        if not (known := [machine.name for machine in named_machines(spec)]):
            remedy = f"give one time, or name them, as in 'machines: [{', '.join(times)}]'"
            self._report(path, f"stage {quoted(spec.name)} has no named machines; {remedy}")
        elif unknown := [name for name in times if name not in known]:
            message = f"stage {quoted(spec.name)} has no machine {quoted(unknown[0])}; {suggest(unknown[0], known)}"
            self._report(path, message)


def _time_on(machine: MachineSpec, written: WrittenTime) -> Exact | None:
    time = written.get(machine.name) if isinstance(written, Mapping) else written
    return None if time is None else time * machine.scale


def _in_ticks(row: Row, scale: int) -> Row:
    if scale == 1 and all(type(time) is int for time in row):
        return row
    return [CANNOT if time is None else round(time * scale) for time in row]
