"""What a planner asks first: what is on time, what is late and why, and when all is done."""

import re

from ...scenarios.model.scenario import Scenario
from ...sim.measure.metrics import Metrics
from ...studies.runs.lateness import Lateness, LongestWait, late_jobs, lateness_of
from .durations import duration_of, has_a_unit_of_time
from .text import count, moment_text, named, printable
from .trace import cause_text

_MOST_NAMED = 2  # of the jobs ahead


def noun_for_jobs(scenario: Scenario) -> str:
    """On a line with dates, they are orders."""
    return "order" if scenario.start else "job"


def lead(metrics: Metrics) -> list[str]:
    """Return the sentences that open a result. A bare matrix of times has none: its makespan says it all."""
    scenario = metrics.scenario
    dated = sum(scenario.jobs[lots[0]].due is not None for lots in scenario.wholes.values())
    sentences = [_on_time(metrics, dated)] if dated else []
    if scenario.start:
        end = re.sub(r" (?=\d\d:)", " at ", moment_text(scenario, metrics.makespan, is_end=True), count=1)
        zone = f" ({scenario.zone})" if scenario.zone else ""
        sentences.append(f"All is done on {end}{zone}.")
    elif has_a_unit_of_time(scenario):
        sentences.append(f"All is done after {duration_of(scenario, metrics.makespan)}.")
    elif dated:
        sentences.append(f"All is done at {duration_of(scenario, metrics.makespan)}.")
    return sentences


def _on_time(metrics: Metrics, dated: int) -> str:
    scenario = metrics.scenario
    late = late_jobs(scenario, metrics.completions)
    noun = noun_for_jobs(scenario)
    which = "" if dated == len(scenario.wholes) else " with a due date"
    if not late and dated == 1:
        return f"The {noun}{which} is on time."
    if not late:
        return f"All {count(dated, noun)}{which} are on time."
    on_time = dated - len(late)
    counted = f"{on_time or 'None'} of {count(dated, noun)}{which} {'are' if on_time > 1 else 'is'} on time"
    worst = scenario.jobs[late[0]]
    by = _late_by(scenario, int(metrics.completions[late[0]]) - (worst.due or 0))
    if len(late) == 1:
        return f"{counted}; {_name(scenario, late[0])} is {by}."
    return f"{counted}; the latest, {_name(scenario, late[0])}, is {by}."


def _name(scenario: Scenario, job: int) -> str:
    name = scenario.jobs[job].whole_name
    if len(name) > 2:
        return printable(name)
    return named(noun_for_jobs(scenario), name)


def _late_by(scenario: Scenario, ticks: int) -> str:
    if scenario.unit:
        return f"{duration_of(scenario, ticks)} late"
    return f"late by {duration_of(scenario, ticks)}"


def why_late(metrics: Metrics, most: int) -> list[tuple[str, str]]:
    """Return the name of each late job with a line on why, the latest first. A last row counts those beyond `most`."""
    scenario = metrics.scenario
    late = late_jobs(scenario, metrics.completions)
    rows = [
        (_name(scenario, each.job), f"{_late_by(scenario, each.by)}: {_reason(scenario, each)}")
        for each in lateness_of(metrics, late[:most])
    ]
    if len(late) > most:
        rows.append(("…", f"and {len(late) - most:,} more, by less"))
    return rows


def _reason(scenario: Scenario, late: Lateness) -> str:
    """Name what accounts for most of the lateness: the job itself, or its longest wait."""
    job = scenario.jobs[late.job]
    due = job.due or 0
    if due <= job.release:
        return "is due before it can start"
    if due <= scenario.now:
        return "was overdue at the replanning"
    work = f"{duration_of(scenario, late.work, is_work=True)}{'' if scenario.unit else ' units'} of work"
    if 2 * (late.alone - due) >= late.by:
        end = moment_text(scenario, late.alone, is_end=True)
        return f"has {work}, and even alone on the line could not end before {end}"
    if not late.longest_wait:
        return f"never waits, but its {work} is interrupted or is on slower machines"
    if late.alone > due:
        return f"{_wait(scenario, late.longest_wait)}, and would be late even alone"
    return _wait(scenario, late.longest_wait)


def _wait(scenario: Scenario, longest: LongestWait) -> str:
    stage = named("stage", scenario.stages[longest.stage].name)
    waits = f"waits {duration_of(scenario, longest.wait.ticks)}"
    is_in_a_queue = longest.wait.cause in ("machine", "setup", "turn", "opening", "replanning", "record")
    if not (longest.ahead and is_in_a_queue):
        return f"{waits} before {stage} for {cause_text(scenario, longest.wait)}"
    names = [printable(name) for name in longest.ahead]
    if len(names) > _MOST_NAMED:
        names = [f"{len(names):,} others"]
    return f"{waits} for {stage}, behind {' and '.join(names)}"
