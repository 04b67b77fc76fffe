"""Sets the kernel up for a line, and turns its one order into a schedule."""

from functools import partial

import numpy as np

from .....scenarios.model.basics import CANNOT, UNASSIGNED, Ticks
from .....scenarios.model.scenario import Scenario
from ....bounds.workload import least_span, speeds_of
from ....native.base import Array, integers, records
from ....native.kernels import Runner
from ....native.vectors import VECTOR_SIZE, aligned_zeros, padded
from ....search import cooling, tuning
from ....search.budget import Budget
from ....search.features import MATRIX, UNEVEN, Feature, features
from ....search.problem import Problem
from .kernel import BEST, COUNTS, FAR, NOISES, PlacingWalk, Shop, Side, place_jobs

KERNEL = "placing"
HANDLES = features(
    *(MATRIX, UNEVEN, Feature.SETUPS, Feature.RELEASES, Feature.STARTING_STATES),
    *(Feature.BATCH, Feature.ROLLING, Feature.PASSING, Feature.CONVERTER_TABLES),  # which one order does not use
)
_MOST_SETUP_CELLS, _MOST_MACHINES = 4_000_000, 500
_PRICE = 0.3  # of a tick at the busiest stage, shared among its machines by their speed
_LOAD_POWER = 4  # a stage with 85% of the busiest one's load has half its price
_SHARE_OF_LONGEST_SETUP = 0.2  # that a job is expected to need


def suits(problem: Problem) -> bool:
    scenario = problem.scenario
    has_fixtures = any(converter.always for converter in scenario.converters)
    is_small = sum(len(stage.named) or 1 for stage in scenario.stages) <= _MOST_MACHINES
    cells = len({job.family for job in scenario.jobs}) ** 2 * sum(bool(stage.setup) for stage in scenario.stages)
    is_named = bool(scenario.machine_ticks) and problem.features <= HANDLES
    return is_named and not has_fixtures and is_small and cells <= _MOST_SETUP_CELLS and problem.jobs > 1


def shop_of(scenario: Scenario) -> tuple[Shop, Array, int]:
    """Return the shop, each machine's first free moment and family, and the ticks that count as one in 32 bits."""
    stages = scenario.stages
    unit = 1 + scenario.horizon // (FAR // 2)
    rows = [
        scenario.machine_ticks.get(index, np.where(visits, scenario.ticks[index], CANNOT)[None])
        for index, visits in enumerate(scenario.visits)
    ]
    states = [state for stage in stages for state in stage.starting_states]
    names = [None, *scenario.families]
    number = {name: index for index, name in enumerate(names)}
    setups = [stage.setup for stage in stages if stage.setup]
    tables = integers(len(setups), len(names), len(names))
    for table, setup in zip(tables, setups, strict=True):
        table[1:, 1:] = setup.matrix(scenario.families)
    has_setups = np.array([bool(stage.setup) for stage in stages])
    shop = Shop(
        times=_narrow(np.vstack(rows).T // unit),
        families=_narrow([number[job.family] for job in scenario.jobs]),
        releases=_narrow([job.release // unit for job in scenario.jobs]),
        firsts=np.cumsum([0, *map(len, rows)]),
        is_unlimited=np.array([stage.unlimited for stage in stages]),
        table_of=np.where(has_setups, np.cumsum(has_setups) - 1, -1),
        setups_from=_narrow(tables // unit),
        setups_to=_narrow(tables.transpose(0, 2, 1) // unit),
        prices=_prices(scenario, rows),
    )
    return shop, _narrow([(available // unit, number[family]) for available, family in states]), unit


def _narrow(values: object) -> Array:
    return np.ascontiguousarray(values, dtype=np.int32)


def _prices(scenario: Scenario, rows: list[Ticks]) -> Array:
    loads = np.array([_load(scenario, stage) for stage in range(len(rows))])
    importances = (loads / max(1, loads.max())) ** _LOAD_POWER
    speeds = map(speeds_of, rows)
    return np.concatenate(
        [_PRICE * importance * each / each.sum() for importance, each in zip(importances, speeds, strict=True)]
    )


def _load(scenario: Scenario, stage: int) -> float:
    spec = scenario.stages[stage]
    visitors = scenario.visits[stage].sum()
    if spec.unlimited or not visitors:
        return 0.0
    setups = 0
    if spec.setup:
        setups = _SHARE_OF_LONGEST_SETUP * spec.setup.longest * visitors
    return float(least_span(scenario, stage) + setups / spec.machines)


class PlacingWalker(cooling.Walker):
    def __init__(self, problem: Problem, runner: Runner, order: Ticks, machines: Ticks, stream: Array) -> None:
        """Begin with an order and its machines, which are by [stage, job] and count within each stage."""
        self._problem = problem
        self._like = partial(type(self), problem, runner)
        shop, starts, unit = shop_of(problem.scenario)
        jobs = problem.jobs
        stages = problem.stages
        count = shop.times.shape[1]
        narrow = np.dtype(np.int32)
        cuts = count, padded(jobs) + VECTOR_SIZE
        before, behind = (Side(np.zeros(cuts, narrow), np.zeros(cuts, narrow), integers(jobs)) for _ in range(2))
        before.paths[:, 0], before.families[:, 0] = starts.T
        behind.paths[:, jobs - 1] = -FAR
        through_all = np.where(problem.scenario.visits, machines.clip(0) + shop.firsts[:-1, None], -1).T
        self._walk = PlacingWalk(
            shop=shop,
            before=before,
            behind=behind,
            orders=np.array([order, order]),
            machines=np.array([through_all, through_all], order="C"),
            trial=integers(stages),
            chosen=aligned_zeros((stages, VECTOR_SIZE), narrow),
            onward=aligned_zeros((stages, VECTOR_SIZE), narrow),
            setups=aligned_zeros((count, 3, VECTOR_SIZE), narrow),
            scores=np.zeros(VECTOR_SIZE, np.float32),
            jitter=np.zeros(count),
            noises=-np.random.default_rng(stream).gumbel(size=NOISES),
            stream=stream,
            state=records(1, (*cooling.COUNTS, *COUNTS), cooling.AMOUNTS),
        )
        super().__init__(problem, self._walk.state[0], shop.releases, unit)
        state = self._state
        state["heads_known"] = 1
        state["tails_known"] = jobs - 1
        state["home"] = jobs - 1
        self.begin_round()
        self._work = runner.work(600_000, count + stages + 5)
        self._place = runner.bind(place_jobs, self._walk)

    def _best(self) -> tuple[Ticks, Ticks]:
        machines = self._walk.machines[BEST].T
        return self._walk.orders[BEST], np.where(machines < 0, UNASSIGNED, machines - self._walk.shop.firsts[:-1, None])

    def offer(self) -> None:
        self._problem.offer(*self._best())

    def fork(self, stream: Array) -> cooling.Walker:
        return self._like(*self._best(), stream)

    def _walk_on(self) -> None:
        self._state["work"] = self._work
        self._place()


def place(problem: Problem, budget: Budget) -> None:
    if not budget.spent:
        assert problem.machines is not None
        start = partial(PlacingWalker, problem, budget.runner, problem.orders[0], problem.machines)
        cooling.Population(problem, budget, [start], tuning.SPEED_OF_PLACING).cool(*tuning.HEATS.placing)
