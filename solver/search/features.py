"""What a search has to cope with, by name. A method or bound lists the names that it knows, and gets no other line."""

from ...scenarios.model import Scenario
from ..timing.cost import Goal
from ..timing.evaluator import needs_events

Features = frozenset[str]

MATRIX: Features = frozenset({"makespan"})  # one order, and nothing but a matrix of times
OBJECTIVES = MATRIX | {"flow_time", "tardiness"}
LIMITS = frozenset({"max_wait", "a cap on another objective"})
CONVERTERS = frozenset({"batch converters", "rolling converters", "converter tables", "several orders"})

# Levin's model, with the limit on waits that he asks for.
PAPER = MATRIX | {"max_wait"} | CONVERTERS - {"rolling converters"}
VARIED = frozenset({"skips", "named machines", "unlimited machines"})  # see `timing.records`
# Where every job takes the stages one after another, and no job overtakes between converters.
UNIFORM = OBJECTIVES | LIMITS | {"parallel machines", "buffers", "setups", "release times", "rolling converters"}
# Where `timing.stages.append_job` takes a job from its release to its completion, whatever comes after it.
JOB_BY_JOB = UNIFORM | VARIED | {"starting states"}
# What `timing.recurrence.evaluate` knows.
WHOLE_SCHEDULES = JOB_BY_JOB | CONVERTERS | {"passing converters"}
# What only `timing.events` knows. Taking jobs one by one is then an estimate.
EVENTS = frozenset({"passing within limited buffers", "fifo queues"})
ANY_LINE = WHOLE_SCHEDULES | EVENTS


def features_of(scenario: Scenario, goal: Goal, one_order: bool) -> Features:
    converters = scenario.placed_converters.values()
    present = {
        "max_wait": scenario.max_wait is not None,
        "a cap on another objective": goal.cap is not None,
        "converter tables": any(converter.time.table is not None for converter in converters),
        "several orders": not one_order,
        "passing within limited buffers": needs_events(scenario) and scenario.queues != "fifo",
    }
    modes = {f"{converter.mode} converters" for converter in converters}
    return frozenset({goal.objective, *scenario.extensions, *modes, *(name for name in present if present[name])})
