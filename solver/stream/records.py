"""An endless line as the kernels see it. All times are in ticks, and nothing here grows as parts go by."""

from dataclasses import dataclass
from typing import NamedTuple

from ..timing.floor import Heap

NONE = -1

LOG_COLUMNS = 5  # a part's number, how often it has been sent back, the stage, and the operation's start and end
BIN_BITS = 7  # each doubling of the time in line has 2**7 bins
BLOCK = 256  # parts that the recurrence takes at once


@dataclass(slots=True)
class Source:
    """Where parts come from, and what else is fixed for a whole run."""

    salt: int  # goes into every draw
    supply: int  # how many parts there are in all
    horizon: int  # nothing counts after this moment
    limit: int  # the most parts inside
    is_saturated: int
    first_stage: int
    looks_ahead: int  # whether a machine is set up before its part arrives
    mix_key: int
    mix: int  # the law that draws a place in the cycle, or NONE if they come in turn
    arrivals_key: int
    arrivals: int  # the law of the time between two parts
    every: int  # its mean, or 0 without arrivals
    wip: int  # the scenario's, or 0


@dataclass(slots=True)
class State:
    has_begun: int
    is_over: int  # the horizon has come, or nothing more can happen
    now: int
    made: int  # parts so far, and so the next one's number
    next_arrival: int
    logged: int
    # The recurrence does not need these:
    inside: int
    was_full: int  # whether the parts inside have ever reached the limit
    may_admit: int
    is_expecting: int  # whether the next arrival is on the agenda
    is_offering: int  # whether a part of a saturated line waits for the first stage
    slots_used: int
    free_slot: int
    next_buffer: int  # the first of the stages whose buffers may have a place to give
    first_to_pick: int  # the stages from this one to the next may have a pick to make
    last_to_pick: int
    may_serve: int


@dataclass(slots=True)
class Sums:
    """What has been counted of the whole line."""

    elapsed: float
    left: float  # parts, good or not
    good: float
    time_inside: float  # of all parts
    time_of_good: float


@dataclass(slots=True)
class Tally:
    """What has been counted of a stage's machines, or of a resource. `queue` is its parts' waiting."""

    open: float
    busy: float
    blocked: float
    down: float
    setup: float
    queue: float


@dataclass(slots=True)
class Law:
    """A run of `Line.factors`. If it `is_listed`, `Line.thresholds` say up to which random bits each is drawn."""

    first: int
    count: int
    is_listed: int


@dataclass(slots=True)
class Hours:
    """A run of `Line.spans`, which repeats after the `period`."""

    first: int
    count: int
    period: int
    open_in_period: int


@dataclass(slots=True)
class OpenSpan:
    opens: int
    closes: int
    open_before: int


@dataclass(slots=True)
class Stage:
    key: int  # of its times. Other draws derive theirs from it
    law: int  # or NONE for fixed times
    first_task: int
    width: int  # tasks for each kind: one for each named machine, or one for all
    first_machine: int
    machines: int
    is_resumable: int
    has_setups: int
    setup_table: int  # where it begins in `Line.setups`, or NONE
    families: int  # the side of that table
    mtbf: int  # or 0
    mttr: int
    repairs: int  # their law
    scrap_below: int  # random bits
    rework_below: int
    places: int  # in its buffer, or NONE
    lag: int
    capacity: int  # of an oven, or 0
    mixes: int
    first_queue: int  # its parts wait in a chain for each set of machines that can do them, and family in an oven
    queues: int
    idle: int  # the chain of its free machines
    claims: int  # the chain of the parts that are blocked on its machines
    ring: int  # where its own ring begins in `Line.rings`
    ring_mask: int  # one less than that ring's length, which is a power of 2
    # These change:
    counted_until: int
    placed: int
    oldest: int  # place in its ring
    free: int  # machines
    last_leave: int  # in the recurrence, as are the next two
    blocked: int  # in this block
    waited: int
    may_pick: int
    may_give: int
    next_buffer: int


@dataclass(slots=True)
class Task:
    """One kind of part on one machine."""

    time: int  # or CANNOT
    longest: int  # a draw is cut off here, so that it fits a shift
    hours: int  # those of the machine and all that the work holds, or NONE for always
    setup_hours: int
    family: int
    setup: int  # after any other family, if the stage has no table
    onward: int  # the kind's next stage, or NONE
    back: int  # its stage after rework
    queue: int
    size: int
    least_size: int  # of what could join it in an oven
    helpers: int  # the work's need without the tools, or NONE
    with_tools: int
    setup_helpers: int
    setup_with_tools: int


@dataclass(slots=True)
class Machine:
    stage: int
    column: int  # among a kind's tasks
    key: int
    hours: int
    stands_for: int  # so many machines' open time
    available: int
    first_family: int
    # These change:
    family: int
    life: int  # the work until it fails
    failures: int

    step: int
    task: int
    leader: int  # the number of the part that it is set up for, or works on
    is_prepared: int
    is_setting_up: int
    has_tools: int
    asks_since: int
    duration: int
    need: int
    first_part: int  # of its load
    room: int
    parts_blocked: int
    ended: int
    done: int  # operations


@dataclass(slots=True)
class Part:
    """A slot for a part that is inside."""

    number: int  # or NONE if the slot is free
    kind: int
    lap: int  # how often it has been sent back
    stage: int
    arrived: int  # or NONE until a saturated line starts it
    queued: int  # or NONE while it is on a machine
    place: int  # the stage in whose buffer it has a place, or NONE
    blocked_on: int  # a machine, or NONE
    next: int  # in its load, or among the free slots


@dataclass(slots=True)
class BlockPart:
    """One of the parts that the recurrence takes at once."""

    kind: int
    arrived: int
    left: int


@dataclass(slots=True)
class Step:
    """One operation of such a part."""

    setup: int
    duration: int  # with its repairs
    start: int


@dataclass(slots=True)
class Resource:
    count: int
    hours: int
    held: int
    counted_until: int


@dataclass(slots=True)
class Need:
    """Resources that are taken together: a run of `Line.wanted`, with a resource and a count each."""

    first: int
    last: int
    askers: int  # the chain of the machines that wait for them


@dataclass(slots=True)
class Chain:
    first: int
    last: int


@dataclass(slots=True)
class Link:
    key: int
    tie: int
    ahead: int
    behind: int


class Line(NamedTuple):
    source: list[Source]
    state: list[State]
    sums: list[Sums]
    tallies: list[Tally]  # the stages', and then the resources'
    counts: list[float]  # of good parts, by the bin of their time in line
    times: list[float]  # the sum of those times
    log: list[int]  # the first operations, as far as it has room
    cycle: list[int]
    entries: list[int]  # each kind's first stage
    laws: list[Law]
    factors: list[float]
    thresholds: list[int]
    hours: list[Hours]
    spans: list[OpenSpan]
    stages: list[Stage]
    tasks: list[Task]
    setups: list[int]
    machines: list[Machine]
    resources: list[Resource]
    needs: list[Need]
    wanted: list[int]
    parts: list[Part]
    chains: list[Chain]
    links: list[Link]  # the machines', the parts' in queues, and the parts' for places
    agenda: list[Heap]
    moments: list[int]  # the agenda's keys
    happenings: list[int]  # its values
    rings: list[int]  # by stage: its latest starts in the recurrence, and its queue among pools
    departures: list[int]  # in the recurrence: the last `wip`
    block: list[BlockPart]
    steps: list[list[Step]]  # of the block, by stage
