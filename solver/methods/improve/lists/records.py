"""What the list decoder and its moves work on.

A *step* puts one load, or one job, on a machine together with its setup. A *group* is a run of stages with one order.
Tables by operation have the entry stage × jobs + job.
"""

from dataclasses import dataclass
from typing import NamedTuple

from .odds import Odds


@dataclass(slots=True)
class Group:
    first_stage: int
    stop_stage: int
    size: int  # its order has only the jobs that visit it
    fixed: int  # so many stay at the front
    oven: int  # one of its stages, or NONE
    is_sorted: int  # it may take jobs as they come: it is one later stage, without ovens


@dataclass(slots=True)
class Head:
    """The next step of a stage."""

    group: int
    stop: int  # the position behind its last job
    since: int  # when its jobs are there and a machine is free; NONE if that is not known
    ready: int  # when its jobs are there


@dataclass(slots=True)
class Change:
    """How a trial differs from the current list, beside its plan. Spans are of the current list's steps."""

    first: int  # no step before this one changes
    last: int
    source: int  # a step that is taken out, and put back at `target`
    target: int
    dispatches: int  # from the first to the last, whichever stage can start first goes next
    prefers_later_stages: int  # on a tie, and else the one that has waited longest
    chooses_machines: int  # in that span, whatever the plan says

    fills_loads: int  # in that span, as far as they go
    look_ahead: int  # in that span, a stage with an order of its own takes the first of so many jobs that is there


class Line(NamedTuple):
    """What a line has beside its `Floor`. A *state* is all that the steps so far leave for the next."""

    groups: list[Group]
    entries: list[list[int]]  # [group, job]: its first operation there, or NONE
    previous: list[int]  # by operation: the job's one before, FIRST or SKIPPED
    first_use: list[int]  # by operation, and one more
    first_predecessor: list[int]  # by job, and one more
    predecessors: list[int]  # their last operations
    relatives: list[int]  # by job: a number that it shares with its lots, and with those tied to it by `after`
    first_unit: list[int]  # by resource, and one more: where a state has its units, by when they come free


class Plan(NamedTuple):
    orders: list[list[int]]  # [group, position]
    loads: list[int]  # by operation; see `Sharing.loads`
    machines: list[int]  # by operation: in `Floor.machines`, or NONE for the best


class Run(NamedTuple):
    """What came of a plan. All but the last three are by operation."""

    starts: list[int]
    ends: list[int]
    setup_starts: list[int]
    steps: list[int]
    stages: list[int]  # by step. The last is followed by NONE
    stops: list[int]  # by step: the position that its stage has then reached
    states: list[list[int]]  # before every so many steps


class Scratch(NamedTuple):
    change: list[Change]  # one
    heads: list[Head]
    odds: list[Odds]  # one
    pending: list[int]  # stages, each of which has to go on before the one ahead of it here can
    state: list[int]
    is_moved: list[int]  # by job
    stream: list[int]


FIRST, SKIPPED = -1, -2
# A state begins with the setup time. Then each stage has its position and its last start, and each machine the moment
# from which it is free and its family.
SETUP_TIME = 0


class Found(NamedTuple):
    plan: Plan
    run: Run
