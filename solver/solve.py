"""The solver's front door: options in, a schedule with its status and bound out."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from ..scenarios.errors import Disagreement, InputError, quoted, suggest
from ..scenarios.model.basics import Number
from ..scenarios.model.measures import measure
from ..scenarios.model.misses import Miss, lost_limits, misses
from ..scenarios.model.scenario import Scenario
from ..scenarios.model.schedule import Schedule
from ..scenarios.past.future import future_of
from ..scenarios.past.record import Record
from ..scenarios.past.turns import ahead_of_now
from .audit import audit
from .methods.construct.forward import search as forward
from .methods.construct.textbook import RULES
from .methods.improve.annealing import search as annealing
from .native.subprocesses import available_cores
from .progress import SOLVING, OnProgress, Progress, ignore
from .search import strategy
from .search.budget import Budget, Effort
from .search.equivalents import simplest_form, with_one_order
from .search.features import PAPER, Feature, features, features_of
from .search.outcome import Outcome
from .search.problem import QUICK
from .search.resuming import line_to_search, search_future
from .search.steadiness import Steadiness
from .search.table import FLAGS
from .timing.cost import ILLEGAL, Goal
from .timing.timetable import timetable

Status = Literal["optimal", "feasible", "infeasible", "unknown", "given"]

METHODS = (*FLAGS, *RULES)  # the values of --method
DEFAULT_TIME_LIMIT = 10.0
_MOST_THREADS = 256
_ITERATIONS_OF_A_QUICK_SOLVE, _SHARE_OF_A_QUICK_SOLVE = 200, 0.05
_SECONDS_BEFORE_A_REPORT, _SECONDS_BETWEEN_REPORTS = 0.3, 0.1
_NEEDS = {
    **dict.fromkeys(
        ("johnson", "beam", "graph"), (features(PAPER, Feature.ROLLING), "the makespan of a plain matrix of times")
    ),
    "annealing": (annealing.HANDLES, "lines that a job passes without waiting for the jobs behind it"),
    "forward": (forward.HANDLES, "the makespan or flow time of jobs that are all there from the start"),
}


@dataclass(frozen=True)
class Options:
    """The limits and settings of one search."""

    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 0
    threads: int | None = None
    method: str = "auto"
    waits: bool = False  # for kernels that are not compiled yet

    def __post_init__(self) -> None:
        if self.method not in METHODS:
            raise InputError(f"--method: unknown method {quoted(self.method)}; {suggest(self.method, METHODS)}")
        if self.time_limit is not None and not self.time_limit >= 0:
            raise InputError(f"--time-limit: give a number of seconds, 0 or more, not {self.time_limit}")
        for flag, value, least in (("iterations", self.iterations, 0), ("seed", self.seed, 0)):
            if value is not None and value < least:
                raise InputError(f"--{flag}: give {least} or more, not {value}")
        if self.threads is not None and not 1 <= self.threads <= _MOST_THREADS:
            raise InputError(f"--threads: give a number from 1 to {_MOST_THREADS}, not {self.threads}")

    def refuse_a_rule(self, beside: str) -> None:
        """Raise InputError if the method is a textbook rule, which would take no notice of something else."""
        if self.method in RULES:
            raise InputError(f"--method {self.method} makes its own order, and has no use for {beside}; leave one out")

    @property
    def waits_for_kernels(self) -> bool:
        """Whether the search waits for the compiler. With a count of iterations it must, to be repeatable."""
        return self.waits or self.iterations is not None

    @property
    def seconds(self) -> float:
        """The time limit. A count of iterations is there to be repeatable, so it lifts the default one."""
        if self.time_limit is not None:
            return self.time_limit
        if self.iterations is None:
            return DEFAULT_TIME_LIMIT
        return math.inf


@dataclass(frozen=True)
class ConstantOrder:
    """The best schedule that was found with one order throughout."""

    status: Status
    schedule: Schedule | None
    value: Number | None


@dataclass(frozen=True)
class Solution:
    """What a search has found, in the user's units. `flowseq.solve` returns one.

    Attributes
    ----------
    status
        "optimal" or "infeasible" if that is proved. Otherwise "feasible", or "unknown" without a schedule.
    schedule, value
        The best plan and its objective's value, or None if none was found that keeps the limits.
    lower_bound, gap
        A value that no schedule goes below, and the share of `value` that lies above it.
    constant_order
        The `status`, `schedule` and `value` of the best plan with one order throughout.
    least_max_wait
        Where `max_wait` was not kept, the least limit that was.
    proving_jobs
        A few jobs that have the lower bound even with the line to themselves.
    rule
        "spt", "lpt", "edd" or "cr", if the plan is that rule's and nothing was searched.
    seconds, interrupted, had_only_slow_search
        How long it took, whether Ctrl-C ended it, and whether the compiled searches were not ready in time.

    Examples
    --------
    >>> solution = flowseq.solve("levin-1")
    >>> solution.value, solution.gap, solution.constant_order.value
    (27, 0.0, 32)
    """

    status: Status
    schedule: Schedule | None
    value: Number | None
    lower_bound: Number | None
    constant_order: ConstantOrder | None = None
    least_max_wait: Number | None = None  # where max_wait was not met: the least limit that a schedule found meets
    least_max_wait_proved: bool = False
    seconds: float = 0.0
    interrupted: bool = False
    later_bounds: tuple[Number, ...] = ()  # on the later objectives, as far as all before each are proved
    misses: tuple[Miss, ...] = ()  # without a schedule: the limits that the nearest one found does not keep
    is_nearest_proved: bool = False  # whether no schedule's worst miss is less
    proving_jobs: tuple[str, ...] = ()  # a few jobs that have the lower bound even with the line to themselves
    had_only_slow_search: bool = False  # the compiled searches were not ready in time
    # Of a replanning:
    rearranged: tuple[str, ...] = ()
    without_rearranging: tuple[Number, ...] | None = None  # the objectives' values; None if that breaks a limit
    with_any_moves: Number | None = None  # the best value that was found, however much it rearranges
    rule: str | None = None

    @property
    def gap(self) -> float | None:
        return relative_gap(self.value, self.lower_bound)


def relative_gap(value: Number | None, lower_bound: Number | None) -> float | None:
    """Return the share of the value that a better schedule could save at most."""
    if value is None or lower_bound is None:
        return None
    if not value:
        return 0.0
    return (value - lower_bound) / value


def check_method(scenario: Scenario, method: str) -> None:
    """Refuse a line that has no plans, or a method that the user has asked for by name and that cannot serve it."""
    scenario.check_has_no_fates()
    if method in RULES:
        _check_rule(scenario, method)
    if method not in _NEEDS:
        return
    handled, purpose = _NEEDS[method]
    present = features_of(
        with_one_order(simplest_form(_line_ahead(scenario))), Goal(scenario.objective), one_order=True
    )
    if unknown := sorted(present - handled):
        named = " and ".join(f"the objective {each}" if each == scenario.objective else each for each in unknown)
        raise InputError(
            f"--method {method} is for {purpose}, and this line has {named}; use auto, neh, greedy or exact"
        )


def _check_rule(scenario: Scenario, method: str) -> None:
    if scenario.has_past:
        raise InputError(f"--method {method} orders all jobs from the start, and cannot replan; leave it out")
    if RULES[method].needs_due_dates and all(job.due is None for job in scenario.jobs):
        raise InputError(f"--method {method} goes by due dates, and no job has one; give some, or use spt or lpt")


def _line_ahead(scenario: Scenario) -> Scenario:
    """Return the line that a search gets. If nothing is left to plan, any line will do."""
    if not scenario.has_past:
        return scenario
    future = future_of(scenario)
    if not future.jobs:
        return replace(scenario, now=0, record=Record())
    return line_to_search(future, ahead_of_now(future, scenario.schedule or scenario.file_order()))[0]


def budget_for(scenario: Scenario, options: Options, on_progress: OnProgress) -> Budget:
    """Return a budget with the options' limits, counted from now."""
    if options.iterations is None:
        iterations = math.inf
    else:
        iterations = options.iterations
    effort = _effort(scenario, on_progress)
    effort.waits = options.waits_for_kernels
    return Budget(options.seconds, iterations, options.threads or available_cores(), options.seed, effort)


def solve(
    scenario: Scenario,
    options: Options,
    on_progress: OnProgress = ignore,
    start: Schedule | None = None,
    *,
    break_ties: bool = True,
    steadiness: Steadiness | None = None,
) -> Solution:
    """Optimize. If `start`, or else the scenario's own schedule, keeps the limits, the result is no worse.

    With `steadiness`, that plan is being followed, and the search moves as little of it as it takes.
    """
    check_method(scenario, options.method)
    budget = budget_for(scenario, options, on_progress)
    start = start or scenario.schedule
    return _solution(scenario, options.method, budget, start, break_ties, steadiness)


def quick_solve(scenario: Scenario, options: Options, on_progress: OnProgress, start: Schedule | None) -> Solution:
    """Run a short and repeatable search, within a small share of the options' limits."""
    iterations = _ITERATIONS_OF_A_QUICK_SOLVE
    if options.iterations is not None:
        iterations = options.iterations
    short = Options(
        options.seconds * _SHARE_OF_A_QUICK_SOLVE, min(iterations, _ITERATIONS_OF_A_QUICK_SOLVE), options.seed, 1
    )
    budget = budget_for(scenario, short, on_progress)
    budget.effort.waits = options.waits_for_kernels
    return _solution(scenario, QUICK, budget, start, break_ties=False)


def prepare(scenario: Scenario, options: Options, on_progress: OnProgress) -> None:
    """Wait for the kernels that a search will need, so that a process which shows no progress need not."""
    if options.method in RULES:
        return
    Budget(effort=Effort(on_compile=on_progress)).has(strategy.kernels_for(_line_ahead(scenario), options.method))


def _solution(
    scenario: Scenario,
    method: str,
    budget: Budget,
    start: Schedule | None,
    break_ties: bool,
    steadiness: Steadiness | None = None,
) -> Solution:
    effort = budget.effort
    with effort.stopping_on_ctrl_c():
        if method in RULES:
            best = constant = strategy.by_rule(scenario, RULES[method], budget)
        elif scenario.has_past or steadiness:
            best, constant = search_future(scenario, method, budget, start, break_ties, steadiness)
        else:
            best, constant = strategy.search(scenario, method, budget, start, break_ties)
            if best.cost == ILLEGAL:
                timetable(scenario, scenario.file_order())  # this says who waits for whom
            audit(scenario, best, constant)
    excess = best.cost.excess
    status = _status(best)
    if status == "optimal" and scenario.later_objectives and break_ties and not _are_later_proved(scenario, best):
        status = "feasible"
    has_other_limits = scenario.has_deadlines or {Feature.MAX_LAGS, Feature.LATEST_STARTS} & set(scenario.extensions)
    is_by_waits = excess and not has_other_limits
    later = zip(best.later_bounds, scenario.later_objectives, strict=False)
    return Solution(
        status,
        *_answer(scenario, best),
        lower_bound=None if best.bound.excess else scenario.value(best.bound.value),
        constant_order=ConstantOrder(_status(constant), *_answer(scenario, constant)),
        least_max_wait=scenario.time((scenario.max_wait or 0) + excess) if is_by_waits else None,
        least_max_wait_proved=bool(is_by_waits) and best.bound.excess >= excess,
        seconds=effort.seconds,
        interrupted=effort.interrupted,
        later_bounds=tuple(scenario.value(bound, objective) for bound, objective in later),
        misses=_misses_of(scenario, best.schedule) if excess else (),
        is_nearest_proved=best.bound.excess >= excess > 0,
        proving_jobs=tuple(scenario.jobs[job].name for job in best.proving_jobs),
        had_only_slow_search=effort.has_stood_in and not effort.has_run_compiled and not best.proved,
        with_any_moves=None if best.best_value is None else scenario.value(best.best_value),
        rule=method if method in RULES else None,
        rearranged=tuple(scenario.job_names(best.rearranged)),
        without_rearranging=best.without_rearranging
        and tuple(map(scenario.value, best.without_rearranging, scenario.objectives)),
    )


def _misses_of(scenario: Scenario, nearest: Schedule) -> tuple[Miss, ...]:
    table = timetable(scenario, nearest)
    return tuple(misses(scenario, table) or lost_limits(scenario, table))


def _are_later_proved(scenario: Scenario, best: Outcome) -> bool:
    table = timetable(scenario, best.schedule)
    values = tuple(measure(objective, scenario, table) for objective in scenario.later_objectives)
    if any(bound > value for bound, value in zip(best.later_bounds, values, strict=False)):
        raise Disagreement("the solver's lower bound on a later objective lies above its own schedule")
    return values == best.later_bounds


def _status(outcome: Outcome) -> Status:
    if outcome.cost.excess:
        if outcome.bound.excess:
            return "infeasible"
        return "unknown"
    if outcome.proved:
        return "optimal"
    return "feasible"


def _answer(scenario: Scenario, outcome: Outcome) -> tuple[Schedule | None, Number | None]:
    excess, value = outcome.cost
    if excess:
        return (None, None)
    return (outcome.schedule, scenario.value(value))


def _effort(scenario: Scenario, on_progress: OnProgress) -> Effort:
    effort = Effort(on_compile=on_progress)
    next_report = _SECONDS_BEFORE_A_REPORT

    def report() -> None:
        nonlocal next_report
        if effort.standing and effort.seconds >= next_report:
            next_report = effort.seconds + _SECONDS_BETWEEN_REPORTS
            cost, bound = effort.standing()
            best = None
            if not cost.excess:
                best = scenario.value(cost.value + effort.past_value)
            least = scenario.value(bound.value + effort.past_value)
            on_progress(Progress(SOLVING, seconds=effort.seconds, best=best, lower_bound=least))

    effort.on_iteration = report
    return effort
