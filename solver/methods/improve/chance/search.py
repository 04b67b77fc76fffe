"""Drives the annealing over samples: a walk on each thread, cooled from the best plan for fixed times."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from .....scenarios.model.basics import Ticks
from .....scenarios.model.measures import summed_terms
from .....scenarios.model.scenario import Scenario
from .....scenarios.model.schedule import Schedule
from ....fronts.forms import GENERAL, PLAIN, Fitted, vector_zeros
from ....fronts.hours import with_own_hints
from ....fronts.line import straight_line
from ....native import kernels
from ....native.base import Array, random_stream
from ....native.kernels import PYTHON, Runner
from ....native.records import table_of
from ....native.vectors import VECTOR_SIZE
from ....search.budget import Budget, Stopwatch
from ....search.equivalents import simplest_form
from ....search.features import Feature, features, features_of
from ....timing.cost import SUMS, Goal, latest_ends
from ....timing.layout import floor_of, needs_time_order, times_in_a_row
from ....timing.timetable import timetable
from ..plans.kernel import CURRENT
from ..plans.search import floor_with_plan, moves_on, stored_plan
from .aim import SHARE_BELOW_P90, Aim
from .kernel import Race, RaceState, SampleVectors, anneal_for_chance

# Vectors would let each sample choose its own named machines, and they do not look at limits.
IN_VECTORS = features(
    *(Feature.MAKESPAN, Feature.FLOW_TIME, Feature.TARDINESS, Feature.RELEASES, Feature.SKIPS, Feature.FIRST_JOBS),
    *(Feature.POOLS, Feature.UNLIMITED_MACHINES, Feature.STARTING_STATES, Feature.BUFFERS, Feature.SETUPS),
    *(Feature.CALENDARS, Feature.MIN_LAGS),
    *(Feature.SEVERAL_ORDERS, Feature.BATCH, Feature.ROLLING, Feature.PASSING, Feature.CONVERTER_TABLES),
)
FORMS = PLAIN, GENERAL

_CELLS_IN_VECTORS, _CELLS_ONE_BY_ONE = 2**21, 2**16  # of all samples together
LEAST_SAMPLES, _MOST_SAMPLES = 64, 8192
_CELLS_AN_ITERATION = {"vectors": 400_000, "jobs": 60_000, "events": 15_000}  # a vector of 16 counts as one
_MOST_JOBS_IN_PYTHON, _MOST_CELLS_IN_PYTHON, _SAMPLES_IN_PYTHONS_VECTORS = 3, 18, 256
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


def _fit(scenario: Scenario, goal: Goal, makespan: int) -> Fitted | None:
    if not features_of(scenario, goal, one_order=False) <= IN_VECTORS:
        return None
    fitted = Fitted.of(partial(straight_line, replace(scenario, converters=()), goal), makespan, FORMS)
    if fitted and fitted.unit == 1:
        return fitted
    return None


def _stays_in_python(scenario: Scenario) -> bool:
    is_tiny = len(scenario.jobs) <= _MOST_JOBS_IN_PYTHON and scenario.ticks.size <= _MOST_CELLS_IN_PYTHON
    return is_tiny or not kernels.can_compile()


def samples_wanted(scenario: Scenario, aim: Aim) -> int:
    """Return how many samples to search over, a power of two. More judge a move better, and allow fewer moves."""
    has_vectors = _fit(simplest_form(scenario), _goal(scenario, aim), 0) is not None
    if _stays_in_python(scenario):
        if has_vectors:
            return _SAMPLES_IN_PYTHONS_VECTORS
        return LEAST_SAMPLES
    cells = _CELLS_IN_VECTORS if has_vectors else _CELLS_ONE_BY_ONE
    wanted = np.clip(cells // scenario.ticks.size, LEAST_SAMPLES, _MOST_SAMPLES)
    return 1 << (int(wanted).bit_length() - 1)


class SampledLine:
    """A line with its samples, laid out for the kernel. All walks share it."""

    def __init__(self, samples: Samples, aim: Aim, start: Schedule) -> None:
        self.aim = aim
        self.start = start
        self.count = len(samples.ticks)
        self.fixed = simplest_form(samples.line)
        self.goal = _goal(samples.line, aim)
        # Calendars must reach, and vectors must hold, what the longest times of all samples lead to.
        longest = {stage: times.max(axis=0) for stage, times in samples.machine_ticks.items()}
        self.slowest = replace(self.fixed, ticks=samples.ticks.max(axis=0), machine_ticks=longest)
        most_work = int(samples.ticks.sum(axis=2).max()) + int(samples.ticks.sum(axis=1).max())
        fitted = _fit(self.slowest, self.goal, max(2 * timetable(self.fixed, start).makespan, most_work))
        self.sample_vectors: SampleVectors | None = None
        self.one_by_one: Ticks | None = None
        if fitted:
            self.kind = "vectors"
            self.kernel = f"chance-{fitted.form.name}"
            self.sample_vectors = self._in_vectors(samples, fitted)
        else:
            self.kind = "events" if needs_time_order(self.fixed) else "jobs"
            self.kernel = "chance-core"
            fixed_times = times_in_a_row(self.fixed.ticks, self.fixed.machine_ticks)
            self.one_by_one = np.vstack([times_in_a_row(samples.ticks, samples.machine_ticks), fixed_times])

    def _in_vectors(self, samples: Samples, fitted: Fitted) -> SampleVectors:
        vector_line = fitted.as_vectors()
        stages, jobs = self.fixed.ticks.shape
        times = vector_zeros(vector_line.times, self.count // VECTOR_SIZE, jobs, stages)
        times[:] = samples.ticks.reshape(-1, VECTOR_SIZE, stages, jobs).transpose(0, 3, 2, 1)
        front = vector_zeros(times, len(vector_line.empty_front))
        ready = vector_zeros(times, jobs)
        return SampleVectors(vector_line.rules, times, vector_line.attributes, vector_line.empty_front, front, ready)


class ChanceWalker:
    def __init__(self, sampled: SampledLine, runner: Runner, start: Schedule, stream: Array) -> None:
        self._sampled = sampled
        scenario = sampled.fixed
        stages, jobs = scenario.ticks.shape
        floor = floor_of(sampled.slowest, sampled.goal)
        np.asarray(floor.jobs)["latest_end"] = latest_ends(scenario, sampled.goal)  # as with the fixed times
        floor, kept = floor_with_plan(floor, scenario, np.array(start.orders), start.machines, start.sharing)
        cuts = [*(gap + 1 for gap in scenario.placed_converters), stages]
        moves = moves_on(scenario, cuts, min(len(scenario.first), jobs - 1), with_machines=True, stream=stream)
        floor = runner.prepared(floor)
        moves = runner.prepared(moves)
        self._kept = runner.prepared(kept)
        self._race = Race(
            in_vectors=sampled.sample_vectors and _with_own_room(sampled.sample_vectors),
            one_by_one=runner.prepared(sampled.one_by_one),
            values=np.zeros((2, sampled.count), np.float32),
            losses=np.zeros((2, sampled.count)),
            state=runner.prepared(table_of(RaceState, 1)),
        )
        self._state = state = self._race.state[0]
        cells_a_block = (scenario.ticks.size + 50) * (1 if sampled.sample_vectors else VECTOR_SIZE)
        state.work = runner.work(_CELLS_AN_ITERATION[sampled.kind], cells_a_block, on_lists=not sampled.sample_vectors)
        self.step = runner.bind(anneal_for_chance, floor, moves, self._kept, self._race)
        self.delay_cost = float(scenario.ticks[scenario.visits].mean())
        if sampled.goal.objective in SUMS:
            self.delay_cost *= max(1, sum(summed_terms(sampled.goal.objective, scenario)[1]))
        elif sampled.goal.objective == "late_jobs":
            self.delay_cost = float(scenario.weight_scale)
        state.if_stuck = -1
        state.if_stuck = 2 * max(self.values(sampled.count).max(), self.delay_cost * jobs)

    @property
    def blocks_a_step(self) -> int:
        return int(self._state.work)

    @property
    def schedule(self) -> Schedule:
        orders, machines, sharing = stored_plan(self._sampled.fixed, self._kept, CURRENT)
        return Schedule.from_array(orders).assigning(machines).with_sharing(sharing)

    def values(self, samples: int) -> Array:
        """Return the current plan's values in so many samples, on which the walk then goes on."""
        self._state.blocks = max(1, samples // VECTOR_SIZE)
        self._state.is_new = 1
        self.step()
        return self._race.values[self._state.current, : VECTOR_SIZE * self._state.blocks].astype(float)

    def begin_round(self, samples: int, temperature: float, width: float) -> None:
        self._state.temperature = temperature
        values = self.values(samples)
        aim = self._sampled.aim
        if aim.name == "mean" or not values.std():
            return
        centre = np.quantile(values, SHARE_BELOW_P90)
        if aim.deadline is not None and aim.name == "on-time":  # a deadline out of reach would give no direction
            centre = np.clip(aim.deadline * self._sampled.fixed.scale, *np.quantile(values, [0.01, 0.99]))
        width *= values.std()
        slope = ((1 + ((values - centre) / width) ** 2) ** -1.5).mean() / width
        # With this height, a tick more in every sample is a tick more of loss, as it is for the mean.
        self._state.centre = centre
        self._state.width = width
        self._state.height = 1 / slope
        self.values(samples)

    def standing(self) -> tuple[float, float]:
        """Return how good the plan is over all samples; less is better.

        One quantile or deadline would hang on a few samples, so this takes the mean over several near it.
        """
        aim = self._sampled.aim
        values = self.values(self._sampled.count)
        around = np.linspace(-1, 1, 11)
        if aim.name == "on-time" and aim.deadline is not None:
            deadlines = aim.deadline * self._sampled.fixed.scale + around * values.std() / 5
            return (values[:, None] > deadlines).mean(), values.mean()
        if aim.name == "p90":
            return np.quantile(values, SHARE_BELOW_P90 + around / 20).mean(), values.mean()
        return 0, values.mean()


def _with_own_room(sample_vectors: SampleVectors) -> SampleVectors:
    rules = sample_vectors.rules._replace(hours=with_own_hints(sample_vectors.rules.hours))
    front, ready = (vector_zeros(each, len(each)) for each in (sample_vectors.front, sample_vectors.ready))
    return sample_vectors._replace(rules=rules, front=front, ready=ready)


def search_for_chance(samples: Samples, aim: Aim, start: Schedule, budget: Budget) -> Schedule:
    """Return the best plan found for these samples. The budget must have a limit."""
    sampled = SampledLine(samples, aim, start)
    if _stays_in_python(samples.line):
        return _anneal(sampled, PYTHON, start, budget.on_one_thread())
    if not budget.has([sampled.kernel]) and not budget.spent:
        budget.ask_for([sampled.kernel])
        own = {stage: times[:LEAST_SAMPLES] for stage, times in samples.machine_ticks.items()}
        short = SampledLine(Samples(samples.line, samples.ticks[:LEAST_SAMPLES], own), aim, start)
        start = _anneal(short, PYTHON, start, budget.on_one_thread().until(lambda: budget.has([sampled.kernel])))
    if budget.spent or not budget.has([sampled.kernel]):
        return start
    return _anneal(sampled, budget.runner, start, budget)


def _anneal(sampled: SampledLine, runner: Runner, start: Schedule, budget: Budget) -> Schedule:
    """Return a plan that is no worse on the line's samples than `start`."""
    jobs = len(sampled.fixed.jobs)
    walkers = [
        ChanceWalker(sampled, runner, start, random_stream(budget.seed, thread)) for thread in range(budget.threads)
    ]
    best: tuple[tuple[float, float], Schedule] = walkers[0].standing(), start
    orders = 1 + len(sampled.fixed.placed_converters) + len(sampled.fixed.machine_ticks)
    steps_a_trial = min(1, (sampled.count // VECTOR_SIZE) / walkers[0].blocks_a_step)
    enough = _ENOUGH_TRIALS * jobs**3 * orders * steps_a_trial
    budget = budget.part(iterations=budget.threads * max(_ROUNDS, enough))
    steps = min(1000 * budget.seconds_left, budget.iterations_left / budget.threads)
    trials = steps * walkers[0].blocks_a_step / _BLOCKS_A_TRIAL
    hot = max(_COLD, _HOT * min(1, trials / (_TRIALS_A_PAIR_OF_JOBS * jobs**2)))
    watch = Stopwatch(budget)

    def walk(until: float, thread: int) -> None:
        cooled = watch.share_used
        walker = walkers[thread]
        in_use = max(LEAST_SAMPLES, int(sampled.count * _FIRST_SHARE_OF_SAMPLES ** max(0, 1 - 1.25 * cooled)))
        temperature = hot * (_COLD / hot) ** cooled
        width = _FIRST_WIDTH * (_LAST_WIDTH / _FIRST_WIDTH) ** cooled
        walker.begin_round(min(sampled.count, in_use), walker.delay_cost * temperature, width)
        while not budget.spent and watch.share_used < until:
            walker.step()
            budget.charge()

    for number in range(1, _ROUNDS + 1):
        if not budget.spent and watch.share_used < number / _ROUNDS:
            budget.on_threads(partial(walk, number / _ROUNDS))
            best = min([best, *((each.standing(), each.schedule) for each in walkers)], key=lambda each: each[0])
    return best[1]
