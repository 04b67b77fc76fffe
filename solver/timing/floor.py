"""A line with a plan on it, as the evaluator sees it: what is given, and what a run has done so far.

In each record the given fields come first. Flags are 0 or 1, and NONE stands for no job, no limit or no time yet.
`native/records.py` says how the same records serve compiled code and plain Python.
"""

from dataclasses import dataclass
from typing import NamedTuple

NONE = -1
POOL, NAMED, UNLIMITED = range(3)  # the kinds of stage; a single machine is a pool of one
NO_CONVERTER, BATCH, ROLLING, PASSING = range(4)
NO_PLACE, HAS_PLACE, MOVED_ON = range(3)  # of a job, in the buffer after a stage
GONE, ON_MACHINE, IN_BUFFER = range(3)  # where a job is as the line begins, at the stage that it is on its way from
MAKESPAN, FLOW_TIME, TARDINESS, LATE_JOBS, MAX_TARDINESS, SETUP_TIME = range(6)
OBJECTIVES = ("makespan", "flow_time", "tardiness", "late_jobs", "max_tardiness", "setup_time")
FOR_SETUP, FOR_WORK, TOOL = range(3)  # what a resource is held for; a tool is held for both
AGENDA = 0  # the heap of what is to happen


@dataclass(slots=True)
class Stage:
    kind: int
    machines: int  # how many; an unlimited stage has one record for all
    first_machine: int
    setup: int  # the time for any change of family; with a table, the longest
    setup_table: int  # where it begins in `Floor.setups`
    buffer: int
    places_go_by_finish: int  # and not by the stage's order
    min_lag: int
    max_lag: int
    is_resumable: int
    idle_machines: int  # a heap of a pool's machines, by when they came free
    places: int  # a heap of the buffer's places, by when they came free
    sorts_within: int  # if not 0, the order is not the plan's: a job passes fewer than so many that arrive later
    is_shared: int  # it has ovens, or something holds a resource there
    capacity: int  # of each oven, and else 0
    mixes: int

    last_start: int  # in a pool, before which no later job starts
    last_taken: int  # the job that a machine took last
    rank: int  # see `Scenario.picking_ranks`
    listed: int  # how many jobs stand in its order so far
    places_taken: int
    next_for_a_place: int  # a position in its order
    is_picking: int  # whether that choice is on the agenda
    is_giving_a_place: int
    first_asking: int  # the ends of the list of its jobs that have their turns, and wait for resources
    last_asking: int


@dataclass(slots=True)
class Gap:
    """What lies after a stage."""

    mode: int
    always: int
    lanes: int  # 0 for no limit
    is_tight: int  # see `Scenario.tight_gaps`
    fixed: int
    per_swap: int
    per_move: int
    has_table: int
    first_entry: int  # the table's entries in `Converters`
    stop_entry: int
    default: int
    least: int  # of the times that it can take when in use

    delay: int  # B(P, Q), or NONE if no converter is in use here
    missing: int  # the jobs that a batch converter still waits for
    latest: int  # when the last of the others came


@dataclass(slots=True)
class Machine:
    stage: int
    times: int  # where its jobs' times begin in `Floor.times`
    available: int
    idle_since: int  # see `MachineState`
    is_occupied: int  # by a job that is on its way, until that has room
    first_family: int
    first_closure: int  # NONE if it never closes

    free: int  # since when
    last_turn: int  # of the jobs that stand in the order for it so far
    family: int  # that it is set up for; they count from 1, and 0 is none
    next_closure: int  # where the last search among its closures ended
    job: int  # that it has taken; in an oven, the first that is still inside
    booked_until: int  # when it is expected to be through with the jobs that wait for it
    booked_family: int
    first_waiting: int  # the ends of the list of those jobs; a pool's first machine keeps it for all
    last_waiting: int


@dataclass(slots=True)
class Job:
    release: int
    family: int
    weight: int
    due: int  # HUGE if it has none
    latest_end: int  # that the limits allow, even on the slowest machines
    max_wait_end: int  # its completion less its own times may be at most this, by max_wait
    first_stage: int
    last_stage: int
    comes_from: int  # the stage that it is on its way from as the line begins
    first_lag: int  # when the min_lag after that stage is over
    size: int
    predecessors: int  # how many
    depth: int  # of its longest chain of predecessors
    first_successor: int  # its entries in `Shared.successors`
    stop_successor: int
    lots: int  # if it is the last lot of a job that is split, how many there are; and else 0
    other_lots_end: int

    ready: int  # when it can go on; in the end, its completion
    lagged: int  # when its last min_lag is over
    worked: int  # its own times so far
    stage: int  # that it has reached
    is_waiting: int  # there, for its start
    is_let_go: int  # by a batch converter
    origin: int  # the stage from whose machine or buffer it has yet to move on
    missing: int  # of its predecessors
    expected: int  # a guess at its next arrival, for booking a machine


@dataclass(slots=True)
class Operation:
    is_visited: int
    not_before: int
    not_after: int
    stays: int  # GONE, ON_MACHINE or IN_BUFFER
    past_end: int  # if it stays
    turn_on_machine: int  # see `SettledTurns`
    turn_at_stage: int
    planned: int  # the number of its named machine; with NONE it takes the one on which it ends first

    machine: int
    start: int
    end: int
    leave: int  # when the job frees its machine
    held_until: int  # where max_lag has put its start off, and else 0
    prepared: int  # when its machine is set up for it; NONE until the machine has taken it
    position: int  # in its stage's order
    ahead: int  # the jobs before and after it: in its machine's list, and then in a pool's turns
    behind: int
    place: int
    mate: int  # the next job of its load that is still inside


@dataclass(slots=True)
class Task:
    """What an operation has beside its `Operation`, on a line with ovens or resources.

    The first job of a load is its *leader*, and stands for all of it. A job that is in no oven leads itself.
    """

    first_use: int  # its entries in `Shared.uses`
    stop_use: int
    load: int  # see `Sharing.loads`

    leader: int
    # These are the leader's:
    time: int  # of the load
    setup: int  # that has yet to begin
    setup_start: int  # NONE without one
    awaited: int  # the first job of the load that is not known to be here
    ready: int  # when those before it can start
    since: int  # when the setup or the work could begin, but for its resources
    is_asking: int  # for them
    is_out_of_turn: int
    ahead: int  # in its stage's list of those that ask
    behind: int


@dataclass(slots=True)
class Resource:
    count: int
    first_turn: int  # its entries in `Shared.turns` and `Shared.served`
    stop_turn: int

    free: int
    next_turn: int
    next_served: int


@dataclass(slots=True)
class Use:
    """One of a resource, as an operation needs it."""

    resource: int
    stage: int
    job: int
    kind: int  # FOR_SETUP, FOR_WORK or TOOL

    has_turn: int
    is_over: int  # it has been served, or is not needed after all


@dataclass(slots=True)
class Hours:
    """The joint calendar of a machine and some resources. The fields are as in a `Machine`."""

    first_closure: int
    next_closure: int


@dataclass(slots=True)
class Heap:
    first: int  # where it begins in `Floor.keys` and `Floor.values`
    size: int


@dataclass(slots=True)
class State:
    objective: int
    max_reorders: int
    waits_vary: int  # with the named machines that jobs are given
    is_fifo: int
    needs_time_order: int  # a job's times can depend on jobs behind it in the plan
    holds_back: int  # the line has a max_lag
    has_buffers: int
    has_settled_turns: int
    tabled_families: int  # those up to this number have a row in the setup tables
    # In choosing a named machine, its time and setup count so many more times, since other jobs must do without it.
    machine_time_weight: int
    keeps_delays: int  # the converters' times are given, since some orders are only known after a run
    settled: int  # see `Calendar.settled`
    week: int
    horizon: int

    now: int
    stacked: int  # entries in `Floor.stack`
    finished: int  # jobs
    missed: int  # by how much the worst max_lag or latest start is passed
    setup_time: int
    is_serving: int  # whether the choice of who gets resources is on the agenda


class Shared(NamedTuple):
    """What ties jobs to each other beyond the machines. On other lines all these are empty."""

    tasks: list[list[Task]]  # [stage, job]
    resources: list[Resource]
    uses: list[Use]
    turns: list[int]  # the plan: each resource's uses in their order. NONE is passed over
    served: list[int]  # the same, as they came about in the run
    returns: list[list[int]]  # [entry, (time, resource)]: what work under way gives back
    hours: list[Hours]
    hours_of: list[int]  # for each entry of `Floor.times`, those of the work and of its setup; NONE for the machine's
    successors: list[int]


class Converters(NamedTuple):
    gaps: list[Gap]  # one after each stage
    entry_orders: list[list[list[int]]]  # [entry of a table, (from, to), position]
    entry_times: list[int]
    scratch: list[list[int]]  # [3, job + 1]


class Floor(NamedTuple):
    state: list[State]  # one
    stages: list[Stage]
    converters: Converters
    shared: Shared
    machines: list[Machine]
    jobs: list[Job]
    operations: list[list[Operation]]  # [stage, job]
    orders: list[list[int]]  # [stage, position]: the plan
    times: list[int]  # for each machine's `times`, by job; CANNOT where it cannot do the job
    setups: list[int]  # for each `setup_table`, by the families before and after
    closes: list[int]  # each calendar's closures. Its first is empty, and its last never comes
    opens: list[int]
    caps: list[int]  # by objective; HUGE where it has none
    heaps: list[Heap]
    keys: list[int]
    values: list[int]
    stack: list[int]  # what is to happen at this moment, and needs no choice
