"""Lengths of time in days, hours and minutes."""

from ...scenarios.model.basics import Number
from ...scenarios.model.scenario import Objective, Scenario
from ...scenarios.parsing.daytimes import HOUR, SECONDS_A_DAY
from ...scenarios.parsing.numbers import SECONDS_IN
from .text import number, objective_text, with_unit

_MINUTE = 60
_LONGEST = 10_000 * SECONDS_A_DAY  # beyond it, the number is no time that anyone has lived through


def has_a_unit_of_time(scenario: Scenario) -> bool:
    return scenario.unit.casefold() in SECONDS_IN


def duration(scenario: Scenario, value: Number, is_work: bool = False) -> str:
    """Write a time as "1 d 2 h 36 min". Work has no days, which could be taken for shifts.

    From an hour on it is rounded to the minute. A line whose unit is none of time keeps its number.
    """
    unit = SECONDS_IN.get(scenario.unit.casefold(), 0)
    seconds = abs(value) * unit
    if not 0 < seconds < _LONGEST:
        return with_unit(scenario, value)
    if seconds >= HOUR:
        hours, minutes = divmod(round(seconds / _MINUTE), 60)
        days, hours = (0, hours) if is_work else divmod(hours, 24)
        parts: dict[str, Number] = {"d": days, "h": hours, "min": minutes}
    elif unit == 1:
        parts = dict(zip(("min", "s"), divmod(seconds, _MINUTE), strict=True))
    else:
        parts = {"min": seconds / _MINUTE}
    text = " ".join(f"{number(amount, 3)} {name}" for name, amount in parts.items() if amount)
    return f"-{text}" if value < 0 else text


def duration_of(scenario: Scenario, ticks: int, is_work: bool = False) -> str:
    return duration(scenario, scenario.time(ticks), is_work)


def objective_duration(scenario: Scenario, value: Number | None, objective: Objective | None = None) -> str:
    """Write an objective's value as a duration, unless it is a count or a weighted sum."""
    objective = objective or scenario.objective
    is_weighted = objective in ("tardiness", "flow_time") and _has_weights(scenario)
    if value is None or objective == "late_jobs" or is_weighted:
        return objective_text(scenario, value, objective)
    return duration(scenario, value, is_work=objective == "setup_time")


def objective_in_full(scenario: Scenario, value: Number | None) -> str:
    """Write the first objective as a duration, with the number that the files have. A flow time gets its mean."""
    exact = objective_text(scenario, value)
    text = objective_duration(scenario, value)
    if mean := mean_flow_time(scenario, value):
        return f"{mean}, in all {exact}"
    if text == exact:
        return exact
    return f"{text} = {exact}"


def mean_flow_time(scenario: Scenario, value: Number | None) -> str | None:
    """Write "48.6 min a job", if the objective is a plain sum of flow times."""
    jobs = len(scenario.wholes)
    if scenario.objective != "flow_time" or value is None or jobs == 1 or _has_weights(scenario):
        return None
    return f"{duration(scenario, float(f'{value / jobs:.4g}'))} a job"


def _has_weights(scenario: Scenario) -> bool:
    return any(job.weight != scenario.weight_scale for job in scenario.jobs)
