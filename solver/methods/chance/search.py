"""Drives the annealing over samples: a walk on each thread, cooled from the best plan for fixed times."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ....scenarios.basics import Ticks
from ....scenarios.model import Scenario, Schedule
from ...fronts.hours import with_own_hints
from ...fronts.lanes import fits_lanes, in_lanes, vectors
from ...fronts.line import assign, clock_for, line_of
from ...fronts.records import NAMED, WEIGHT
from ...fronts.recurrence import Line
from ...native.base import Array, integers, random_stream, records
from ...native.lanes import LANES
from ...search.budget import Budget, Stopwatch
from ...search.equivalents import simplest_form
from ...search.features import CONVERTERS, JOB_BY_JOB, LIMITS, features_of
from ...search.problem import Pace
from ...timing.cost import SUMS, Goal
from ...timing.evaluator import needs_events
from ...timing.floor import floor_for
from ...timing.timetable import timetable
from ..plans.kernel import CURRENT, Walk
from ..plans.moves import Plan
from .aim import SHARE_BELOW_P90, Aim
from .kernel import AMOUNTS, COUNTS, InLanes, OneByOne, Race, anneal_for_chance

# Lanes would let each sample choose its own named machines, and they do not look at limits.
IN_LANES = (JOB_BY_JOB | CONVERTERS | {"passing converters"}) - LIMITS - {"named machines", "maximum lags"}

_CELLS_IN_LANES, _CELLS_ONE_BY_ONE = 2**21, 2**16  # of all samples together
_LEAST_SAMPLES, _MOST_SAMPLES = 64, 8192
_CELLS_AN_ITERATION = {"lanes": 400_000, "jobs": 60_000, "events": 15_000}  # a vector of 16 counts as one
_MOST_JOBS_IN_PYTHON, _MOST_CELLS_IN_PYTHON, _SAMPLES_IN_PYTHONS_LANES = 3, 18, 256
_ENOUGH_TRIALS = 5  # on all samples, times the jobs cubed and the orders; so a small line need not use up its limit
_ROUNDS = 24
_HOT, _COLD = 0.02, 0.0005  # as shares of what it costs to delay the whole schedule by one operation
_BLOCKS_A_TRIAL = 4  # roughly
_TRIALS_A_PAIR_OF_JOBS = 100  # a walk that can afford fewer starts cooler, since it could not find its way back
_FIRST_SHARE_OF_SAMPLES = 1 / 8  # while it is hot, the noise of a few samples does no harm
_FIRST_WIDTH, _LAST_WIDTH = 0.5, 0.15  # of the step, in standard deviations


@dataclass(frozen=True)
class Samples:
    """Sets of times for one line."""

    line: Scenario
    ticks: Ticks  # [sample, stage, job]
    machine_ticks: dict[int, Ticks]  # for stages with named machines: [sample, machine, job]


def _goal(scenario: Scenario, aim: Aim) -> Goal:
    return Goal("makespan" if aim.name == "on-time" else scenario.objective)


def _suits_lanes(scenario: Scenario, goal: Goal) -> bool:
    return features_of(scenario, goal, one_order=False) <= IN_LANES and fits_lanes(line_of(scenario, goal))


def _pace(scenario: Scenario, budget: Budget) -> Pace:
    return Pace(
        budget, compiled=len(scenario.jobs) > _MOST_JOBS_IN_PYTHON or scenario.ticks.size > _MOST_CELLS_IN_PYTHON
    )


def samples_wanted(scenario: Scenario, aim: Aim, budget: Budget) -> int:
    """A power of two. More would judge a move better, and leave time for fewer moves."""
    has_lanes = _suits_lanes(simplest_form(scenario), _goal(scenario, aim))
    if not _pace(scenario, budget).is_compiled:
        return _SAMPLES_IN_PYTHONS_LANES if has_lanes else _LEAST_SAMPLES
    cells = _CELLS_IN_LANES if has_lanes else _CELLS_ONE_BY_ONE
    wanted = np.clip(cells // scenario.ticks.size, _LEAST_SAMPLES, _MOST_SAMPLES)
    return 1 << (int(wanted).bit_length() - 1)


class Course:
    """What the walks share."""

    def __init__(self, samples: Samples, aim: Aim, start: Schedule) -> None:
        self.aim, self.start, self.count = aim, start, len(samples.ticks)
        self.fixed, self.goal = simplest_form(samples.line), _goal(samples.line, aim)
        # Calendars must reach, and lanes must hold, what the longest times of all samples lead to.
        longest = {stage: times.max(axis=0) for stage, times in samples.machine_ticks.items()}
        self.slowest = replace(self.fixed, ticks=samples.ticks.max(axis=0), machine_ticks=longest)
        self.lanes: InLanes | None = None
        self.one_by_one: OneByOne | None = None
        if _suits_lanes(self.fixed, self.goal):
            self.kind, self.lanes = "lanes", self._in_lanes(samples)
        else:
            self.kind, self.one_by_one = "events" if needs_events(self.fixed) else "jobs", self._one_by_one(samples)

    def new_line(self) -> Line:
        line = line_of(self.slowest, self.goal, as_varied=self.kind != "lanes")
        line.facts[:] = line_of(self.fixed, self.goal, as_varied=self.kind != "lanes").facts  # with its limits
        return line

    def _in_lanes(self, samples: Samples) -> InLanes:
        most_work = int(samples.ticks.sum(axis=2).max()) + int(samples.ticks.sum(axis=1).max())
        usual = timetable(self.fixed, self.start).makespan
        lanes = in_lanes(line_of(self.slowest, self.goal), max(2 * usual, most_work))
        stages, jobs = self.fixed.ticks.shape
        times = vectors(lanes.times, self.count // LANES, jobs, stages)
        times[:] = samples.ticks.reshape(-1, LANES, stages, jobs).transpose(0, 3, 2, 1)
        front, ready = vectors(times, len(lanes.empty_front)), vectors(times, jobs)
        return InLanes(lanes.rules, times, lanes.facts, lanes.empty_front, front, ready)

    def _one_by_one(self, samples: Samples) -> OneByOne:
        firsts = line_of(self.fixed, self.goal, as_varied=True).stages["own_times"]
        own_times, columns = [integers(self.count + 1, 0, len(self.fixed.jobs))], list[int]()
        for stage, times in samples.machine_ticks.items():
            own_times.append(np.concatenate([times, [self.fixed.machine_ticks[stage]]]) + 1)
            columns += range(firsts[stage], firsts[stage] + times.shape[1])
        by_stage = np.concatenate([samples.ticks, [self.fixed.ticks]]), np.concatenate(own_times, axis=1)
        times, own = (np.ascontiguousarray(each.transpose(0, 2, 1)) for each in by_stage)
        return OneByOne(times, own, np.array(columns, dtype=np.int64))


class Walker:
    def __init__(self, course: Course, pace: Pace, stream: Array) -> None:
        self._course, scenario, line = course, course.fixed, course.new_line()
        stages, jobs = scenario.ticks.shape
        assign(line, course.start.machines)
        cuts = np.array([0, *(gap + 1 for gap in scenario.placed_converters), stages])
        named = np.flatnonzero((line.stages["kind"] == NAMED) & (line.stages["machines"] > 1))
        fixed, has_setups = min(len(scenario.first), jobs - 1), "setups" in scenario.extensions
        self._walk = Walk(
            plan=Plan(line, np.array(course.start.orders), cuts, named, has_setups, fixed, stream),
            clock=clock_for(line),
            floor=floor_for(line, scenario.queues == "fifo") if course.kind == "events" else None,
            none_required=integers(stages),
            orders=integers(2, stages, jobs),
            choices=integers(2, stages, jobs),
            state=records(1, COUNTS, AMOUNTS),
        )
        own = course.lanes and _with_own_room(course.lanes)
        self._race = Race(own, course.one_by_one, np.zeros((2, course.count), np.float32), np.zeros((2, course.count)))
        self._state = state = self._walk.state[0]
        cells_a_block = (scenario.ticks.size + 50) * (1 if course.lanes else LANES)
        state["keeps_machines"], state["work"] = 1, pace.work(_CELLS_AN_ITERATION[course.kind], cells_a_block)
        self.step = pace.bind(anneal_for_chance, self._walk, self._race)
        weight = max(1, int(line.facts[:, WEIGHT].sum())) if course.goal.objective in SUMS else 1
        self.stake = weight * float(scenario.ticks[scenario.visits].mean())
        if course.goal.objective == "late_jobs":
            self.stake = float(scenario.weight_scale)
        state["if_stuck"] = -1
        values = self.values(course.count)
        state["if_stuck"] = 2 * max(values.max(), self.stake * jobs)

    @property
    def blocks_a_step(self) -> int:
        return int(self._state["work"])

    @property
    def schedule(self) -> Schedule:
        return Schedule.from_array(self._walk.orders[CURRENT]).assigning(self._walk.choices[CURRENT] - 1)

    def values(self, samples: int) -> Array:
        """Of the current plan in so many samples, on which the walk then goes on."""
        self._state["blocks"], self._state["is_new"] = max(1, samples // LANES), 1
        self.step()
        return self._race.values[self._state["current"], : LANES * self._state["blocks"]].astype(float)

    def begin_round(self, samples: int, temperature: float, width: float) -> None:
        self._state["temperature"], values, aim = temperature, self.values(samples), self._course.aim
        if aim.name == "mean" or not values.std():
            return
        centre = np.quantile(values, SHARE_BELOW_P90)
        if aim.deadline is not None and aim.name == "on-time":  # a deadline out of reach would give no direction
            centre = np.clip(aim.deadline * self._course.fixed.scale, *np.quantile(values, [0.01, 0.99]))
        width *= values.std()
        slope = ((1 + ((values - centre) / width) ** 2) ** -1.5).mean() / width
        # With this height, a tick more in every sample is a tick more of loss, as it is for the mean.
        self._state["centre"], self._state["width"], self._state["height"] = centre, width, 1 / slope
        self.values(samples)

    def standing(self) -> tuple[float, float]:
        """Over all samples; less is better. One quantile or deadline would hang on a few samples, so it takes some."""
        aim, values, around = self._course.aim, self.values(self._course.count), np.linspace(-1, 1, 11)
        if aim.name == "on-time" and aim.deadline is not None:
            deadlines = aim.deadline * self._course.fixed.scale + around * values.std() / 5
            return (values[:, None] > deadlines).mean(), values.mean()
        return np.quantile(values, SHARE_BELOW_P90 + around / 20).mean() if aim.name == "p90" else 0, values.mean()


def _with_own_room(lanes: InLanes) -> InLanes:
    rules = lanes.rules._replace(hours=with_own_hints(lanes.rules.hours))
    front, ready = (vectors(each, len(each)) for each in (lanes.front, lanes.ready))
    return lanes._replace(rules=rules, front=front, ready=ready)


def search_for_chance(samples: Samples, aim: Aim, start: Schedule, budget: Budget) -> Schedule:
    """The best plan found for these samples, which is no worse on them than `start`. The budget must have a limit."""
    course, jobs = Course(samples, aim, start), len(samples.line.jobs)
    pace = _pace(samples.line, budget)
    walkers = [Walker(course, pace, random_stream(budget.seed, thread)) for thread in range(budget.threads)]
    best: tuple[Any, Schedule] = walkers[0].standing(), start
    orders = 1 + len(course.fixed.placed_converters) + len(course.fixed.machine_ticks)
    steps_a_trial = min(1, (course.count // LANES) / walkers[0].blocks_a_step)
    enough = _ENOUGH_TRIALS * jobs**3 * orders * steps_a_trial
    budget = budget.part(iterations=budget.threads * max(_ROUNDS, enough))
    steps = min(1000 * budget.seconds_left, budget.iterations_left / budget.threads)
    trials = steps * walkers[0].blocks_a_step / _BLOCKS_A_TRIAL
    hot = max(_COLD, _HOT * min(1, trials / (_TRIALS_A_PAIR_OF_JOBS * jobs**2)))
    watch = Stopwatch(budget)

    def walk(until: float, thread: int) -> None:
        cooled, walker = watch.share_used, walkers[thread]
        in_use = max(_LEAST_SAMPLES, int(course.count * _FIRST_SHARE_OF_SAMPLES ** max(0, 1 - 1.25 * cooled)))
        temperature, width = hot * (_COLD / hot) ** cooled, _FIRST_WIDTH * (_LAST_WIDTH / _FIRST_WIDTH) ** cooled
        walker.begin_round(min(course.count, in_use), walker.stake * temperature, width)
        while not budget.spent and watch.share_used < until:
            walker.step()
            budget.charge()

    for number in range(1, _ROUNDS + 1):
        if not budget.spent and watch.share_used < number / _ROUNDS:
            budget.on_threads(partial(walk, number / _ROUNDS))
            best = min([best, *((each.standing(), each.schedule) for each in walkers)], key=lambda each: each[0])
    return best[1]
