"""What each further reordering is worth, and the converter time at which the first stops paying."""

from dataclasses import dataclass, field, replace
from fractions import Fraction

from ...scenarios.model.basics import Number
from ...scenarios.model.converters import Converter, ConverterTime
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import Schedule
from ..progress import OnProgress
from ..search.budget import Spent
from ..solve import Options, Solution, solve
from ..timing.timetable import cost
from .lifted_rules import storing_gaps

OUT_OF_TIME = "the search's limit was reached first; raise --time-limit or --iterations"
_MOST_REORDERS_LISTED = 5


@dataclass(frozen=True)
class Level:
    reorders: int  # at most so many
    solution: Solution  # with the converters as they are
    instant: Solution  # if they took no time


@dataclass(frozen=True)
class Reordering:
    levels: list[Level] = field(default_factory=list)
    assumed: bool = False  # the scenario has no converters to choose, so one was assumed at every free gap
    lifted_cap: int | None = None  # the scenario's max_reorders, if the levels go beyond it
    break_even: Number | None = None
    proved: bool = False
    no_break_even_because: str | None = None
    interrupted: bool = False
    stores_after: tuple[str, ...] = ()  # the stages whose buffer's limit a converter lifts at some level


class _Findings:
    """What the solves of one line under several caps have shown. A proof under one cap often settles another."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self._found: list[tuple[Solution, int | None]] = []

    def add(self, solution: Solution, cap: int | None) -> None:
        """Note a solution. `cap` is the one under which its status holds, or None if only its schedule is of use."""
        self._found.append((solution, cap))

    def proved(self, cap: int) -> Solution | None:
        for solution, own_cap in self._found:
            settles = solution.status == "infeasible" or (solution.status == "optimal" and self._fits(solution, cap))
            if settles and own_cap is not None and own_cap >= cap:
                return solution
        return None

    def best(self, cap: int) -> Solution:
        if proved := self.proved(cap):
            return proved
        fitting = [solution for solution, _ in self._found if self._fits(solution, cap)]
        if not fitting:
            return Solution("unknown", None, None, None)
        best = min(fitting, key=lambda solution: solution.value or 0)
        return Solution("feasible", best.schedule, best.value, None)

    def _fits(self, solution: Solution, cap: int) -> bool:
        return solution.schedule is not None and self.scenario.reorders(solution.schedule) <= cap


class _Solves:
    """Shares one limit out among a number of solves. Time that one does not use goes to the rest."""

    def __init__(self, count: int, options: Options, on_progress: OnProgress) -> None:
        self._left = count
        self._seconds = options.seconds
        self._on_progress = on_progress
        self._most_overrun = options.seconds / count  # a late end is better than no table at all
        self._options = replace(options, iterations=options.iterations and options.iterations // count)

    def settle(self, findings: _Findings, cap: int, start: Schedule | None) -> None:
        self._left -= 1
        if findings.proved(cap):
            return
        if self._seconds < -self._most_overrun:
            raise Spent
        options = replace(self._options, time_limit=max(0, self._seconds) / (self._left + 1))
        line = replace(findings.scenario, max_reorders=cap)
        solution = solve(line, options, self._on_progress, start, break_ties=False)
        if solution.interrupted:
            raise KeyboardInterrupt
        self._seconds -= solution.seconds
        findings.add(solution, cap)


def reordering(scenario: Scenario, known: Solution, options: Options, on_progress: OnProgress) -> Reordering:
    """Solve the line under each cap on reorderings. `known` is the scenario's own solution, or a given plan."""
    line = scenario
    if scenario.queues == "fifo":
        return Reordering(no_break_even_because="under fifo the orders come about by themselves, without converters")
    if "maximum lags" in scenario.extensions:
        return Reordering(no_break_even_because="max_lag needs one order throughout")
    if scenario.record:
        return Reordering(no_break_even_because="a part of the plan has started")
    if not scenario.optional_converters and None in scenario.gaps:
        line = replace(scenario, converters=(*(each for each in scenario.converters if each.after), Converter()))
    optional = line.optional_converters
    try:
        levels = _levels(_findings_from(known, scenario, line), known.schedule, options, on_progress)
    except KeyboardInterrupt:
        return Reordering(no_break_even_because="the search was interrupted", interrupted=True)
    except Spent:
        return Reordering(no_break_even_because=OUT_OF_TIME)
    complete = optional <= _MOST_REORDERS_LISTED + 1 or _flat(levels)
    proved = complete and all(level.instant.status == "optimal" for level in levels)
    reason = _why_no_break_even(line, optional)
    break_even = None if reason else _break_even(line, levels)
    while len(levels) > 2 and all(_same(levels[-1], level) for level in levels[-3:-1]):
        levels.pop()
    is_capped = scenario.max_reorders is not None and scenario.max_reorders < optional
    plans = [each.schedule for level in levels for each in (level.solution, level.instant) if each.schedule]
    stored = tuple(line.stages[gap].name for gap in sorted({gap for plan in plans for gap in storing_gaps(line, plan)}))
    lifted_cap = scenario.max_reorders if is_capped else None
    return Reordering(levels, line is not scenario, lifted_cap, break_even, proved, reason, stores_after=stored)


def _findings_from(known: Solution, scenario: Scenario, line: Scenario) -> _Findings:
    """Begin the findings for `line`, which is the scenario with perhaps more converters, from a known solution."""
    findings = _Findings(line)
    optional = scenario.optional_converters
    if known.status != "given":  # a given plan may break a limit
        findings.add(known, optional if scenario.max_reorders is None else min(optional, scenario.max_reorders))
    if constant := known.constant_order:
        # The order can change at a converter that is always there without counting as a reordering.
        same_as_cap_0 = optional == len(scenario.placed_converters)
        findings.add(Solution(constant.status, constant.schedule, constant.value, None), 0 if same_as_cap_0 else None)
    return findings


def _levels(actual: _Findings, start: Schedule | None, options: Options, on_progress: OnProgress) -> list[Level]:
    line = actual.scenario
    optional = actual.scenario.optional_converters
    caps = sorted({*range(min(optional, _MOST_REORDERS_LISTED) + 1), optional})
    timeless = tuple(each if each.always else replace(each, time=ConverterTime()) for each in line.converters)
    instant = actual
    if timeless != line.converters:
        instant = _Findings(replace(line, converters=timeless))
    solves = _Solves(len(caps) if instant is actual else 2 * len(caps) - 1, options, on_progress)
    for cap in caps:
        solves.settle(actual, cap, actual.best(cap).schedule or start)
    if instant is not actual:
        instant.add(actual.best(0), 0)  # no converter of choice is in use, so its time makes no difference
        for cap in caps[1:]:
            known = [each for each in (instant.best(cap).schedule, actual.best(cap).schedule) if each]
            solves.settle(instant, cap, min(known, key=lambda each: cost(instant.scenario, each), default=start))
    return [Level(cap, actual.best(cap), instant.best(cap)) for cap in caps]


def _same(one: Level, other: Level) -> bool:
    return (one.solution.value, one.instant.value) == (other.solution.value, other.instant.value)


def _flat(levels: list[Level]) -> bool:
    """Whether the caps that were passed over can hide nothing."""
    return len(levels) > 1 and levels[-1].instant.value == levels[-2].instant.value


def _why_no_break_even(scenario: Scenario, optional: int) -> str | None:
    if not optional:
        return "there is no gap at which a converter is a choice"
    if not any(each.stores and not each.always for each in scenario.placed_converters.values()):
        return "a passing converter takes no time"
    if scenario.objective != "makespan":
        return f"a converter's time adds to the makespan, and the objective is {scenario.objective}"
    if {"calendars", "minimum lags", "holds"} & set(scenario.extensions):
        return "with calendars or lags, a converter's time does not simply add to the makespan"
    if scenario.max_wait is not None or scenario.has_deadlines:
        return "under max_wait or deadlines, a converter's time also decides which schedules are allowed"
    return None


def _break_even(scenario: Scenario, levels: list[Level]) -> Number:
    """Return the time B below which reordering pays: k of them take M(k) + kB, so B < (M(0) - M(k)) / k."""
    values = [Fraction(str(level.instant.value)) for level in levels]
    gains = [
        (values[0] - value) / max(1, scenario.reorders(level.instant.schedule))
        for level, value in zip(levels, values, strict=True)
        if level.instant.schedule
    ]
    best = max(gains)
    if best.denominator == 1:
        return int(best)
    return float(best)
