"""How the one order that annealing works on becomes a schedule."""

import numpy as np

from ....scenarios.basics import Ticks
from ....scenarios.converters import Converter
from ....scenarios.model import Scenario
from ...fronts.lanes import MOST_MACHINES, in_lanes
from ...fronts.line import straight_line
from ...fronts.records import DEADLINE, PATIENCE
from ...native.base import Bind
from ...search.features import MATRIX
from ...search.problem import Problem
from ...timing.evaluator import by_job
from .arrivals import Decoder, legs_of

_ANY_ORDER = Converter(mode="rolling")
_THRIFTS = (0, 1)  # see `fronts.named`
_EXTRA_PLACES = 3  # a job on a quick machine, or one that skips, overtakes more jobs than there are machines
_PLACES_TRIED = 10  # for the one swap that brings a converter into use


def gaps_in_use(problem: Problem) -> list[int]:
    """Where a change of order pays in nearly any schedule: where jobs overtake, or for a limited buffer.

    If `max_reorders` allows only some, those behind the most machines go first, and then those for the least room.
    Jobs that pass within a limited buffer hold each other up in a way that lanes do not know, so such gaps stay out.
    """
    scenario, stages = problem.scenario, problem.scenario.stages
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
    """Of the row in which jobs get sorted by their arrival after a stage. With 1, they keep their order."""
    stage, converter = scenario.stages[gap], scenario.placed_converters.get(gap, _ANY_ORDER)
    if not converter.time.is_constant:
        return 1
    places = stage.machines
    if (stage.named and places > 1) or not scenario.visits[: gap + 1].all():
        places += _EXTRA_PLACES
    return min(places, converter.lanes or places, len(scenario.jobs), MOST_MACHINES)


def routes_for(problem: Problem, bind: Bind) -> list["Route"]:
    if can_turn_round(problem):
        return [Route(problem, bind), Route(problem, bind, backwards=True)]
    return [Route(problem, bind, thrift=thrift) for thrift in (_THRIFTS if problem.scenario.machine_ticks else (0,))]


def can_turn_round(problem: Problem) -> bool:
    """Whether a schedule of the reversed line, read backwards, is one of the line itself with the same makespan."""
    if not problem.features <= MATRIX | {"parallel machines", "rolling converters", "several orders"}:
        return False
    is_free = [each is not None and each.is_free for each in problem.scenario.gaps]
    return "parallel machines" in problem.features and all(is_free) and problem.scenario.max_reorders is None


class Route:
    """The line with some rolling converters taken to be in use, perhaps in reverse."""

    def __init__(self, problem: Problem, bind: Bind, backwards: bool = False, thrift: int = 0) -> None:
        self._problem, self._backwards, scenario = problem, backwards, problem.scenario
        self._in_use = gaps_in_use(problem)
        if backwards:
            scenario = Scenario(scenario.stages[::-1], scenario.jobs, scenario.ticks[::-1], converters=(_ANY_ORDER,))
            self._in_use = [gap for gap in scenario.placed_converters if _places(scenario, gap) > 1]
        self.line = straight_line(scenario, problem.goal, self._in_use)
        self.line.stages["thrift"] = thrift
        if self.line.aim[0]["waits_vary"]:  # a job that keeps this keeps max_wait on any machines
            self.line.facts[:, DEADLINE] = self.line.facts[:, [DEADLINE, PATIENCE]].min(axis=1)
        rows = {gap: places for gap in self._in_use if (places := _places(scenario, gap)) > 1}
        legs, self.slots = legs_of(self.line, rows)
        self.lanes = in_lanes(self.line, problem.makespan())
        self.legs = legs if len(legs) > 1 else None
        needs_decoding = len(legs) > 1 or backwards or scenario.machine_ticks
        self._decode = Decoder(self.line, legs, bind) if needs_decoding else None

    def order_from(self, orders: Ticks) -> Ticks:
        first: Ticks = orders[-1, ::-1] if self._backwards else orders[0]
        return first

    def offer(self, order: Ticks) -> None:
        problem, orders, machines = self._problem, order.astype(np.int64), None
        if self._decode:
            orders, log = self._decode(order)
            machines = by_job(log.machines, orders)
            if self._backwards:  # what ends last there starts first here
                orders = np.take_along_axis(orders, np.argsort(log.leaves, axis=1, kind="stable"), axis=1)[::-1, ::-1]
        if problem.scenario.queues == "fifo":
            orders = order.astype(np.int64)
        elif not self._backwards:
            for gap in self._in_use:
                orders = self._with_a_change(np.broadcast_to(orders, problem.orders.shape), gap)
        problem.offer(orders, machines)

    def _with_a_change(self, orders: Ticks, gap: int) -> Ticks:
        """A converter lifts the buffer's limit only where the order changes, so swap two neighbours if need be."""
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
