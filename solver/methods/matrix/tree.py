"""The bidirectional tree that branch and bound and beam search share (Gmys et al. 2020).

A node fixes a prefix and a suffix of the order. It is a matrix with a column a stage and these rows:
FRONT, the earliest that a free job can start; BACK, the least time from a free job's end to the makespan;
REST, the free jobs' work. Appending job j starts it at s[i] = max(FRONT[i], s[i-1] + p[i-1][j]), with the bound
max_i(s[i] + REST[i] + BACK[i]). Prepending mirrors that. One element bounds one child.
"""

from typing import NamedTuple

from ...native.base import Array, inline_kernel
from ...native.vectors import VECTOR_SIZE, add, less, load, maximum, select, shortfall, splat, store

FRONT, BACK, REST = 0, 1, 2
NO_SIDE = -1


class Children(NamedTuple):
    times: Array  # [stage, column], a job a column
    bounds: Array  # [side, column]


@inline_kernel
def stage_from(side: int, step: int, stages: int) -> int:
    if side == FRONT:
        return step
    return stages - 1 - step


@inline_kernel
def choose_side(children: Children, node: Array, places: Array, columns: int, upper: int) -> int:
    """Bound the children on both sides, and name the side that leaves less to search.

    That is the one whose survivors lie less far below `upper` in all; NO_SIDE if it has none.
    A column's place is 0 while its job is free.
    """
    times = children.times
    stages = node.shape[1]
    zero = splat(0, times)
    limit = splat(upper, times)
    front_room = back_room = 0.0
    for block in range(0, columns, VECTOR_SIZE):
        front_bound = back_bound = select(less(zero, load(places, block)), limit, zero)
        head = tail = zero
        for stage in range(stages):
            mirror = max(0, stages - 1 - stage)  # max() tells the compiler that the index is not negative
            head = maximum(head, splat(node[FRONT, stage], times))
            tail = maximum(tail, splat(node[BACK, mirror], times))
            front_bound = maximum(front_bound, add(head, splat(node[REST, stage] + node[BACK, stage], times)))
            back_bound = maximum(back_bound, add(tail, splat(node[REST, mirror] + node[FRONT, mirror], times)))
            head = add(head, load(times, stage, block))
            tail = add(tail, load(times, mirror, block))
        store(front_bound, children.bounds, FRONT, block)
        store(back_bound, children.bounds, BACK, block)
        front_room += shortfall(front_bound, limit)
        back_room += shortfall(back_bound, limit)
    if min(front_room, back_room) == 0:
        return NO_SIDE
    if front_room <= back_room:
        return FRONT
    return BACK


@inline_kernel
def descend(times: Array, parent: Array, child: Array, side: int, column: int) -> None:
    """Make the child that has the job in `column` on `side`."""
    stages = parent.shape[1]
    done = 0
    for step in range(stages):
        stage = stage_from(side, step, stages)
        time = times[stage, column]
        done = max(done, parent[side, stage]) + time
        child[side, stage] = done
        child[1 - side, stage] = parent[1 - side, stage]
        child[REST, stage] = parent[REST, stage] - time
