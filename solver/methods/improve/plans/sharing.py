"""Small random changes to a plan's loads and turns. A use that loses its turn is served as it comes."""

from ....native.base import inline_kernel, kernel, move, random_below
from ....timing.floor import NONE, Floor

_PERCENT_LOADS, _PERCENT_JOINING = 50, 60
_PERCENT_ALL_TURNS, _PERCENT_LATER_TURNS = 15, 25  # that are dropped when a job has moved
_NEAR = 4


@inline_kernel
def has_sharing(floor: Floor) -> bool:
    return len(floor.shared.tasks) > 0


@kernel
def change_sharing(floor: Floor, stream: list[int]) -> None:
    """Change the loads of some oven or the turns at some resource, whichever the line has."""
    chosen = NONE
    ovens = 0
    for index in range(len(floor.stages)):
        if floor.stages[index].capacity:
            ovens += 1
            if random_below(stream, ovens) == 0:
                chosen = index
    if ovens and (not len(floor.shared.turns) or random_below(stream, 100) < _PERCENT_LOADS):
        _change_loads(floor, stream, chosen)
    elif len(floor.shared.turns):
        _change_turn(floor, stream)


@inline_kernel
def _change_loads(floor: Floor, stream: list[int], index: int) -> None:
    """Let a job, or a part of its load from that job on, join a neighbour's load or make one of its own."""
    order = floor.orders[index]
    tasks = floor.shared.tasks[index]
    position = random_below(stream, len(order))
    old = tasks[order[position]].load
    new = len(order) + order[position]  # after a run, each load has the number of a job
    neighbour = position + random_below(stream, 2 * _NEAR + 1) - _NEAR
    if 0 <= neighbour < len(order) and tasks[order[neighbour]].load not in (old, NONE):
        new = tasks[order[neighbour]].load
    stop = position + 1 if random_below(stream, 2) else len(order)
    for later in range(position, stop):
        if tasks[order[later]].load == old:
            tasks[order[later]].load = new


@inline_kernel
def _change_turn(floor: Floor, stream: list[int]) -> None:
    """Move a turn by a few places, and take the turns of the other resources that its operation needs."""
    shared = floor.shared
    source = random_below(stream, len(shared.turns))
    if shared.turns[source] == NONE:
        return
    use = shared.uses[shared.turns[source]]
    resource = shared.resources[use.resource]
    target = source + random_below(stream, 2 * _NEAR + 1) - _NEAR
    move(shared.turns, source, max(resource.first_turn, min(resource.stop_turn - 1, target)))
    drops_all_others = random_below(stream, 100) < _PERCENT_LATER_TURNS
    for turn in range(len(shared.turns)):
        if shared.turns[turn] != NONE:
            other = shared.uses[shared.turns[turn]]
            is_own = other.stage == use.stage and other.job == use.job
            if other.resource != use.resource and (is_own or drops_all_others):
                shared.turns[turn] = NONE


@kernel
def share_anew(floor: Floor, stream: list[int], span: tuple[int, int], job: int, anchor: int) -> None:
    """Put a job that has moved beside another into that one's loads or into its own, and take its turns."""
    for index in range(span[0], span[1]):
        tasks = floor.shared.tasks[index]
        tasks[job].load = len(floor.jobs) + job
        if random_below(stream, 100) < _PERCENT_JOINING and floor.operations[index][anchor].is_visited:
            tasks[job].load = tasks[anchor].load
    drop_turns(floor, stream, job, job)


@kernel
def exchange_shares(floor: Floor, stream: list[int], span: tuple[int, int], one: int, other: int) -> None:
    """Let two jobs that have changed places change loads too, and take their turns."""
    for index in range(span[0], span[1]):
        tasks = floor.shared.tasks[index]
        if tasks[one].load != NONE and tasks[other].load != NONE:
            tasks[one].load, tasks[other].load = tasks[other].load, tasks[one].load
    drop_turns(floor, stream, one, other)


@kernel
def drop_turns(floor: Floor, stream: list[int], one: int, other: int) -> None:
    """Take the turns of two jobs. Now and then all turns behind them go too, or all that there are."""
    shared = floor.shared
    draw = random_below(stream, 100)
    for resource in shared.resources:
        drops_all = draw < _PERCENT_ALL_TURNS
        for turn in range(resource.first_turn, resource.stop_turn):
            if shared.turns[turn] == NONE:
                continue
            if shared.uses[shared.turns[turn]].job in (one, other):
                shared.turns[turn] = NONE
                drops_all = draw < _PERCENT_ALL_TURNS + _PERCENT_LATER_TURNS
            elif drops_all:
                shared.turns[turn] = NONE
