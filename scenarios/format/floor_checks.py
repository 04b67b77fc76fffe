"""Whether a line's resources, ovens and precedences can be worked."""

import math
from itertools import chain

import numpy as np

from .. import limits
from ..errors import listing, quoted
from ..model.basics import ratio
from ..model.precedence import circle_in
from ..model.scenario import Scenario
from ..parsing.numbers import Exact
from .document import KeyPath, Report


def check_floor(scenario: Scenario, report: Report, warn: Report) -> None:
    """Report what no plan could keep, and warn of keys that have no effect."""
    _check_resources(scenario, report, warn)
    _check_hours(scenario, report)
    for index, stage in enumerate(scenario.stages):
        if stage.is_oven:
            _check_oven(scenario, index, report)
        elif not stage.mix:
            report(("stages", index, "mix"), "is about an oven's loads; give the stage a 'capacity', or leave it out")
    if scenario.predecessors:
        _check_precedence(scenario, report)


def _check_resources(scenario: Scenario, report: Report, warn: Report) -> None:
    used = {resource for job in scenario.jobs for _, resource in job.tools}
    for index, stage in enumerate(scenario.stages):
        used.update(stage.needs, stage.setup_needs)
        if stage.setup_needs and not stage.setup:
            warn(("stages", index, "setup_needs"), "has no effect, since no setup here takes time; give a 'setup'")
    idle = [each.name for index, each in enumerate(scenario.resources) if index not in used]
    if idle:
        remedy = "name each in a stage's 'needs' or 'setup_needs', or in a job's 'tools'"
        warn(("resources", idle[0]), f"nothing needs {listing(map(quoted, idle), 4)}; {remedy}")
    for resource in scenario.resources:
        if not 1 <= resource.count <= limits.OPERATIONS:
            report(("resources", resource.name), f"give a count from 1 to {limits.OPERATIONS:,}")


def _check_hours(scenario: Scenario, report: Report) -> None:
    """Report work for which its machine and its resources are never open together, or never for long enough."""
    holdings = scenario.holdings
    reported: set[KeyPath] = set()
    for stage, machine, job, is_setup in holdings.with_hours():
        spec = scenario.stages[stage]
        calendar = holdings.calendar(stage, machine, job, is_setup)
        needs = spec.setup_needs if is_setup else spec.needs
        by_the_stage = holdings.calendar_with(stage, machine, needs)
        path: KeyPath = "jobs", scenario.jobs[job].name, "tools", spec.name
        if calendar is by_the_stage or (by_the_stage and by_the_stage.never_opens):
            path = "stages", stage, "setup_needs" if is_setup else "needs"
        if calendar is None or path in reported:
            continue
        times = scenario.machine_ticks.get(stage, scenario.ticks[stage : stage + 1])
        if spec.is_oven and calendar is not by_the_stage:
            fault = "a tool with a calendar cannot yet go into an oven; leave the calendar out, or use 'needs'"
        elif calendar.never_opens:
            fault = f"the shifts of {_everyone(scenario, stage, machine, job, is_setup)} never meet; let them overlap"
        elif not (is_setup or spec.resumable) and times[machine, job] > max(calendar.open_spans, default=math.inf):
            fault = (
                f"the stage is not resumable, and the shifts of {_everyone(scenario, stage, machine, job, is_setup)} "
                f"never meet for the {scenario.time(times[machine, job]):g} that it takes; lengthen one"
            )
        else:
            continue
        reported.add(path)
        report(path, fault)


def _everyone(scenario: Scenario, stage: int, machine: int, job: int, is_setup: bool) -> str:
    """Name those with shifts among a machine and the resources that some work on it holds."""
    spec = scenario.stages[stage]
    held = (scenario.resources[each] for each in scenario.holdings.of(stage, job, is_setup))
    own = spec.named[machine].name if spec.named else spec.name
    calendars = [(own, scenario.calendar_of(stage, machine)), *((each.name, each.calendar) for each in held)]
    return " and ".join(quoted(name) for name, calendar in calendars if calendar and calendar.weekly)


def _amount(value: Exact) -> str:
    return f"{ratio(*value.as_integer_ratio()):g}"


def _check_oven(scenario: Scenario, index: int, report: Report) -> None:
    stage = scenario.stages[index]
    jobs = [scenario.jobs[job] for job in np.flatnonzero(scenario.visits[index]).tolist()]
    if not stage.capacity:
        report(("stages", index, "capacity"), "must be above 0; give how many jobs, or how much size, a load holds")
        return
    if stage.unlimited:
        report(("stages", index, "capacity"), "unlimited machines take no loads; give a number of machines")
    if stage.setup and stage.mix:
        report(("stages", index, "setup"), "setups between loads need one family in each; add 'mix: false'")
    for job in jobs:
        if job.size > stage.capacity:
            report(
                ("jobs", job.name, "size"),
                f"{_amount(job.size)} fits no oven of {quoted(stage.name)}, whose capacity is "
                f"{_amount(stage.capacity)}; raise that, or split the job and give the size of one lot",
            )
    sizes = [*(each.capacity or 0 for each in scenario.stages), *(job.size for job in scenario.jobs)]
    if max(sizes) * math.lcm(*{size.denominator for size in sizes}) * len(sizes) >= limits.TICKS:
        report(("stages", index, "capacity"), "it and the sizes are too large or too finely divided; round them")


def _check_precedence(scenario: Scenario, report: Report) -> None:
    predecessors = scenario.predecessors
    if circle := circle_in(predecessors):
        names = [scenario.jobs[job].whole_name for job in (*circle, circle[0])]
        chain_of_names = " after ".join(map(quoted, names[:8]))
        if len(names) > 8:
            chain_of_names += f" after ... after {quoted(names[-1])}"
        report(("jobs", names[0], "after"), f"these wait in a circle: {chain_of_names}; take one out")
        return
    for place, job in enumerate(scenario.first):
        is_held = scenario.visits[:, list(scenario.first[place:])].any(axis=1)
        for other in _ancestors(predecessors, job) - set(scenario.first[:place]):
            if (scenario.visits[:, other] & is_held).any():
                late, early = (quoted(scenario.jobs[each].whole_name) for each in (job, other))
                report(
                    ("first",), f"{late} waits for {early}, and so cannot go ahead of it; put {early} before it here"
                )
                return


def _ancestors(predecessors: list[tuple[int, ...]], job: int) -> set[int]:
    """Return all the jobs that one waits for, directly or not."""
    found: set[int] = set()
    newest = {job}
    while newest := set(chain.from_iterable(predecessors[each] for each in newest)) - found:
        found |= newest
    return found
