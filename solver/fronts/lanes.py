"""A line in the narrowest lanes that hold its times, with only the rules that it needs."""

from typing import Any, NamedTuple

import numpy as np

from ..native.base import Array, inline_kernel
from ..native.lanes import LANES, aligned_zeros, lane_type, lookup, store
from .hours import CLOSES
from .records import FAMILY, NONE, PATIENCE, RELEASE, UNLIMITED, WEIGHT, Rules
from .recurrence import Line

MOST_SLOTS = 4000  # a front is copied for every trial, so it must stay in the processor's cache
MOST_MACHINES = 32  # of a stage; lanes look at every one for every job


class LaneLine(NamedTuple):
    rules: Rules
    times: Array  # [job, stage]
    facts: Array  # [job, fact]
    times_by_job: Array  # [stage, job]
    facts_by_job: Array  # [fact, job]
    empty_front: Array


def fits_lanes(line: Line) -> bool:
    machines = line.stages["machines"][line.stages["kind"] != UNLIMITED]
    return len(line.empty_front) <= MOST_SLOTS and machines.max(initial=1) <= MOST_MACHINES


def in_lanes(line: Line, makespan: int) -> LaneLine:
    """`makespan` is that of some schedule. In 16 bits, one that takes much longer saturates, and so just looks bad.

    Closures that come much later are left out.
    """
    stages, facts = line.stages, line.facts
    is_varied = line.rules.varied is not None
    # A named machine's time must be below the lanes' largest value, so that no other is taken for a quicker one.
    own_times = int(facts[:, PATIENCE + 1 :].max(initial=0))
    table_size = 0 if line.rules.tables is None else line.rules.tables.shape[1]
    labels = max(int(facts[:, [WEIGHT, FAMILY]].max()), table_size, len(facts), len(stages), own_times)
    labels = max(labels, int(line.empty_front.max()), int(stages["min_lag"].max()))
    closures = None if line.rules.hours is None else line.rules.hours.closures
    is_near = np.zeros(0, bool) if closures is None else closures[:, CLOSES] < 2 * makespan + 1
    last_opening = 0 if closures is None else int(closures[is_near].max(initial=0))
    kind = lane_type(max(makespan + makespan // 4, int(stages["setup"].max()), int(stages["lag"].max()), labels))
    if kind != np.uint16:
        each_operation = np.maximum(line.times, own_times) + stages["setup"] + stages["lag"] + stages["min_lag"]
        horizon = int(facts[:, RELEASE].max()) + int(line.empty_front.max()) + int(each_operation.sum()) + last_opening
        kind = lane_type(max(horizon * (1 + int(stages["thrift"].max())), labels, np.iinfo(np.uint16).max))
    largest = np.iinfo(kind).max
    facts, hours = facts.clip(0, largest), None
    if closures is not None and len(closures):
        hours = line.rules.hours._replace(closures=np.where(is_near[:, None], closures.clip(max=largest), largest))
    holds_back = bool(stages["holds_back"][0])
    if holds_back:
        stages = stages.copy()
        stages["max_lag"] = stages["max_lag"].clip(max=largest if kind == np.uint16 else largest // 3)
    has_setups, has_buffers = stages["setup"].any(), (stages["buffer"] != NONE).any()
    rules = Rules(
        pools=stages if (stages["machines"] > 1).any() else None,
        buffers=stages if has_buffers and not is_varied else None,
        setups=stages if has_setups else None,
        lags=stages if stages["lag"].any() else None,
        varied=stages if is_varied else None,
        varied_buffers=stages if (has_buffers and is_varied) or holds_back else None,
        holds=stages if stages["min_lag"].any() or (stages["hold"] != NONE).any() else None,
        max_lags=stages if holds_back else None,
        hours=hours,
        tables=line.rules.tables.astype(kind) if has_setups else None,
    )
    times, facts = line.times.astype(kind), facts.astype(kind)
    return LaneLine(rules, times, facts, times.T.copy(), facts.T.copy(), line.empty_front.astype(kind))


@inline_kernel
def fetch(by_job: Array, jobs: Any, own: Array, first: int, stop: int) -> None:
    """Copy some rows of a table into `own`, for the job that each lane has."""
    for row in range(first, stop):
        store(lookup(by_job[row], jobs), own, row, 0)


def vectors(like: Array, *shape: int) -> Array:
    """An array of vectors with the type of entries that `like` has."""
    return aligned_zeros((*shape, LANES), like.dtype)
