"""What a search has to cope with. A method or bound lists the features that it is valid for, and gets no other line.

Only the methods that ask the core about every plan take `ALL`. Every other list names its members, so a new feature
reaches no shortcut until it has been shown to be valid there.
"""

from enum import StrEnum

from ...scenarios.model.scenario import Scenario
from ..timing.cost import SUMS, Goal
from ..timing.layout import passes_within_buffers


class Feature(StrEnum):
    """The values are the names in messages."""

    MAKESPAN = "makespan"
    FLOW_TIME = "flow_time"
    TARDINESS = "tardiness"
    LATE_JOBS = "late_jobs"
    MAX_TARDINESS = "max_tardiness"
    SETUP_TIME = "setup_time"

    MAX_WAIT = "max_wait"
    DEADLINES = "deadlines"
    CAP = "a cap on another objective"
    CAPS_BEYOND_ONE_SUM = "caps beyond one sum"

    LOTS = "lots"  # only where a sum counts each job once; otherwise they are jobs like any other

    POOLS = "parallel machines"
    NAMED_MACHINES = "named machines"
    UNLIMITED_MACHINES = "unlimited machines"
    STARTING_STATES = "starting states"
    BUFFERS = "buffers"
    SETUPS = "setups"
    CALENDARS = "calendars"
    MIN_LAGS = "minimum lags"
    MAX_LAGS = "maximum lags"
    MAX_LAGS_IN_CALENDARS = "maximum lags in calendars"

    RELEASES = "release times"
    SKIPS = "skips"
    FIRST_JOBS = "first jobs"
    HOLDS = "holds"
    LATEST_STARTS = "latest starts"
    CARRIED_JOBS = "jobs on their way"
    TURNS = "settled turns"
    POOLS_WITH_A_PAST = "pools with a past"

    SEVERAL_ORDERS = "several orders"
    BATCH = "batch converters"
    ROLLING = "rolling converters"
    PASSING = "passing converters"
    CONVERTER_TABLES = "converter tables"
    LAGS_BESIDE_CONVERTERS = "lags beside converters"
    PASSING_IN_BUFFERS = "passing within limited buffers"
    FIFO = "fifo queues"

    PRECEDENCE = "precedence"
    RESOURCES = "resources"
    TURNS_AT_RESOURCES = "turns at resources"  # under fifo a plan has none to choose
    OVENS = "ovens"
    REPEATED_HOLDS = "maximum lags between tied jobs"


Features = frozenset[Feature]


def features(*members: Feature | Features) -> Features:
    """Make a list of single features and of other lists."""
    return frozenset().union(*({each} if isinstance(each, Feature) else each for each in members))


ALL = frozenset(Feature)
MATRIX = features(Feature.MAKESPAN)  # one order, and nothing but a matrix of times
LIMITS = features(Feature.MAX_WAIT, Feature.DEADLINES, Feature.CAP)
BY_DUE_DATES = features(Feature.TARDINESS, Feature.LATE_JOBS, Feature.MAX_TARDINESS)
# Levin's model, with the limit on waits that he asks for.
PAPER_IN_ONE_ORDER = features(MATRIX, Feature.MAX_WAIT, Feature.BATCH, Feature.CONVERTER_TABLES)
PAPER = features(PAPER_IN_ONE_ORDER, Feature.SEVERAL_ORDERS)
# Here a job's times can depend on jobs behind it in the plan.
TIED = features(Feature.PRECEDENCE, Feature.RESOURCES, Feature.OVENS)
IN_TIME_ORDER = features(Feature.PASSING_IN_BUFFERS, Feature.FIFO, TIED)

# With these, `fronts.append.append_job` gives a job's completion exactly, and the cost follows from the completions.
# Its jobs choose their named machines, which is a feature of its own.
IN_FRONTS = features(
    *(Feature.MAKESPAN, Feature.FLOW_TIME, Feature.TARDINESS, LIMITS),
    *(Feature.POOLS, Feature.UNLIMITED_MACHINES, Feature.STARTING_STATES, Feature.BUFFERS, Feature.SETUPS),
    *(Feature.CALENDARS, Feature.MIN_LAGS, Feature.MAX_LAGS),
    *(Feature.RELEASES, Feature.SKIPS, Feature.FIRST_JOBS, Feature.ROLLING),
)

# What a line that begins in the middle of things can have, beyond starting states.
FROM_THE_PAST = features(Feature.CARRIED_JOBS, Feature.TURNS, Feature.POOLS_WITH_A_PAST)

# These only delay work or forbid plans: under all of them, each operation still takes a machine of its own for its
# whole time, after the job's operation before. Bounds and relaxations rest on just that. An oven does not belong here.
ONLY_DELAYS = features(
    *(Feature.MAKESPAN, Feature.FLOW_TIME, BY_DUE_DATES, Feature.SETUP_TIME, LIMITS, Feature.CAPS_BEYOND_ONE_SUM),
    *(
        Feature.STARTING_STATES,
        Feature.BUFFERS,
        Feature.SETUPS,
        Feature.RELEASES,
        Feature.FIRST_JOBS,
        Feature.HOLDS,
    ),
    *(Feature.CALENDARS, Feature.MIN_LAGS, Feature.MAX_LAGS, Feature.MAX_LAGS_IN_CALENDARS, Feature.LATEST_STARTS),
    *(Feature.BATCH, Feature.ROLLING, Feature.PASSING, Feature.CONVERTER_TABLES, Feature.LAGS_BESIDE_CONVERTERS),
    *(FROM_THE_PAST, Feature.LOTS, Feature.PRECEDENCE, Feature.RESOURCES),
)
# With these, jobs can also get past each other. Without them, all take one machine a stage in one order.
OVERTAKING = features(Feature.POOLS, Feature.SEVERAL_ORDERS, Feature.PASSING_IN_BUFFERS, Feature.FIFO)
UNEVEN = features(Feature.SKIPS, Feature.NAMED_MACHINES, Feature.UNLIMITED_MACHINES)
ONE_JOB_A_MACHINE = features(ONLY_DELAYS, OVERTAKING, UNEVEN)
# With these, orders and machines do not say all that a plan can choose.
BEYOND_ORDERS = features(Feature.TURNS_AT_RESOURCES, Feature.OVENS, Feature.REPEATED_HOLDS)


def has_lags_beside_converters(scenario: Scenario) -> bool:
    """Whether a lag and a converter's time run side by side, which takes two clocks for a job."""
    delays = any(each.stores and not each.is_free for each in scenario.placed_converters.values())
    return delays and Feature.MIN_LAGS in scenario.extensions


def features_of(scenario: Scenario, goal: Goal, one_order: bool) -> Features:
    converters = scenario.placed_converters.values()
    objectives = {goal.objective, *dict(goal.caps)}
    present = {
        Feature.LOTS: scenario.has_lots and bool(objectives & {*SUMS, "late_jobs"}),
        Feature.TURNS_AT_RESOURCES: Feature.RESOURCES in scenario.extensions and scenario.queues != "fifo",
        Feature.REPEATED_HOLDS: Feature.MAX_LAGS in scenario.extensions and not TIED.isdisjoint(scenario.extensions),
        Feature.MAX_WAIT: scenario.max_wait is not None,
        Feature.CAP: bool(goal.caps),
        Feature.CAPS_BEYOND_ONE_SUM: not goal.has_simple_caps,
        Feature.DEADLINES: scenario.has_deadlines,
        Feature.FIRST_JOBS: bool(scenario.first),
        Feature.MAX_LAGS_IN_CALENDARS: {Feature.MAX_LAGS, Feature.CALENDARS} <= set(scenario.extensions),
        Feature.LAGS_BESIDE_CONVERTERS: has_lags_beside_converters(scenario),
        Feature.CONVERTER_TABLES: any(converter.time.table is not None for converter in converters),
        Feature.SEVERAL_ORDERS: not one_order,
        Feature.PASSING_IN_BUFFERS: passes_within_buffers(scenario),
    }
    names = [goal.objective, *scenario.extensions, *(f"{converter.mode} converters" for converter in converters)]
    return features(*map(Feature, names), *(feature for feature, is_there in present.items() if is_there))
