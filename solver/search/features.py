"""What a search has to cope with, by name. A method or bound lists the names that it knows, and gets no other line."""

from ...scenarios.model import Scenario
from ..timing.cost import Goal
from ..timing.evaluator import has_lags_beside_converters, passes_within_buffers

Features = frozenset[str]

MATRIX: Features = frozenset({"makespan"})  # one order, and nothing but a matrix of times
OBJECTIVES = MATRIX | {"flow_time", "tardiness"}
LIMITS = frozenset({"max_wait", "deadlines", "a cap on another objective"})
CONVERTERS = frozenset({"batch converters", "rolling converters", "converter tables", "several orders"})

# Levin's model, with the limit on waits that he asks for.
PAPER = MATRIX | {"max_wait"} | CONVERTERS - {"rolling converters"}
VARIED = frozenset({"skips", "named machines", "unlimited machines"})  # see `fronts.records`
TIMED = frozenset({"calendars", "minimum lags", "maximum lags"})
# Where every job takes the stages one after another, and no job overtakes between converters.
UNIFORM = OBJECTIVES | LIMITS | {"parallel machines", "buffers", "setups", "release times", "rolling converters"}
# Where `fronts.stages.append_job` takes a job from its release to its completion, whatever comes after it, and the
# cost follows from the completions.
JOB_BY_JOB = UNIFORM | VARIED | TIMED | {"starting states", "first jobs"}
# What only the cost of a whole schedule shows. Lanes can estimate some of it.
ESTIMABLE = frozenset({"late_jobs", "holds", "maximum lags in calendars"})
TALLIED = ESTIMABLE | {"max_tardiness", "setup_time", "caps beyond one sum"}
# What `fronts.recurrence.evaluate` knows.
WHOLE_SCHEDULES = JOB_BY_JOB | TALLIED | CONVERTERS | {"passing converters"}
# What only `timing.events` knows. Taking jobs one by one is then an estimate.
EVENTS = frozenset({"passing within limited buffers", "fifo queues", "lags beside converters"})
ANY_LINE = WHOLE_SCHEDULES | EVENTS


def features_of(scenario: Scenario, goal: Goal, one_order: bool) -> Features:
    converters = scenario.placed_converters.values()
    present = {
        "max_wait": scenario.max_wait is not None,
        "a cap on another objective": bool(goal.caps),
        "caps beyond one sum": not goal.has_simple_caps,
        "deadlines": scenario.has_deadlines,
        "first jobs": bool(scenario.first),
        "maximum lags in calendars": {"maximum lags", "calendars"} <= set(scenario.extensions),
        "lags beside converters": has_lags_beside_converters(scenario),
        "converter tables": any(converter.time.table is not None for converter in converters),
        "several orders": not one_order,
        "passing within limited buffers": passes_within_buffers(scenario),
    }
    modes = {f"{converter.mode} converters" for converter in converters}
    return frozenset({goal.objective, *scenario.extensions, *modes, *(name for name in present if present[name])})
