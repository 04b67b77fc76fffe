"""Planning for chance: search over sampled times, then let SimPy judge that plan and the one for fixed times."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ...scenarios.errors import InputError
from ...scenarios.model.basics import Number
from ...scenarios.model.laws import Floats
from ...scenarios.model.plans import plan_fields
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import Schedule
from ...sim.chance.draws import uncertainty_of
from ...solver.methods.improve.chance.aim import Aim
from ...solver.methods.improve.chance.search import samples_wanted, search_for_chance
from ...solver.progress import SAMPLING, OnProgress, Progress
from ...solver.search.budget import Stopwatch
from ...solver.solve import Options, Solution, budget_for, solve
from ...solver.timing.timetable import cost, timetable
from ..workers.executor import Executor
from .replications import MAKESPAN, VALUE, Estimate, batches, deadlocked, replicate
from .sampling import draw_samples

_SHARE_FOR_FIXED_TIMES = 1 / 3  # of the limits, at most
_LEAST_REPLICATIONS, _MOST_REPLICATIONS, _OPERATIONS_OF_ALL = 30, 2000, 400_000
_RESAMPLES = 1000


@dataclass(frozen=True)
class Figures:
    """The figures of one plan's replications. Those that deadlock miss the deadline, and count in no other."""

    mean: Estimate | None
    p90: float | None
    on_time: float | None
    deadlocks: int

    @classmethod
    def of(cls, runs: Floats, deadline: float | None) -> "Figures":
        values = runs[~deadlocked(runs), VALUE]
        on_time = None
        if deadline is not None:
            on_time = float((runs[:, MAKESPAN] <= deadline).mean())
        if not len(values):
            return cls(None, None, on_time, len(runs))
        return cls(Estimate.of(values), float(np.percentile(values, 90)), on_time, len(runs) - len(values))

    def of_aim(self, aim: Aim) -> float | None:
        return {"mean": self.mean.mean if self.mean else None, "p90": self.p90, "on-time": self.on_time}[aim.name]

    def to_dict(self) -> dict[str, Any]:
        if self.mean:
            mean = self.mean.to_dict()
        else:
            mean = {"mean": None, "ci95": None}
        return mean | {"p90": self.p90, "on_time": self.on_time, "deadlocks": self.deadlocks}


@dataclass(frozen=True)
class ChancePlan:
    """A plan for chance beside the one for fixed times. The figures come once both have been `judged`."""

    aim: Aim
    schedule: Schedule
    fixed_schedule: Schedule
    fixed_value: Number  # with fixed times
    samples: int
    replications: int = 0
    own: Figures | None = None
    fixed: Figures | None = None
    gain: Estimate | None = None  # in the aim; above 0 is better

    @property
    def is_real(self) -> bool:
        return bool(self.gain and self.gain.ci95 and self.gain.ci95[0] > 0)

    def to_dict(self, scenario: Scenario) -> dict[str, Any]:
        plan = self.fixed_schedule
        fixed = plan_fields(scenario, plan)
        return {
            "aim": self.aim.name,
            "deadline": self.aim.deadline,
            "samples": self.samples,
            "replications": self.replications,
            "plan": self.own and self.own.to_dict(),
            "fixed": (self.fixed.to_dict() if self.fixed else {}) | {"value": self.fixed_value, **fixed},
            "same_plan": self.schedule == plan,
            "gain": self.gain and {"value": self.gain.mean, "ci95": self.gain.ci95 and list(self.gain.ci95)},
            "gain_is_real": self.is_real,
        }


def check_can_plan(scenario: Scenario, options: Options) -> None:
    uncertainty_of(scenario, "--plan-for needs")
    if scenario.has_past:
        raise InputError("--plan-for cannot yet keep what has started; leave out either it or the moment 'now'")
    if options.iterations is None and math.isinf(options.seconds):
        raise InputError("--plan-for: no proof would ever end this search; give --time-limit a number of seconds")


def usual_replications(scenario: Scenario) -> int:
    """Return as many replications as take a few seconds."""
    return int(np.clip(round(_OPERATIONS_OF_ALL // scenario.operations, -1), _LEAST_REPLICATIONS, _MOST_REPLICATIONS))


def plan_for(
    scenario: Scenario, aim: Aim, options: Options, on_progress: OnProgress, start: Schedule | None
) -> tuple[Solution, ChancePlan | None]:
    """Solve with fixed times, and then search over samples.

    The solution's value and bound are those with fixed times. There is no plan if none keeps the limits then.
    """
    check_can_plan(scenario, options)
    first = None
    if options.iterations is not None:
        first = math.ceil(options.iterations * _SHARE_FOR_FIXED_TIMES)
    seconds = options.seconds * _SHARE_FOR_FIXED_TIMES
    fixed = solve(scenario, replace(options, time_limit=seconds, iterations=first), on_progress, start)
    if fixed.schedule is None or fixed.value is None:
        return fixed, None
    left = None
    if options.iterations is not None:
        left = options.iterations - (first or 0)
    rest = replace(options, time_limit=max(0, options.seconds - fixed.seconds), iterations=left)
    budget = budget_for(scenario, rest, on_progress)
    plan = fixed.schedule
    effort = budget.effort
    watch = Stopwatch(budget)
    count = samples_wanted(scenario, aim)
    effort.interrupted = fixed.interrupted
    effort.on_iteration = _reporting(watch, on_progress)
    with effort.stopping_on_ctrl_c():
        if not budget.spent:
            with effort.standing_still():  # SciPy is imported here
                samples = draw_samples(scenario, count, options.seed, timetable(scenario, plan).makespan)
            found = search_for_chance(samples, aim, plan, budget)
            # the samples' ticks may have been rounded
            if not cost(scenario, found).excess:
                plan = found
    value = scenario.value(cost(scenario, plan).value)
    solution = Solution(
        "feasible",
        plan,
        value,
        fixed.lower_bound,
        seconds=fixed.seconds + effort.seconds,
        interrupted=effort.interrupted,
        had_only_slow_search=effort.has_stood_in and not effort.has_run_compiled,
    )
    return solution, ChancePlan(aim, plan, fixed.schedule, fixed.value, count)


def _reporting(watch: Stopwatch, on_progress: OnProgress) -> Callable[[], None]:
    reported = -1

    def report() -> None:
        nonlocal reported
        if (done := int(100 * watch.share_used)) > reported:
            reported = done
            on_progress(Progress(SAMPLING, done, 100))

    return report


def judged(
    scenario: Scenario, plan: ChancePlan, count: int, seed: int, executor: Executor, on_progress: OnProgress
) -> ChancePlan:
    """Add both plans' figures from the same replications, which the search has not seen."""
    schedules = list(dict.fromkeys([plan.schedule, plan.fixed_schedule]))
    work = [(schedule, numbers) for schedule in schedules for numbers in batches(scenario, count)]
    results = {}
    done = 0
    for index, runs in executor.run(
        partial(replicate, scenario, schedule, seed, numbers) for schedule, numbers in work
    ):
        results[index] = runs
        done = done + len(runs)
        on_progress(Progress("replications", done, count * len(schedules)))
    all_runs = np.concatenate([results[index] for index in range(len(work))])
    own = all_runs[:count]
    fixed = all_runs[-count:]
    deadline = plan.aim.deadline
    gain = _gain(plan.aim, own, fixed, seed)
    if gain and len(schedules) == 1:  # a plan gains exactly nothing over itself
        gain = Estimate(0.0, (0.0, 0.0))
    return replace(
        plan, replications=count, own=Figures.of(own, deadline), fixed=Figures.of(fixed, deadline), gain=gain
    )


def _gain(aim: Aim, own: Floats, fixed: Floats, seed: int) -> Estimate | None:
    """Estimate the gain from paired runs. A quantile has no formula for its interval, and gets a bootstrap's."""
    if aim.name == "on-time":
        return Estimate.of_paired_shares(aim.gain(own[:, [MAKESPAN]], fixed[:, [MAKESPAN]]))
    both_end = ~deadlocked(own) & ~deadlocked(fixed)
    values = own[both_end, VALUE]
    others = fixed[both_end, VALUE]
    if not len(values):
        return None
    if aim.name == "mean" or len(values) == 1:
        return Estimate.of(others - values)
    chance = np.random.default_rng(seed)
    picks = (chance.integers(len(values), size=len(values)) for _ in range(_RESAMPLES))
    low, high = np.quantile([aim.gain(values[each], others[each]) for each in picks], [0.025, 0.975]).tolist()
    return Estimate(float(aim.gain(values, others)), (low, high))
