"""Single machines in a row, which never close. This is the recurrence of the determinant, carried on for ever:

    start[s][n] = max(end[s - 1][n] + lag, leave[s][n - 1] + setup)
    leave[s][n] = max(end[s][n], start[s + 1][n - places])

How long an operation takes does not depend on when it starts, so the times of a whole block of parts are drawn first.
Only each stage's latest starts are kept, and the last `wip` departures.
"""

from ..native.base import inline_kernel, kernel
from .draws import draw_times, kind_of
from .records import BLOCK, NONE, BlockPart, Line, Source, Stage, Step
from .work import begin_run, change_family, clear, count_open_time, count_part, log_operation, operate, take_arrival


@kernel
def advance_row(line: Line, count: int) -> None:
    """Take so many more parts through the line, or as many as there are."""
    source = line.source[0]
    state = line.state[0]
    if not state.has_begun:
        _begin(line)
    since = state.now
    goal = min(state.made + count, source.supply)
    while state.made < goal:
        first = state.made
        block = line.block[: min(BLOCK, goal - first)]
        for place in range(len(block)):
            block[place].kind = kind_of(line, state.made)
            block[place].arrived = take_arrival(line) if source.every else 0
            state.made += 1
        for index in range(len(line.stages)):
            _draw_steps(line, index, block, first)
        _recur(source, line.stages, line.steps, line.rings, line.departures, block, first)
        _count(line, block, first)
    state.is_over = state.made == source.supply
    line.sums[0].elapsed += state.now - since
    for index in range(len(line.stages)):  # where parts pile up, the stages before are ahead of the clock
        count_open_time(line, index, line.stages[index].last_leave)


@inline_kernel
def _begin(line: Line) -> None:
    begin_run(line)
    clear(line.rings, 0)
    clear(line.departures, 0)
    for index in range(len(line.stages)):
        line.stages[index].last_leave = line.machines[index].available


@inline_kernel
def _draw_steps(line: Line, index: int, block: list[BlockPart], first: int) -> None:
    """Work out how long a stage takes for each part of a block, with its repairs, and for the setup before."""
    stage = line.stages[index]
    machine = line.machines[index]
    tasks = line.tasks[stage.first_task :]
    steps = line.steps[index]
    work = draw_times(line, stage, block, steps, first)
    if stage.mtbf:
        for place in range(len(block)):
            steps[place].duration = operate(line, stage, machine, tasks[block[place].kind], 0, steps[place].duration)
    else:
        line.tallies[index].busy += work
    if stage.has_setups:
        for place in range(len(block)):
            steps[place].setup = change_family(line, stage, machine, tasks[block[place].kind])
            line.tallies[index].setup += steps[place].setup


@inline_kernel
def _excess(moment: int, other: int) -> int:
    """Return max(0, moment - other). The compiler would make a branch of that, and chance would mispredict it."""
    difference = moment - other
    return difference - (difference & difference >> 63)


@kernel
def _recur(
    source: Source,
    stages: list[Stage],
    steps: list[list[Step]],
    rings: list[int],
    departures: list[int],
    block: list[BlockPart],
    first: int,
) -> None:
    for place in range(len(block)):
        number = first + place
        part = block[place]
        ready = part.arrived
        if source.wip:
            ready = max(ready, departures[number % source.wip])
        stage = stages[0]
        step = steps[0][place]
        start = step.start = max(ready, stage.last_leave + step.setup)
        if not source.every:
            part.arrived = ready if source.wip else start
        stage.waited += start - part.arrived
        end = start + step.duration
        for index in range(1, len(stages)):
            before = stage
            stage = stages[index]
            step = steps[index][place]
            ready = end + before.lag
            start = step.start = ready + _excess(stage.last_leave + step.setup, ready)
            leave = end
            if before.places != NONE:
                rings[before.ring + (number & before.ring_mask)] = start
                blocked = _excess(rings[before.ring + (number - before.places & before.ring_mask)], end)
                before.blocked += blocked
                leave += blocked
            before.last_leave = leave
            stage.waited += start - leave
            end = start + step.duration
        stage.last_leave = part.left = end
        if source.wip:
            departures[number % source.wip] = end


@inline_kernel
def _count(line: Line, block: list[BlockPart], first: int) -> None:
    for place in range(len(block)):
        count_part(line, block[place].arrived, block[place].left, True)
    line.state[0].now = block[len(block) - 1].left
    for index in range(len(line.stages)):
        stage = line.stages[index]
        line.tallies[index].blocked += stage.blocked
        line.tallies[index].queue += stage.waited
        stage.blocked = stage.waited = 0
        if len(line.log):
            for place in range(len(block)):
                step = line.steps[index][place]
                log_operation(line, first + place, 0, index, step.start, step.start + step.duration)
