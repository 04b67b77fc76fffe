"""Limited buffers, whose places are kept in order.

A job leaves its machine once fewer than `buffer` of the jobs before it have yet to move on, or when it moves on
itself.
"""

from ..native.base import Array, inline_kernel
from ..native.vectors import Values, equal, maximum, minimum, read, select, splat, write
from .records import END, MACHINE, NAMED, NONE, START
from .skips import visitors


@inline_kernel
def make_room(buffers: Array | None, front: Array, stage: int, position: int, next_start: Values) -> None:
    """Keep a stage's machine until there is room: until the job `buffer` places ahead starts at the next stage."""
    if buffers is None:
        return
    rules = buffers[stage]
    if rules["buffer"] != NONE:
        room = next_start
        if rules["buffer"] > 0:
            slot = rules["ring"] + position % rules["buffer"]
            room = read(front, slot, next_start)
            write(next_start, front, slot)
        write(maximum(read(front, rules["free"], room), room), front, rules["free"])


@inline_kernel
def take_notes(
    general_buffers: Array | None, front: Array, stage: int, start: Values, end: Values, machine: Values
) -> None:
    if general_buffers is None:
        return
    slot = general_buffers[stage]["notes"]
    if slot != NONE:
        write(start, front, slot + START)
        write(end, front, slot + END)
        write(machine, front, slot + MACHINE)


@inline_kernel
def make_room_backwards(
    general_buffers: Array | None, front: Array, attributes: Array, span: tuple[int, int], like: Values
) -> None:
    """Keep a job's machines on a general line until the earliest of the `buffer` latest moves onward.

    A job's own moment is its start at the next stage that it visits, so this goes back over the notes of its way.
    """
    if general_buffers is None:
        return
    if general_buffers[0]["notes"] == NONE:  # no buffer can fill
        return
    onward = nothing = splat(0, like)
    for stage in range(span[1] - 1, span[0] - 1, -1):
        rules = general_buffers[stage]
        visited = visitors(general_buffers, attributes, stage, like)
        slot = rules["notes"]
        if rules["stores"]:
            onward = nothing
        start = read(front, slot + START, like)
        end = read(front, slot + END, like)
        machine = read(front, slot + MACHINE, like)
        take_notes(general_buffers, front, stage, nothing, nothing, nothing)  # so that they tell no fronts apart
        if rules["buffer"] != NONE:
            room = onward
            if rules["buffer"] > 0:
                room = minimum(onward, read(front, rules["ring"], like))
                _keep_latest(front, rules["ring"], rules["buffer"], select(visited, maximum(onward, end), nothing))
            leave = select(visited, maximum(end, room), nothing)
            candidates = rules["machines"] if rules["kind"] == NAMED else 1  # a pool's machine is in its first slot
            for index in range(candidates):
                until = select(equal(machine, splat(index, like)), leave, nothing)
                write(maximum(read(front, rules["free"] + index, like), until), front, rules["free"] + index)
        onward = select(visited, start, onward)


@inline_kernel
def _keep_latest(front: Array, first: int, count: int, moment: Values) -> None:
    """Put a moment in the place of the earliest of some slots, if it is later, and bring the earliest to the first."""
    moment = maximum(moment, read(front, first, moment))
    if front.ndim == 1:  # a heap, since a buffer may have thousands of places
        index = 0
        while 2 * index + 1 < count:
            below = 2 * index + 1
            if below + 1 < count and front[first + below + 1] < front[first + below]:
                below += 1
            if moment <= front[first + below]:
                break
            front[first + index] = front[first + below]
            index = below
        front[first + index] = moment
    else:  # a sorted row
        for slot in range(first + 1, first + count):
            other = read(front, slot, moment)
            write(minimum(moment, other), front, slot - 1)
            moment = maximum(moment, other)
        write(moment, front, first + count - 1)
