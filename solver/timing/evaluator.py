"""The evaluator: runs any plan of any line by the rules, and says what it costs."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ...scenarios.model.basics import UNASSIGNED, Mask, Ticks
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import NO_SHARING, Sharing
from ..native.base import HUGE, kernel
from ..native.kernels import Runner, quickest_at_hand
from ..native.records import column, fill, overwrite
from .converters import time_converters
from .cost import ILLEGAL, Cost, Goal
from .events import run_in_time_order
from .floor import NONE, Floor
from .job_by_job import run_job_by_job
from .layout import floor_of
from .measures import Pair, cost_of, longest_overwait
from .repeated_holds import run_with_holds
from .shared_layout import SharingOnAFloor
from .turns import keeps_turns_at

KERNEL = "core"  # this one, and the local search that is built on it
_OPERATIONS_WORTH_LOADING = 100_000  # they take about as long in plain Python as loading Numba does


@kernel
def evaluate(floor: Floor, count: int) -> Pair:
    """Run the floor's plan and return its cost, which is HUGE if the line cannot run it.

    With a `count` below the number of jobs, only so many of each order are run, and job by job. That is an estimate
    on a line that needs the order of time.
    """
    state = floor.state[0]
    reorders = 0
    if not state.keeps_delays:
        reorders = time_converters(floor.converters, floor.orders, count)
    if not state.needs_time_order or count < len(floor.jobs):
        run_job_by_job(floor, count)
    elif state.holds_back:
        run_with_holds(floor)
    else:
        run_in_time_order(floor)
    if state.finished < count or reorders == NONE or reorders > state.max_reorders:
        return HUGE, HUGE
    if state.has_settled_turns:
        for stage in range(len(floor.stages)):
            if not keeps_turns_at(floor, stage, floor.orders[stage], count):
                return HUGE, HUGE
    excess, value = cost_of(floor, floor.orders[0], count)
    if state.waits_vary:
        excess = max(excess, longest_overwait(floor, floor.orders[0], count))
    return excess, value


def runner_for(operations: int) -> Runner:
    """Return how to evaluate so many operations soonest, without waiting for a compiler."""
    return quickest_at_hand(KERNEL, is_worth_loading=operations > _OPERATIONS_WORTH_LOADING)


def sort_by_arrival(floor: Floor, scenario: Scenario, reaches: Mapping[int, int]) -> None:
    """Let the stage after each of some gaps take its jobs as they arrive, as far as `Stage.sorts_within` allows.

    The converters there count as in use, and take their least times.
    """
    floor.state[0].keeps_delays = 1
    for gap, reach in reaches.items():
        floor.stages[gap + 1].sorts_within = reach
        floor.converters.gaps[gap].delay = 0
    for gap, converter in scenario.placed_converters.items():
        if converter.always or gap in reaches:
            floor.converters.gaps[gap].delay = converter.time.least(changed=gap in reaches)


def plan_machines(floor: Floor, scenario: Scenario, machines: Ticks | None) -> None:
    """Tell a floor the plan's named machines, by [stage, job]. With None, each job chooses its own."""
    for stage in scenario.machine_ticks:
        planned = NONE if machines is None else machines[stage]
        fill(floor.operations[stage], "planned", planned)


def machines_taken(floor: Floor) -> Ticks:
    """Return the number of each operation's machine within its stage, by [stage, job], after a run."""
    numbers: Ticks = column(floor.operations, "machine") - column(floor.stages, "first_machine")[:, None]
    return numbers


def named_operations(scenario: Scenario) -> Mask:
    """Return the operations that need a named machine, by [stage, job]."""
    needs: Mask = scenario.visits & np.array([bool(stage.named) for stage in scenario.stages])[:, None]
    return needs


def _has_all_turns(planned: Sharing, found: Sharing) -> bool:
    """Whether all that was served in a run had its turn in the plan."""
    return bool(planned.turns) and all(
        set(own) <= set(given) for own, given in zip(found.turns, planned.turns, strict=False)
    )


class Evaluator:
    """Gives the cost of any schedule of one line. Its `floor` has the times of the last one."""

    def __init__(self, scenario: Scenario, goal: Goal, runner: Runner) -> None:
        self._scenario = scenario
        self.runner = runner
        self.floor = runner.prepared(floor_of(scenario, goal))
        self._evaluate = runner.kernel(evaluate, self.floor, 0)
        self._sharing = SharingOnAFloor(scenario)
        self._has_no_converter = np.array([converter is None for converter in scenario.gaps], bool)

    def __call__(
        self, orders: Ticks, machines: Ticks | None = None, count: int | None = None, sharing: Sharing = NO_SHARING
    ) -> Cost:
        """Return the cost of an order for each stage, or of one for all. Jobs without a named machine choose one."""
        # The kernel does not look at these gaps, since no move of a search changes the order there.
        if orders.ndim == 2 and (orders[:-1] != orders[1:])[self._has_no_converter].any():
            return ILLEGAL
        overwrite(self.floor.orders, orders)
        plan_machines(self.floor, self._scenario, machines)
        self._sharing.put(self.floor, sharing)
        if count is None:
            count = orders.shape[-1]
        cost = Cost(*map(int, self._evaluate(self.floor, count)))
        if cost.excess == HUGE:
            return ILLEGAL
        return cost

    def completed(self, orders: Ticks, machines: Ticks | None, sharing: Sharing) -> tuple[Cost, Sharing]:
        """Return a plan's cost, with the loads and turns that it gets where it gives none at all.

        Ovens are then filled in the plan's order, or else take one job at a time, if full loads would deadlock or miss
        a max_lag. Resources get their turns in the order in which they are asked for. Turns that are not needed go.
        """
        cost = self(orders, machines, sharing=sharing)
        if not self._scenario.has_sharing:
            return cost, sharing
        if self._scenario.ovens and not sharing.loads and any(trouble := self._trouble(cost)):
            alone = replace(sharing, loads=self._sharing.one_job_a_load().loads)
            if self._trouble(self(orders, machines, sharing=alone)) < trouble:
                sharing = alone
            cost = self(orders, machines, sharing=sharing)
        if cost == ILLEGAL:
            return cost, sharing
        found = self._sharing.as_run(self.floor)
        sharing = replace(sharing, loads=found.loads)
        if found.turns == sharing.turns:
            return cost, found
        if sharing.turns and not _has_all_turns(sharing, found):
            return cost, sharing
        trouble = self._trouble(cost)
        cost = self(orders, machines, sharing=found)
        if self._trouble(cost) <= trouble and self._sharing.as_run(self.floor) == found:
            return cost, found
        return self(orders, machines, sharing=sharing), sharing

    def _trouble(self, cost: Cost) -> tuple[bool, int]:
        """Tell whether the last run was illegal, and by how much it has missed a max_lag or a latest start."""
        if cost == ILLEGAL:
            return True, 0
        return False, int(self.floor.state[0].missed)

    @property
    def assignment(self) -> Ticks | None:
        """The last schedule's named machines, by [stage, job]; None on a line without any."""
        if not self._scenario.machine_ticks:
            return None
        return np.where(named_operations(self._scenario), machines_taken(self.floor), UNASSIGNED)
