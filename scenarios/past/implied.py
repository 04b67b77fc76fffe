"""What follows from reports of progress for other operations: a job's lots, its parts, and the rest of its load."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from ..errors import InputError, quoted
from ..model.scenario import Scenario
from .record import Entry, Record, Report, Reports
from .reports import BEGUN, state_of

At = tuple[str, str]  # an operation, by the names of its stage and job


def by_lot(line: Scenario, progress: Reports) -> Reports:
    """Turn the reports on a job that is split into reports on its lots. One on a lot itself comes first."""
    split = {name: lots for name, lots in line.wholes.items() if name != line.jobs[lots[0]].name}
    found = {name: dict(reports) for name, reports in progress.items() if name not in split}
    for name, reports in progress.items():
        for stage, report in reports.items() if name in split else ():
            for lot, own in _shared_out(line, name, report):
                found.setdefault(lot, {}).setdefault(stage, own)
    return found


def _shared_out(line: Scenario, name: str, report: Report) -> Iterator[tuple[str, Report]]:
    """Yield a report for each lot. The pieces that are done fill the lots in their order."""
    lots = [line.jobs[lot] for lot in line.wholes[name]]
    if report.left:
        raise InputError(
            f"{report.where}job {quoted(name)} is split into lots; give the time left for one, "
            f"such as {quoted(lots[0].name)}, or give the pieces"
        )
    pieces = report.pieces
    if pieces is not None and pieces > sum(lot.quantity for lot in lots):
        raise InputError(f"{report.where}job {quoted(name)} has fewer pieces; give no more, or raise its quantity")
    for lot in lots:
        if pieces is None:
            yield lot.name, report
        elif pieces > 0 or lot is lots[0]:
            yield lot.name, replace(report, pieces=min(pieces, lot.quantity))
            pieces -= lot.quantity
        else:
            yield lot.name, Report("waiting", where=report.where)


def with_parts(line: Scenario, progress: Reports) -> Reports:
    """Add that the jobs are complete which a begun job is after. One that is reported otherwise is refused."""
    if not line.predecessors:
        return progress
    found = {name: dict(reports) for name, reports in progress.items()}
    begun = [
        (job, report)
        for job, spec in enumerate(line.jobs)
        for report in progress.get(spec.name, {}).values()
        if state_of(report, spec.quantity) in BEGUN
    ]
    seen: set[int] = set()
    for job, report in begun:  # it grows on the way
        for part in set(line.predecessors[job]) - seen:
            seen.add(part)
            spec = line.jobs[part]
            reports = found.setdefault(spec.name, {})
            if any(state_of(each, spec.quantity) != "done" for each in reports.values()):
                what = f"job {quoted(line.jobs[job].name)} has begun, but is after {quoted(spec.name)}"
                raise InputError(f"{report.where}{what}, which is not done; mend one of the two")
            reports.setdefault(line.stages[line.routes[1][part]].name, Report("done", where=report.where))
            begun.append((part, report))
    return found


def waiting_for(line: Scenario, unfinished: set[str]) -> list[int]:
    """List the jobs that are after one of some jobs."""
    return [job for job, parts in enumerate(line.predecessors) if not unfinished.isdisjoint(line.job_names(parts))]


def on_the_rest_of_loads(line: Scenario, record: Record, reports: Mapping[At, Report]) -> dict[At, Report]:
    """Return reports on the jobs that went into an oven with one that is reported as begun, and have none."""
    ovens = {line.stages[stage].name for stage in line.ovens}
    names = {job.name for job in line.jobs}
    inside = [entry for entry in record.entries if entry.stage in ovens and entry.is_operation and entry.job in names]
    found: dict[At, Report] = {}
    for entry in inside:
        report = reports.get((entry.stage, entry.job))
        if report and report.state in BEGUN:
            # The load takes as long as its longest job, so a time of 0 leaves the word to the reported one.
            left = None if report.left is None and report.pieces is None else 0
            mates = ((each.stage, each.job) for each in inside if each.is_in_a_load_with(entry))
            found |= {at: replace(report, pieces=None, left=left) for at in mates if at not in reports}
    return found


def as_one_load(line: Scenario, stage: int, entries: list[Entry], where: str) -> list[Entry]:
    """Let all that is under way in an oven end together. Raises InputError if it is too much for one load."""
    first = min(entries, key=lambda each: (each.work.start if each.work else 0, each.setup is None))
    assert first.work
    sizes = {job.name: job.size for job in line.jobs}
    spec = line.stages[stage]
    if sum(sizes.get(each.job, 0) for each in entries) > (spec.capacity or 0):
        raise InputError(
            f"{where}more is under way in one oven of {quoted(spec.name)} than it holds; "
            "give some of its jobs another machine, or mark them done or waiting"
        )
    work = replace(first.work, left=max(each.work.left for each in entries if each.work))
    pauses = [pause for pause in first.pauses if pause[0] >= work.start]
    others = [replace(each, setup=None, work=work, pauses=pauses) for each in entries if each is not first]
    return [replace(first, work=work), *others]
