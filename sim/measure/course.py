"""What a result holds, beside its timetable, so that a later replanning can tell what had happened by any moment."""

from dataclasses import replace
from fractions import Fraction
from typing import Any

from ...scenarios.format.dump import plain_data
from ...scenarios.format.schema import IN_SETUP
from ...scenarios.model.basics import NEVER, Number, Ticks, ratio
from ...scenarios.model.calendars import Span
from ...scenarios.model.scenario import Scenario
from ...scenarios.past.facts import Fact, whole_time
from ...scenarios.past.future import future_of
from ...scenarios.past.handover import NO_JOB
from ...scenarios.past.record import Conversion, Entry, Record, Stretch, record_data
from .events import Kind
from .metrics import Metrics, Stop


def starts_data(scenario: Scenario, starts: Ticks) -> dict[str, list[Number | None]]:
    """Return each job's start at each stage, in the user's units."""
    rows = zip(scenario.jobs, starts.T.tolist(), strict=True)
    return {job.name: [None if start == NEVER else scenario.time(start) for start in row] for job, row in rows}


def started_data(scenario: Scenario) -> dict[str, dict[str, Any]] | None:
    """Return what had begun by `now`, in the form of a scenario's `started`."""
    data: dict[str, dict[str, Any]] = {}
    past = future_of(scenario).past
    names = {job.name for job in scenario.jobs}
    for facts in past.by_machine.values():
        if not facts[-1].work and facts[-1].entry.job in names:
            data.setdefault(facts[-1].entry.stage, {})[facts[-1].entry.job] = IN_SETUP
    for (stage, job), fact in past.operations.items():
        start = plain_data(Fraction(fact.start, scenario.scale), scenario.unit)
        data.setdefault(scenario.stages[stage].name, {})[scenario.jobs[job].name] = start
    return data or None


def course_data(metrics: Metrics) -> dict[str, Any]:
    """Return a result's `course`: the record carried on to its ends, and what the timetable lacks of the rest."""
    scenario = metrics.scenario
    time = metrics.scenario.time
    if scenario.record:
        facts = future_of(scenario).past.facts
    else:
        facts = []
    stops: dict[tuple[int, int], list[Stop]] = {}
    for stop in sorted((*metrics.pauses, *metrics.stops), key=lambda each: each.start):
        stops.setdefault((stop.stage, stop.job), []).append(stop)
    entries = [_finished(metrics, fact, stops.get((fact.stage, fact.job), [])) for fact in facts]
    begun = {(fact.stage, fact.job) for fact in facts}
    pauses = [
        {
            "stage": scenario.stages[stage].name,
            "job": scenario.jobs[job].name,
            "from": time(each.start),
            "to": time(each.end),
        }
        for (stage, job), own in stops.items()
        for each in own
        if (stage, job) not in begun
    ]
    data: dict[str, Any] = plain_data(record_data(Record(entries, _conversions(metrics))), scenario.unit)
    families = {job.name: job.family for job in scenario.jobs if job.family != job.name}
    quantities = {job.name: ratio(*job.quantity.as_integer_ratio()) for job in scenario.jobs if job.quantity != 1}
    return data | {"pauses": pauses, "families": families, "quantities": quantities}


def _finished(metrics: Metrics, fact: Fact, stops: list[Stop]) -> Entry:
    scenario = metrics.scenario
    entry = fact.entry

    def time(ticks: int) -> Fraction:
        return Fraction(int(ticks), scenario.scale)

    def stretch(span: Span | None) -> Stretch | None:
        return span and Stretch(time(span.start), time(span.end))

    pauses = fact.pauses
    work = fact.work
    leaves = fact.leaves
    if fact.job != NO_JOB:
        work = Span(fact.start, metrics.ends[fact.stage, fact.job])
        leaves = metrics.leaves[fact.stage, fact.job]
    if fact.left:
        pauses = tuple(Span(stop.start, stop.end) for stop in stops if stop.start >= entry.begins * scenario.scale)
        whole = whole_time(scenario, fact.stage, fact.machine, fact.job)
        entry = replace(entry, whole=whole, quantity=scenario.jobs[fact.job].quantity)
    return replace(
        entry,
        setup=stretch(fact.setup),
        work=stretch(work),
        leaves=None if leaves is None else time(leaves),
        pauses=[(time(pause.start), time(pause.end)) for pause in pauses],
        broken_off=entry.broken_off or (entry.is_under_way and fact.job == NO_JOB),
    )


def _conversions(metrics: Metrics) -> list[Conversion]:
    """List every conversion with its jobs, which a batch converter lets go in their new order."""
    scenario = metrics.scenario
    released: dict[tuple[int, int], list[int]] = {}
    for moment, _, gap, job, _ in metrics.log.of_kind(Kind.RELEASED).tolist():
        released.setdefault((gap, moment), []).append(job)
    return [
        Conversion(
            scenario.stages[gap].name,
            scenario.job_names([each.job] if each.job >= 0 else released[gap, each.end]),
            Fraction(each.start, scenario.scale),
            Fraction(each.end, scenario.scale),
        )
        for gap, conversions in metrics.conversions.items()
        for each in conversions
    ]
