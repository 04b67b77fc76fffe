"""The solver's front door: options in, a schedule with its status and bound out."""

import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, get_args

from ..scenarios.errors import InputError, quoted, suggest
from ..scenarios.model import Number, Scenario, Schedule
from .audit import audit
from .search import strategy
from .search.budget import Budget, Effort, ignore
from .search.outcome import Outcome

Method = Literal["auto", "johnson", "neh", "greedy", "beam", "exact", "graph"]
Status = Literal["optimal", "feasible", "infeasible", "unknown", "given"]

DEFAULT_TIME_LIMIT = 10.0
_MOST_THREADS = 256
_MATRIX_METHODS = ("johnson", "beam", "graph")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Options:
    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 0
    threads: int | None = None
    method: str = "auto"

    def __post_init__(self) -> None:
        if self.method not in get_args(Method):
            raise InputError(
                f"--method: unknown method {quoted(self.method)}; {suggest(self.method, get_args(Method))}"
            )
        if self.time_limit is not None and not self.time_limit >= 0:
            raise InputError(f"--time-limit: give a number of seconds, 0 or more, not {self.time_limit}")
        for flag, value, least in (("iterations", self.iterations, 0), ("seed", self.seed, 0)):
            if value is not None and value < least:
                raise InputError(f"--{flag}: give {least} or more, not {value}")
        if self.threads is not None and not 1 <= self.threads <= _MOST_THREADS:
            raise InputError(f"--threads: give a number from 1 to {_MOST_THREADS}, not {self.threads}")

    @property
    def seconds(self) -> float:
        """A count of iterations is there to be repeatable, so it lifts the default time limit."""
        if self.time_limit is not None:
            return self.time_limit
        return DEFAULT_TIME_LIMIT if self.iterations is None else math.inf


@dataclass(frozen=True)
class Progress:
    seconds: float
    best: Number | None
    lower_bound: Number


@dataclass(frozen=True)
class Listener:
    """Callbacks for whoever shows how a solve is going."""

    on_progress: Callable[[Progress], None] = ignore
    on_compile: Callable[[], None] = ignore


@dataclass(frozen=True)
class ConstantOrder:
    """The best found with one order throughout."""

    status: Status
    schedule: Schedule | None
    value: Number | None


@dataclass(frozen=True)
class Solution:
    """A schedule with its value, status and bound, in the user's units."""

    status: Status
    schedule: Schedule | None
    value: Number | None
    lower_bound: Number | None
    constant_order: ConstantOrder | None = None
    least_max_wait: Number | None = None  # where max_wait was not met: the least limit that a schedule found meets
    least_max_wait_proved: bool = False
    seconds: float = 0.0
    interrupted: bool = False

    @property
    def gap(self) -> float | None:
        return relative_gap(self.value, self.lower_bound)


def relative_gap(value: Number | None, lower_bound: Number | None) -> float | None:
    """The share of the value that a better schedule could save at most."""
    if value is None or lower_bound is None:
        return None
    return (value - lower_bound) / value if value else 0.0


def check_method(scenario: Scenario, method: str) -> None:
    if method in _MATRIX_METHODS and (scenario.extensions or scenario.objective != "makespan"):
        reason = " and ".join(scenario.extensions) or f"the objective {scenario.objective}"
        raise InputError(
            f"--method {method} is for the makespan of a plain matrix of times, and this line has {reason}; "
            "use auto, neh, greedy or exact"
        )


def budget_for(scenario: Scenario, options: Options, listener: Listener | None) -> Budget:
    """The options' limits, counted from now."""
    iterations = math.inf if options.iterations is None else options.iterations
    effort = _effort(scenario, listener or Listener())
    return Budget(options.seconds, iterations, options.threads or available_cores(), options.seed, effort)


def solve(
    scenario: Scenario, options: Options, listener: Listener | None = None, start: Schedule | None = None
) -> Solution:
    """Optimize. The converters must be able to make `start`; if it keeps the limits, the result is no worse."""
    check_method(scenario, options.method)
    budget = budget_for(scenario, options, listener)
    effort = budget.effort
    with effort.stopping_on_ctrl_c():
        best, constant = strategy.search(scenario, options.method, budget, start)
        audit(scenario, best, constant)
    excess = best.cost.excess
    return Solution(
        _status(best),
        *_answer(scenario, best),
        lower_bound=None if best.bound.excess else scenario.value(best.bound.value),
        constant_order=ConstantOrder(_status(constant), *_answer(scenario, constant)),
        least_max_wait=scenario.time((scenario.max_wait or 0) + excess) if excess else None,
        least_max_wait_proved=best.bound.excess >= excess > 0,
        seconds=effort.seconds,
        interrupted=effort.interrupted,
    )


def _status(outcome: Outcome) -> Status:
    if outcome.cost.excess:
        return "infeasible" if outcome.bound.excess else "unknown"
    return "optimal" if outcome.proved else "feasible"


def _answer(scenario: Scenario, outcome: Outcome) -> tuple[Schedule | None, Number | None]:
    excess, value = outcome.cost
    return (None, None) if excess else (outcome.schedule, scenario.value(value))


def _effort(scenario: Scenario, listener: Listener) -> Effort:
    effort, next_report = Effort(on_compile=listener.on_compile), 0.3

    def report() -> None:
        nonlocal next_report
        if effort.standing and effort.seconds >= next_report:
            next_report = effort.seconds + 0.1
            cost, bound = effort.standing()
            best = None if cost.excess else scenario.value(cost.value)
            listener.on_progress(Progress(effort.seconds, best, scenario.value(bound.value)))

    effort.on_iteration = report
    return effort
