"""What each further reordering is worth, and the converter time at which the first stops paying."""

from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product

from ...scenarios.model import Converter, ConverterTime, Number, Scenario, Schedule
from ..solve import Listener, Options, Solution, Status, solve

_MOST_REORDERS_LISTED = 5


@dataclass(frozen=True)
class Level:
    reorders: int  # at most so many
    solution: Solution  # with the converters as they are
    instant: Solution  # if they took no time


@dataclass(frozen=True)
class Reordering:
    levels: list[Level]
    assumed: bool  # the scenario has no converters to choose, so one was assumed at every free gap
    break_even: Number | None
    proved: bool
    no_break_even_because: str | None
    interrupted: bool


def reordering(scenario: Scenario, start: Schedule | None, options: Options, listener: Listener | None) -> Reordering:
    assumed = all(converter.always for converter in scenario.placed_converters.values())
    if assumed and None in scenario.gaps:
        scenario = replace(scenario, converters=(*(each for each in scenario.converters if each.after), Converter()))
    timeless = tuple(each if each.always else replace(each, time=ConverterTime()) for each in scenario.converters)
    instant = replace(scenario, converters=timeless)
    optional = sum(not converter.always for converter in scenario.placed_converters.values())
    caps = sorted({*range(min(optional, _MOST_REORDERS_LISTED) + 1), optional})
    lines = [scenario] if timeless == scenario.converters else [scenario, instant]
    share = len(caps) * len(lines)
    options = replace(
        options,
        time_limit=options.seconds / share,
        iterations=None if options.iterations is None else options.iterations // share,
    )
    columns = [_by_cap(lines[0], caps, start, options, listener)]
    if len(lines) > 1 and not columns[0][-1].interrupted:
        columns.append(_by_cap(instant, caps, columns[0][-1].schedule, options, listener))
    interrupted = columns[-1][-1].interrupted
    levels = [Level(*level) for level in zip(caps, columns[0], columns[-1], strict=False)] if not interrupted else []
    complete = optional <= _MOST_REORDERS_LISTED + 1 or _flat(levels)
    proved = complete and all(level.instant.status == "optimal" for level in levels)
    reason = _why_no_break_even(scenario, optional) or ("the search was interrupted" if interrupted else None)
    break_even = None if reason else _break_even(instant, levels)
    while len(levels) > 2 and all(_same(levels[-1], level) for level in levels[-3:-1]):
        levels.pop()
    return Reordering(levels, assumed and optional > 0, break_even, proved, reason, interrupted)


def _same(one: Level, other: Level) -> bool:
    return (one.solution.value, one.instant.value) == (other.solution.value, other.instant.value)


def _flat(levels: list[Level]) -> bool:
    """Whether the caps that were passed over can hide nothing."""
    return len(levels) > 1 and levels[-1].instant.value == levels[-2].instant.value


def _by_cap(
    scenario: Scenario, caps: list[int], start: Schedule | None, options: Options, listener: Listener | None
) -> list[Solution]:
    solutions: list[Solution] = []
    for cap in caps:
        solutions.append(solve(replace(scenario, max_reorders=cap), options, listener, start))
        if solutions[-1].interrupted:
            return solutions
        start = solutions[-1].schedule or start
    # A later search may only have found a better plan for a lower cap. That is no gain from reordering.
    for index, later in product(range(len(caps)), reversed(solutions.copy())):
        value = solutions[index].value
        fits = later.schedule and scenario.reorders(later.schedule) <= caps[index]
        if fits and later.value is not None and (value is None or later.value < value):
            status: Status = "optimal" if later.status == "optimal" else "feasible"
            solutions[index] = replace(solutions[index], status=status, schedule=later.schedule, value=later.value)
    return solutions


def _why_no_break_even(scenario: Scenario, optional: int) -> str | None:
    if not optional:
        return "there is no gap at which a converter is a choice"
    if scenario.objective != "makespan":
        return f"a converter's time adds to the makespan, and the objective is {scenario.objective}"
    if scenario.max_wait is not None:
        return "under max_wait, a converter's time also decides which schedules are allowed"
    return None


def _break_even(scenario: Scenario, levels: list[Level]) -> Number:
    """With time B at every converter, k reorderings take M(k) + kB, so they pay while B < (M(0) - M(k)) / k."""
    values = [Fraction(str(level.instant.value)) for level in levels]
    gains = [
        (values[0] - value) / max(1, scenario.reorders(level.instant.schedule))
        for level, value in zip(levels, values, strict=True)
        if level.instant.schedule
    ]
    best = max(gains)
    return int(best) if best.denominator == 1 else float(best)
