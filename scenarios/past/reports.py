"""Checks reports of progress against the line and against each other."""

from collections.abc import Iterator

from ..errors import InputError, quoted, suggest
from ..model.scenario import Scenario
from ..parsing.numbers import Exact, decimal_text
from .record import Report, Reports, State

BEGUN = ("done", "under way")


def check_progress(line: Scenario, progress: Reports) -> None:
    """Refuse reports that do not fit the line, or each other."""
    jobs = {job.name: index for index, job in enumerate(line.jobs)}
    problems = []
    for name, reports in progress.items():
        if name in jobs:
            problems += [report.where + fault for report, fault in _faults(line, jobs[name], reports)]
        else:
            problems += [f"{each.where}unknown job {quoted(name)}; {suggest(name, jobs)}" for each in reports.values()]
    if problems:
        raise InputError(*problems)


def _faults(line: Scenario, job: int, reports: dict[str, Report]) -> Iterator[tuple[Report, str]]:
    stages = [stage.name for stage in line.stages]
    unfinished = None
    for name in reports.keys() - stages:
        yield reports[name], f"unknown stage {quoted(name)}; {suggest(name, stages)}"
    for stage, name in enumerate(stages):
        if report := reports.get(name):
            if fault := _fault(line, stage, job, report):
                yield report, fault
            state = state_of(report, line.jobs[job].quantity)
            if unfinished and state in BEGUN:
                what = f"job {quoted(line.jobs[job].name)} has begun at {quoted(name)}"
                yield report, f"{what}, but is not done at {quoted(unfinished)}; mend one of the two"
            if state != "done":
                unfinished = unfinished or name


def _fault(line: Scenario, stage: int, job: int, report: Report) -> str | None:
    spec = line.stages[stage]
    quantity = line.jobs[job].quantity
    name = quoted(line.jobs[job].name)
    if not line.visits[stage, job]:
        return f"job {name} skips {quoted(spec.name)}; leave this out"
    if report.machine and not (spec.has_machine(report.machine) or report.machine in spec.retired):
        known = [str(spec.machine_name(each)) for each in range(line.machines_at(stage))]
        return f"{quoted(spec.name)} has no machine {quoted(report.machine)}; {suggest(report.machine, known)}"
    if report.pieces is not None and report.pieces > quantity:
        return f"job {name} has a quantity of only {decimal_text(quantity)}; give no more pieces, or raise its quantity"
    has_more = bool(report.left) or (report.pieces is not None and report.pieces < quantity)
    is_through = report.state == "done" or report.left == 0 or report.pieces == quantity
    if has_more and is_through:
        return f"job {name} cannot both be done and have work left; mend one of the two"
    if report.state in ("waiting", "not done") and (is_through or (report.state == "waiting" and has_more)):
        return f"job {name} is {report.state}, but its pieces or its time left say otherwise; mend one of the two"
    return None


def state_of(report: Report, quantity: Exact) -> State:
    """Return a report's state, as far as its pieces or its time left settle that."""
    if report.left == 0 or report.pieces == quantity:
        return "done"
    if report.left is None and report.pieces is None:
        return report.state
    return "under way"
