"""A run as the rows and bars of a Gantt chart, whatever draws them."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import cycle
from typing import Literal, NamedTuple

from ..scenarios.model.basics import NEVER
from ..scenarios.model.calendars import Calendar
from ..scenarios.model.scenario import Scenario
from ..scenarios.past.facts import Fact
from ..sim.measure.events import NOBODY
from ..sim.measure.resource_use import resource_use
from ..solver.analysis.overtaking import may_overtake, passed_by
from ..studies.runs.execution import Execution
from ..studies.runs.lateness import late_jobs
from .wording.text import machine_label, printable, unit_label

BarKind = Literal["job", "setup", "dropped", "blocked", "stopped", "collecting", "converting", "closed"]

# Okabe and Ito's colours and two of Tol's: safe for colour-blind readers, and all light enough for black labels.
PALETTE = ("#56B4E9", "#E69F00", "#2FB58F", "#F0E442", "#CC79A7", "#7D9FE0", "#EE8866", "#BBCC33", "#99DDFF", "#FFAABB")

LATE = "#B3261E"
ColourBy = Literal["job", "family"]

# For families that are named after colours. All are light enough for black labels.
_TINTS = {
    **{"white": "#F3EEDD", "grey": "#C3C8D0", "gray": "#C3C8D0", "black": "#858B96", "brown": "#C49A6C"},
    **{"red": "#F59C8F", "orange": "#F2B45A", "yellow": "#F0E442", "green": "#6CCB9F", "blue": "#7DBDF0"},
}
_MOST_JOBS_WITH_PASSES = 100
_MOST_PLACES = 8  # rows of a resource, or of a stage with unlimited machines; beyond them, its bars overlap


class Bar(NamedTuple):
    kind: BarKind
    job: int
    start: int
    end: int
    mates: tuple[int, ...] = ()  # the other jobs of a load

    @property
    def jobs(self) -> tuple[int, ...]:
        return self.job, *self.mates

    def label(self, scenario: Scenario) -> str:
        return "+".join(map(printable, scenario.job_names(self.jobs)))


@dataclass
class ChartRow:
    label: str
    stage: int  # NOBODY in the row of a resource
    is_converter: bool = False
    bars: list[Bar] = field(default_factory=list)


def family_colours(scenario: Scenario, colour_by: ColourBy | None) -> dict[str, str]:
    """Return each family's colour, or nothing if colours go by job.

    Unless the user says, they go by family where the line has setups, and jobs share a few families.
    """
    families = list(dict.fromkeys(job.family for job in scenario.jobs))
    are_few = 1 < len(families) < len(scenario.wholes) and len(families) <= len(PALETTE)
    is_telling = are_few and any(stage.setup for stage in scenario.stages)
    if colour_by == "job" or not (colour_by or is_telling):
        return {}
    tints = [_TINTS.get(family.casefold(), "") for family in families]
    if all(tints):  # the red orders are not painted blue
        return dict(zip(families, tints, strict=True))
    return dict(zip(families, cycle(PALETTE), strict=False))


def job_colours(execution: Execution, colour_by: ColourBy | None = None) -> list[str]:
    """Colour the jobs by family, or by their places in the first order, so that neighbours differ."""
    jobs = execution.scenario.jobs
    if by_family := family_colours(execution.scenario, colour_by):
        return [by_family[job.family] for job in jobs]
    wholes = dict.fromkeys(jobs[job].whole_name for job in execution.schedule.orders[0])
    place = {name: position for position, name in enumerate(wholes)}
    return [PALETTE[place[job.whole_name] % len(PALETTE)] for job in jobs]


def late_lots(execution: Execution) -> set[int]:
    """Return the jobs that are late, with all their lots."""
    scenario = execution.scenario
    late = late_jobs(scenario, execution.metrics.completions)
    return {lot for job in late for lot in scenario.wholes[scenario.jobs[job].whole_name]}


def chart_rows(execution: Execution, until: int) -> list[ChartRow]:
    """List a row for each machine, converter, person and tool in use. Stops come last, to be drawn on top.

    Bars are cut where their machine closes, and closed hours are shown `until` some moment.
    """
    scenario = execution.scenario
    metrics = execution.metrics
    rows: list[ChartRow] = []
    for stage, spec in enumerate(scenario.stages):
        numbers = scenario.machines_shown(stage)
        if spec.unlimited:
            numbers = numbers[: min(_MOST_PLACES, max(1, int(metrics.machines[stage].max()) + 1))]
        machines = {each: ChartRow(machine_label(spec, each), stage) for each in numbers}

        def row_of(machine: int, machines: dict[int, ChartRow] = machines) -> ChartRow:
            return machines.get(machine) or machines[machine % len(machines)]

        tables = (metrics.machines, *metrics.setups, metrics.starts, metrics.ends, metrics.leaves)
        operations = list(zip(*(table[stage].tolist() for table in tables), strict=True))
        for job, *mates in metrics.loads(stage):
            machine, setup_start, setup_end, start, end, _ = operations[job]
            leave = max(operations[each][-1] for each in (job, *mates))
            for bar, calendar in (
                (Bar("setup", job, setup_start, setup_end), scenario.holdings.calendar(stage, machine, job, True)),
                (Bar("job", job, start, end, tuple(mates)), scenario.holdings.calendar(stage, machine, job)),
                (Bar("blocked", job, end, leave), scenario.calendar_of(stage, machine)),
            ):
                if bar.start != NEVER:
                    row_of(machine).bars += _while_open(bar, calendar or Calendar())
        for fact in metrics.log.loose:
            if fact.stage == stage:
                for bar in _loose_bars(fact):
                    row_of(fact.machine).bars += _while_open(bar, Calendar(closed=fact.pauses))
        for machine, row in machines.items():
            row.bars += _closed_bars(scenario.calendar_of(stage, machine), until)
        for stop in metrics.stops:
            if stop.stage == stage:
                row_of(stop.machine).bars.append(Bar("stopped", stop.job, stop.start, stop.end))
        rows += machines.values()
        if stage in metrics.conversions:
            rows.append(ChartRow("converter", stage, is_converter=True))
            for each in metrics.conversions[stage]:
                if each.start > each.collecting:
                    rows[-1].bars.append(Bar("collecting", NOBODY, each.collecting, each.start))
                rows[-1].bars.append(Bar("converting", each.job, each.start, each.end))
    for resource in range(len(scenario.resources)):
        rows += _resource_rows(execution, resource, until)
    return rows


def _resource_rows(execution: Execution, resource: int, until: int) -> list[ChartRow]:
    scenario = execution.scenario
    metrics = execution.metrics
    spec = scenario.resources[resource]
    use = resource_use(metrics)
    rows = [ChartRow(unit_label(spec, unit), NOBODY) for unit in range(min(_MOST_PLACES, use.units(resource)))]
    mates = {(stage, job): tuple(others) for stage in scenario.ovens for job, *others in metrics.loads(stage)}
    for each in use.holdings[resource]:
        bar = Bar("job", each.job, each.start, each.end)
        if resource in scenario.stages[each.stage].needs and not each.is_setup:
            bar = bar._replace(mates=mates.get((each.stage, each.job), ()))
        machine = metrics.machines[each.stage, each.job]
        calendar = scenario.holdings.calendar(each.stage, machine, each.job, each.is_setup)
        rows[each.unit % len(rows)].bars += _while_open(bar, calendar or Calendar())
    for row in rows:
        row.bars += _closed_bars(spec.calendar, until)
    return rows


def _closed_bars(calendar: Calendar | None, until: int) -> list[Bar]:
    closures = (calendar or Calendar()).closures(until).tolist()
    return [Bar("closed", NOBODY, start, min(end, until)) for start, end in closures if start < until]


def _loose_bars(fact: Fact) -> Iterator[Bar]:
    if fact.setup:
        yield Bar("setup", NOBODY, *fact.setup)
    if fact.work:
        yield Bar("dropped", NOBODY, *fact.work)


def _while_open(bar: Bar, calendar: Calendar) -> Iterator[Bar]:
    start = calendar.opening(bar.start)
    while start < bar.end:
        closure = calendar.next_closure(start)
        yield bar._replace(start=start, end=min(bar.end, closure.start) if closure else bar.end)
        start = closure.end if closure else bar.end


def passes_of(execution: Execution) -> dict[tuple[int, int], list[int]]:
    """Return whom each job has just passed, by stage and job. A chart with many jobs has no room for that."""
    scenario = execution.scenario
    metrics = execution.metrics
    if len(scenario.jobs) > _MOST_JOBS_WITH_PASSES or not may_overtake(scenario, execution.schedule):
        return {}
    return {
        (stage, job): passed
        for stage, order in enumerate(metrics.orders)
        for job in order
        if (passed := passed_by(scenario, metrics.starts, stage, job))
    }
