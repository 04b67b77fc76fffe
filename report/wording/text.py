"""Numbers and names as they are shown, anywhere."""

import re
from collections.abc import Sequence
from datetime import date

from ...scenarios.model.basics import Number
from ...scenarios.model.resources import Resource
from ...scenarios.model.scenario import Objective, Scenario
from ...scenarios.model.stages import Stage
from ...scenarios.parsing.dates import DAY, beginning
from ...scenarios.parsing.numbers import SECONDS_IN

# Control characters, and those that turn the direction of the text around.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: object) -> str:
    """Return a user's text with its control characters spelled out."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], str(text))


def short(text: str, most: int) -> str:
    text = printable(text)
    if len(text) <= most:
        return text
    return text[: most - 1] + "…"


def number(value: Number | None, decimals: int = 6) -> str:
    if value is None:
        return "-"
    if isinstance(value, int):
        return str(value)
    if 0 < abs(value) < 0.01 and decimals > 2:
        return f"{value:.4g}"
    text = f"{value:.{decimals}f}"
    if "." in text:
        text = text.rstrip("0").rstrip(".")
    if text == "-0":
        return "0"
    return text


def estimate(value: float | None) -> str:
    """Write a figure from random runs, with no more digits than it deserves."""
    if value is None or 1 <= abs(value) < 10:
        return number(value, 2)
    return number(value, 3 if abs(value) < 1 else 1)


def signed(text: str) -> str:
    if text.startswith("-") or text == "0":
        return text
    return f"+{text}"


def percent(share: float, decimals: int = 0) -> str:
    return f"{100 * share:.{decimals}f}%"


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def with_unit(scenario: Scenario, value: Number | None) -> str:
    return f"{number(value)} {printable(scenario.unit)}".strip()


def objective_unit(scenario: Scenario, objective: Objective | None = None) -> str:
    """Return the unit of an objective, by default the first. A count of jobs has none."""
    if (objective or scenario.objective) == "late_jobs":
        return ""
    return printable(scenario.unit)


def objective_text(scenario: Scenario, value: Number | None, objective: Objective | None = None) -> str:
    return f"{number(value)} {objective_unit(scenario, objective)}".strip()


def day_text(scenario: Scenario, day: date, with_year: bool = False) -> str:
    """Write a day as "Mon 1 Mar". In another year than that of the start, it has its year."""
    text = f"{day:%a} {day.day} {day:%b}"
    if with_year or not scenario.start or day.year != scenario.start.year:
        return f"{text} {day.year}"
    return text


def moment_text(scenario: Scenario, ticks: float, is_end: bool = False, with_year: bool = False) -> str:
    """Write a moment as "Mon 1 Mar 14:20" on a line with a start, and else as its time."""
    if not scenario.clock:
        return number(scenario.time(round(ticks)), 3)
    moment = scenario.date(ticks)
    if is_end and moment == beginning(moment.date()):
        return f"{day_text(scenario, moment - DAY, with_year)} 24:00"
    if SECONDS_IN[scenario.unit.casefold()] == 1:
        clock = f"{moment:%H:%M:%S}"
    else:
        clock = f"{moment:%H:%M}"
    if scenario.clock.with_offset_if_unclear(moment).tzinfo:  # the hour comes twice
        clock += f" {moment.replace(tzinfo=scenario.zone):%Z}"
    return f"{day_text(scenario, moment, with_year)} {clock}"


def objective_names(scenario: Scenario) -> str:
    return ", ".join(scenario.objectives).replace("_", " ")


def objective_name(scenario: Scenario) -> str:
    return scenario.objective.replace("_", " ")


def size(scenario: Scenario) -> str:
    jobs = count(len(scenario.wholes), "job")
    if scenario.has_lots:
        jobs += f" in {len(scenario.jobs):,} lots"
    return f"{jobs} × {count(len(scenario.stages), 'stage')}"


def unit_label(resource: Resource, unit: int, most: int = 24) -> str:
    """Name one person or tool, as in "welders #2", or plain "fitter"."""
    if resource.count > 1 or unit:
        return f"{short(resource.name, most)} #{unit + 1}"
    return short(resource.name, most)


def named(kind: str, name: str) -> str:
    """Name a job or stage. A bare number or letter gets its kind, as in "stage 2"; a name such as "weld" does not."""
    if name.isdigit() or len(name) == 1:
        return f"{kind} {printable(name)}"
    return printable(name)


def machine_label(stage: Stage, machine: int, most: int = 24) -> str:
    """Name a machine, as in "weld: robot", "oven #2", or plain "saw"."""
    if stage.named:
        return f"{short(stage.name, most // 2)}: {short(str(stage.machine_name(machine)), most // 2)}"
    if stage.machines > 1 or stage.retired:
        return f"{short(stage.name, most)} #{short(str(stage.machine_name(machine)), most)}"
    return short(stage.name, most)


def stage_span(scenario: Scenario, stages: range) -> str:
    first, last = (printable(scenario.stages[index].name) for index in (stages[0], stages[-1]))
    span = first if len(stages) == 1 else f"{first} to {last}"
    if first.isdigit():
        return f"stage{'s' * (len(stages) > 1)} {span}"
    return span


def order_text(scenario: Scenario, order: Sequence[int], most: int = 50) -> str:
    return _joined([printable(name) for name in scenario.job_names(order)], most)


def loads_text(scenario: Scenario, loads: Sequence[Sequence[int]], most: int = 50) -> str:
    """Write an oven's order, as in "A + B, C"."""
    return _joined([" + ".join(map(printable, scenario.job_names(load))) for load in loads], most)


def _joined(names: list[str], most: int) -> str:
    if len(names) > most:
        names[most // 2 : -most // 5] = [f"… {len(names) - most // 2 + -most // 5} more …"]
    return ", ".join(names)
