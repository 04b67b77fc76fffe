"""Rules that the user may not have meant, and a quick look at the line without each."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from string import ascii_lowercase
from typing import Any, Literal

import numpy as np

from ...scenarios.errors import listing
from ...scenarios.model.basics import CANNOT, Mask, Number
from ...scenarios.model.converters import Converter
from ...scenarios.model.plans import carried_over
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import Schedule
from ...scenarios.model.stages import Machine, Stage
from ..progress import OnProgress, without_solving
from ..search.equivalents import simplest_form
from ..solve import Options, Solution, quick_solve

Rule = Literal["one_order", "no_passing", "fifo", "first_free_machine", "zeros_queue", "storage", "planned_machines"]

_MOST_OPERATIONS = 20_000  # on a larger line, a look would not be quick
_MOST_OPERATIONS_IN_PYTHON = 1000


@dataclass(frozen=True)
class LiftedRule:
    """A rule that applies to a line, with the value that a quick solve finds without it."""

    rule: Rule
    stages: tuple[str, ...]  # where it applies
    remedy: str  # what lifts it, as the user would write it
    value: Number | None = None  # of the best schedule that the look found without the rule
    is_proved: bool = False
    one_order_value: Number | None = None  # for storage: what one order gives with unlimited buffers at those stages

    def to_dict(self, own_value: Number | None) -> dict[str, Any]:
        if self.value is None or own_value is None:
            gain = None
        else:
            gain = round(own_value - self.value, 9)
        data = {"rule": self.rule, "stages": list(self.stages), "lifted_by": self.remedy, "value": self.value}
        if self.rule == "storage":
            stored = {"one_order_with_storage": self.one_order_value}
        else:
            stored = {}
        return data | {"gain": gain, "proved": self.is_proved} | stored


def keeps_one_order_needlessly(scenario: Scenario) -> bool:
    """Whether jobs would overtake on the floor, and nothing in the scenario says that they may or may not."""
    return not scenario.converters and _could_pass_without_a_converter(scenario)


def _could_pass_without_a_converter(scenario: Scenario) -> bool:
    """Whether skips, parallel machines or ovens would let jobs overtake at a gap that has no converter."""
    if scenario.max_reorders is not None or scenario.queues == "fifo" or len(scenario.jobs) == 1:
        return False
    could_pass = scenario.skips is not None or any(stage.machines > 1 or stage.is_oven for stage in scenario.stages)
    return could_pass and None in scenario.gaps


def rules_under_chance(scenario: Scenario) -> tuple[LiftedRule, ...]:
    """Return the rule that a plan keeps when times vary, though `fifo` suggests that the floor decides."""
    named = [stage for stage in scenario.stages if len(stage.named) > 1]
    if scenario.queues != "fifo" or not named:
        return ()
    return (LiftedRule("planned_machines", tuple(stage.name for stage in named), f"machines: {named[0].machines}"),)


def lifted_rules(
    scenario: Scenario, solution: Solution, options: Options, on_progress: OnProgress
) -> tuple[LiftedRule, ...]:
    """Return the rules that apply, but for those that a quick solve proves to make no difference."""

    def look(line: Scenario, plan: Schedule | None) -> Solution:
        most = _MOST_OPERATIONS
        if solution.had_only_slow_search:
            most = _MOST_OPERATIONS_IN_PYTHON
        if solution.interrupted or scenario.record or line.ticks.size > most:
            return Solution("unknown", None, None, None)
        return quick_solve(line, options, without_solving(on_progress), plan and carried_over(plan, scenario, line))

    found = []
    for lift, line in _candidates(scenario, solution.schedule):
        seen = look(line, solution.schedule)
        lift = replace(lift, value=seen.value, is_proved=seen.status in ("optimal", "infeasible"))
        if lift.is_proved and lift.value == solution.value and not scenario.later_objectives:
            continue
        if lift.rule == "storage" and solution.schedule:
            single = None
            if solution.constant_order:
                single = solution.constant_order.schedule
            lift = replace(lift, one_order_value=look(_with_storage(scenario, solution.schedule), single).value)
        found.append(lift)
    return tuple(found)


def _candidates(scenario: Scenario, schedule: Schedule | None) -> Iterator[tuple[LiftedRule, Scenario]]:
    def names(stages: list[int]) -> tuple[str, ...]:
        return tuple(scenario.stages[stage].name for stage in stages)

    if _could_pass_without_a_converter(scenario):
        yield _passing(scenario)
    if simplest_form(scenario).queues == "fifo" and len(scenario.jobs) > 1:
        line = replace(scenario, queues="planned", converters=(Converter(mode="passing"),))
        yield LiftedRule("fifo", (), "--set queues=planned --converter passing"), line
    if pools := [index for index, stage in enumerate(scenario.stages) if _machines_can_differ(scenario, stage)]:
        line = _with_named_machines(scenario, pools)
        remedy = f"machines: [{listing([machine.name for machine in line.stages[pools[0]].named])}]"
        yield LiftedRule("first_free_machine", names(pools), remedy), line
    if (zeros := _zeros_that_queue(scenario)).any():
        lift = LiftedRule("zeros_queue", names(np.flatnonzero(zeros.any(axis=1)).tolist()), "null in place of 0")
        yield lift, _skipping(scenario, zeros)
    if schedule and (gaps := storing_gaps(scenario, schedule)):
        yield LiftedRule("storage", names(gaps), "mode: passing"), _without_storage(scenario)


def _passing(scenario: Scenario) -> tuple[LiftedRule, Scenario]:
    """Let jobs pass each other at every gap that has no converter."""
    line = replace(scenario, converters=(*scenario.converters, Converter(mode="passing")))
    if scenario.converters:
        free_gaps = tuple(stage.name for stage, each in zip(scenario.stages, scenario.gaps, strict=False) if not each)
        return LiftedRule("no_passing", free_gaps, "--set 'converters.+={mode: passing}'"), line
    if "maximum lags" not in scenario.extensions:
        return LiftedRule("one_order", (), "--converter passing"), line
    without_lags = tuple(replace(stage, max_lag=None) for stage in scenario.stages)
    remedy = "--converter passing in place of max_lag"
    return LiftedRule("one_order", (), remedy), replace(line, stages=without_lags)


def _machines_can_differ(scenario: Scenario, stage: Stage) -> bool:
    """Whether a stage's equal machines can come to be set up for different families."""
    if not stage.is_pool or not stage.setup or len(scenario.jobs) == 1:
        return False
    return len({job.family for job in scenario.jobs} | {stage.family} - {None}) > 1


def _with_named_machines(scenario: Scenario, pools: list[int]) -> Scenario:
    stages = list(scenario.stages)
    machine_ticks = dict(scenario.machine_ticks)
    for index in pools:
        count = min(stages[index].machines, len(scenario.jobs))
        names = ascii_lowercase[:count] if count <= len(ascii_lowercase) else map(str, range(1, count + 1))
        stages[index] = replace(stages[index], machines=count, named=tuple(map(Machine, names)))
        machine_ticks[index] = np.tile(np.where(scenario.visits[index], scenario.ticks[index], CANNOT), (count, 1))
    return replace(scenario, stages=tuple(stages), machine_ticks=machine_ticks)


def _zeros_that_queue(scenario: Scenario) -> Mask:
    """Mark the operations that take no time and yet queue. A job with only zeros has to stay somewhere."""
    has_queue = np.array([not stage.unlimited for stage in scenario.stages])[:, None]
    zeros: Mask = scenario.visits & has_queue & (scenario.longest_ticks == 0) & scenario.longest_ticks.any(axis=0)
    return zeros


def _skipping(scenario: Scenario, skips: Mask) -> Scenario:
    machine_ticks = {stage: np.where(skips[stage], CANNOT, times) for stage, times in scenario.machine_ticks.items()}
    return replace(scenario, skips=skips | ~scenario.visits, machine_ticks=machine_ticks)


def _lifts_a_limit(scenario: Scenario, gap: int) -> bool:
    converter = scenario.gaps[gap]  # the past may have changed the order without one
    return converter is not None and converter.stores and not converter.always and gap in scenario.tight_gaps


def storing_gaps(scenario: Scenario, schedule: Schedule) -> list[int]:
    """List the gaps at which a change of order also takes the limit off a buffer."""
    return [gap for gap in schedule.changes if _lifts_a_limit(scenario, gap)]


def _without_storage(scenario: Scenario) -> Scenario:
    converters = {
        gap: Converter(mode="passing") if _lifts_a_limit(scenario, gap) else converter
        for gap, converter in scenario.placed_converters.items()
    }
    return replace(scenario, converters=tuple(replace(each, after=(gap,)) for gap, each in converters.items()))


def _with_storage(scenario: Scenario, schedule: Schedule) -> Scenario:
    """Return the line with the storage of a schedule's converters, but not their change of order or time."""
    gaps = storing_gaps(scenario, schedule)
    stages = tuple(replace(each, buffer=None) if gap in gaps else each for gap, each in enumerate(scenario.stages))
    return replace(scenario, stages=stages, max_reorders=0)
