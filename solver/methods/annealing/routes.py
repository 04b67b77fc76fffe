"""How the one order that annealing works on becomes a schedule."""

import numpy as np

from ....scenarios.model import Converter, Scenario, Ticks
from ...native.base import Bind
from ...search.features import MATRIX
from ...search.problem import Problem
from ...timing.lanes import in_lanes
from ...timing.line import straight_line
from .arrivals import Decoder, legs_of

_ANY_ORDER = Converter(mode="rolling")
_PLACES_TRIED = 10  # for the one swap that brings a converter into use


def gaps_in_use(problem: Problem) -> list[int]:
    """Where a rolling converter pays in nearly any schedule: behind parallel machines, or for a limited buffer.

    If `max_reorders` allows only some, those behind the most machines go first, and then those for the least room.
    """
    scenario, stages = problem.scenario, problem.scenario.stages
    helpful = [
        gap
        for gap, converter in scenario.placed_converters.items()
        if converter.mode == "rolling" and converter.time.table is None
        if _sorts(scenario, gap) or (stages[gap].buffer is not None and not converter.always)
    ]
    helpful.sort(key=lambda gap: (-stages[gap].machines if _sorts(scenario, gap) else 0, stages[gap].buffer or 0))
    fixed = [gap for gap in helpful if scenario.placed_converters[gap].always]
    return sorted([*fixed, *[gap for gap in helpful if gap not in fixed][: scenario.max_reorders]])


def _sorts(scenario: Scenario, gap: int) -> bool:
    return scenario.stages[gap].machines > 1 and scenario.placed_converters[gap].time.is_constant


def can_turn_round(problem: Problem) -> bool:
    """Whether a schedule of the reversed line, read backwards, is one of the line itself with the same makespan."""
    if not problem.features <= MATRIX | {"parallel machines", "rolling converters", "several orders"}:
        return False
    is_free = [each is not None and each.is_free for each in problem.scenario.gaps]
    return "parallel machines" in problem.features and all(is_free) and problem.scenario.max_reorders is None


class Route:
    """The line with some rolling converters taken to be in use, perhaps in reverse."""

    def __init__(self, problem: Problem, bind: Bind, backwards: bool = False) -> None:
        self._problem, self._backwards, scenario = problem, backwards, problem.scenario
        self._in_use = [] if problem.one_order else gaps_in_use(problem)
        if backwards:
            scenario = Scenario(scenario.stages[::-1], scenario.jobs, scenario.ticks[::-1], converters=(_ANY_ORDER,))
            self._in_use = [gap for gap in scenario.placed_converters if _sorts(scenario, gap)]
        self.line = straight_line(scenario, problem.goal, self._in_use)
        legs, self.slots = legs_of(self.line, [gap for gap in self._in_use if _sorts(scenario, gap)])
        self.lanes = in_lanes(self.line, problem.makespan())
        self.legs = legs if len(legs) > 1 else None
        self._decode = Decoder(self.line, legs, bind) if len(legs) > 1 or backwards else None

    def order_from(self, orders: Ticks) -> Ticks:
        first: Ticks = orders[-1, ::-1] if self._backwards else orders[0]
        return first

    def offer(self, order: Ticks) -> None:
        problem, orders = self._problem, order.astype(np.int64)
        if self._decode:
            orders, ends = self._decode(order)
            if self._backwards:  # what ends last there starts first here
                orders = np.take_along_axis(orders, np.argsort(ends, axis=1, kind="stable"), axis=1)[::-1, ::-1]
        for gap in () if self._backwards else self._in_use:
            orders = self._with_a_change(np.broadcast_to(orders, problem.orders.shape), gap)
        problem.offer(orders)

    def _with_a_change(self, orders: Ticks, gap: int) -> Ticks:
        """A converter lifts the buffer's limit only where the order changes, so swap two neighbours if need be."""
        problem = self._problem
        if problem.scenario.stages[gap].buffer is None or (orders[gap] != orders[gap + 1]).any():
            return orders
        trials = []
        for position in np.unique(np.linspace(0, problem.jobs - 2, _PLACES_TRIED, dtype=int)):
            one, other = orders[gap, position : position + 2]
            renamed = np.arange(problem.jobs)
            renamed[[one, other]] = other, one
            trials.append(np.vstack([orders[: gap + 1], renamed[orders[gap + 1 :]]]))
        return min(trials, key=problem.cost_of)
