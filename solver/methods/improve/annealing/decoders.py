"""Decoders: how the one order that annealing works on becomes a schedule."""

from functools import cached_property, partial

import numpy as np

from .....scenarios.model.basics import Ticks
from .....scenarios.model.converters import Converter
from .....scenarios.model.scenario import Scenario
from ....fronts.forms import GENERAL, MOST_MACHINES, PLAIN, POOLS, SHIFTS, UNIFORM, UNIFORM_WIDE, Fitted
from ....fronts.line import straight_line
from ....native.records import column
from ....search import tuning
from ....search.features import MATRIX, Feature, features
from ....search.problem import Problem
from ....timing.evaluator import Evaluator, runner_for, sort_by_arrival
from .arrivals import segments_of

STRAIGHT_FORMS = PLAIN, SHIFTS, UNIFORM, UNIFORM_WIDE, GENERAL
FORMS_WITH_SEGMENTS = POOLS, UNIFORM, GENERAL
_REVERSIBLE = features(MATRIX, Feature.POOLS, Feature.ROLLING, Feature.SEVERAL_ORDERS)
_ANY_ORDER = Converter(mode="rolling")
_EXTRA_PLACES = 3  # a job on a quick machine, or one that skips, overtakes more jobs than there are machines
_PLACES_TRIED = 10  # for the one swap that brings a converter into use


def gaps_in_use(problem: Problem) -> list[int]:
    """List the gaps where a change of order pays in nearly any schedule: where jobs overtake, or buffers fill.

    If `max_reorders` allows only some, those behind the most machines go first, and then those for the least room.
    Jobs that pass within a limited buffer delay each other in a way that vectors do not know, so such gaps stay out.
    """
    scenario = problem.scenario
    stages = problem.scenario.stages
    if scenario.queues == "fifo":
        return [gap for gap in range(len(stages) - 1) if gap not in scenario.tight_gaps and _places(scenario, gap) > 1]
    if problem.one_order:
        return []
    helpful = [
        gap
        for gap, converter in scenario.placed_converters.items()
        if converter.mode != "batch" and converter.time.table is None
        if converter.stores or gap not in scenario.tight_gaps
        if _places(scenario, gap) > 1 or (stages[gap].buffer is not None and converter.stores and not converter.always)
    ]
    helpful.sort(key=lambda gap: (-_places(scenario, gap), stages[gap].buffer or 0))
    fixed = [gap for gap in helpful if scenario.placed_converters[gap].always]
    return sorted([*fixed, *[gap for gap in helpful if gap not in fixed][: scenario.max_reorders]])


def _places(scenario: Scenario, gap: int) -> int:
    """Return the length of the row in which jobs get sorted after a stage. With 1, they keep their order."""
    stage = scenario.stages[gap]
    converter = scenario.placed_converters.get(gap, _ANY_ORDER)
    if not converter.time.is_constant:
        return 1
    places = stage.machines
    if (stage.named and places > 1) or not scenario.visits[: gap + 1].all():
        places += _EXTRA_PLACES
    return min(places, converter.lanes or places, len(scenario.jobs), MOST_MACHINES)


def decoders_for(problem: Problem) -> list["Decoder"]:
    """List the decoders that are worth annealing with. There is none if the line does not fit into vectors."""
    ways = [(False, 0)]
    if _can_turn_round(problem):
        ways.append((True, 0))
    elif problem.scenario.machine_ticks:
        ways.append((False, tuning.MACHINE_TIME_WEIGHT))
    decoders = []
    for is_backwards, machine_time_weight in ways:
        scenario = problem.scenario
        in_use = gaps_in_use(problem)
        if is_backwards:
            scenario = Scenario(scenario.stages[::-1], scenario.jobs, scenario.ticks[::-1], converters=(_ANY_ORDER,))
            in_use = [gap for gap in scenario.placed_converters if _places(scenario, gap) > 1]
        has_segments = any(_places(scenario, gap) > 1 for gap in in_use)
        forms = FORMS_WITH_SEGMENTS if has_segments else STRAIGHT_FORMS
        if fitted := Fitted.of(partial(straight_line, scenario, problem.goal, in_use), problem.usual_makespan, forms):
            decoders.append(Decoder(problem, scenario, in_use, fitted, machine_time_weight))
    return decoders


def _can_turn_round(problem: Problem) -> bool:
    """Whether a schedule of the reversed line, read backwards, is one of the line itself with the same makespan."""
    if not problem.features <= _REVERSIBLE:
        return False
    is_free = [each is not None and each.is_free for each in problem.scenario.gaps]
    return Feature.POOLS in problem.features and all(is_free) and problem.scenario.max_reorders is None


class Decoder:
    """Turns an order into a schedule, with some converters in use. `scenario` is the problem's, or its reverse."""

    def __init__(
        self, problem: Problem, scenario: Scenario, in_use: list[int], fitted: Fitted, machine_time_weight: int
    ) -> None:
        self._problem = problem
        self._scenario = scenario
        self._in_use = in_use
        self._machine_time_weight = machine_time_weight
        self._is_backwards = scenario is not problem.scenario
        self.fitted = fitted
        fitted.line.stages["machine_time_weight"] = machine_time_weight
        self.vector_line = fitted.as_vectors()
        rows = {gap: places for gap in in_use if (places := _places(scenario, gap)) > 1}
        segments, self.slots = segments_of(fitted.line, rows)
        self.segments = segments if rows else None
        kind = "arrivals" if rows else "annealing"
        self.kernel = f"{kind}-{fitted.form.name}"

    def order_from(self, orders: Ticks) -> Ticks:
        first: Ticks = orders[-1, ::-1] if self._is_backwards else orders[0]
        return first

    def offer(self, order: Ticks) -> None:
        problem = self._problem
        order = order.astype(np.int64)
        orders = np.broadcast_to(order, problem.orders.shape)
        machines = None
        if self.segments is not None or self._is_backwards or problem.scenario.machine_ticks:
            orders, machines = self._decoded(order)
        if problem.scenario.queues == "fifo":
            orders = order
        elif not self._is_backwards:
            for gap in self._in_use:
                orders = self._with_a_change(orders, gap)
        problem.offer(orders, machines)

    def _decoded(self, order: Ticks) -> tuple[Ticks, Ticks | None]:
        """Return each stage's order and the named machines, as they come about in the vectors."""
        evaluator = self._evaluator
        evaluator(order)
        orders = np.array(evaluator.floor.orders)
        if self._is_backwards:  # what ends last there starts first here
            leaves = np.take_along_axis(column(evaluator.floor.operations, "leave"), orders, axis=1)
            orders = np.take_along_axis(orders, np.argsort(leaves, axis=1, kind="stable"), axis=1)[::-1, ::-1]
        return orders, evaluator.assignment

    @cached_property
    def _evaluator(self) -> Evaluator:
        scenario = self._scenario
        evaluator = Evaluator(scenario, self._problem.goal, runner_for(scenario.operations))
        sort_by_arrival(evaluator.floor, scenario, {gap: _places(scenario, gap) for gap in self._in_use})
        evaluator.floor.state[0].machine_time_weight = self._machine_time_weight
        evaluator.floor.state[0].needs_time_order = 0  # as in the vectors
        return evaluator

    def _with_a_change(self, orders: Ticks, gap: int) -> Ticks:
        """Make sure that the order changes at a gap, since only then does its converter lift the buffer's limit."""
        problem = self._problem
        if gap not in problem.scenario.tight_gaps or (orders[gap] != orders[gap + 1]).any():
            return orders
        trials = []
        for position in np.unique(np.linspace(0, problem.jobs - 2, _PLACES_TRIED, dtype=int)):
            one, other = orders[gap, position : position + 2]
            renamed = np.arange(problem.jobs)
            renamed[[one, other]] = other, one
            trials.append(np.vstack([orders[: gap + 1], renamed[orders[gap + 1 :]]]))
        return min(trials, key=problem.cost_of)
