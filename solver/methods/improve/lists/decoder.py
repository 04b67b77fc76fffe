"""Turns a plan and a list of steps into times, one step after another.

Each step starts as early as the steps before it allow, and takes of each resource the unit that has been idle least.
The list only says which stage goes next. Where that stage's next job is not there yet, the stage that has the job goes
first. So any list fits any orders, and a move can change one without mending the other.
"""

from .....scenarios.model.basics import CANNOT
from ....native.base import HUGE, copy, inline_kernel, kernel, move
from ....timing.floor import FOR_SETUP, FOR_WORK, NAMED, NONE, POOL, TOOL, UNLIMITED, Floor
from ....timing.machines import setup_between, span_with_resources
from .records import FIRST, SETUP_TIME, SKIPPED, Change, Line, Plan, Run, Scratch


@inline_kernel
def place_of_stage(stage: int) -> int:
    """Return where a state has a stage's position. Its last start follows."""
    return 1 + 2 * stage


@inline_kernel
def place_of_machine(stages: int, machine: int) -> int:
    """Return where a state has the moment from which a machine is free. Its family follows."""
    return 1 + 2 * (stages + machine)


@inline_kernel
def first_step_to_run(run: Run, change: Change) -> int:
    """Return the last step up to a change's first before which the state has been kept."""
    stride = steps_between_states(run)
    return change.first // stride * stride


@inline_kernel
def steps_between_states(run: Run) -> int:
    return len(run.stages) // len(run.states) + 1


@kernel
def decode(floor: Floor, line: Line, plan: Plan, current: Run, trial: Run, scratch: Scratch) -> bool:
    """Run a plan by the current list with the scratch's change. Returns False if some jobs wait for each other."""
    change = scratch.change[0]
    state = scratch.state
    stages = len(floor.stages)
    stride = steps_between_states(current)
    step = slot = first_step_to_run(current, change)
    next_mark = step
    copy(current.states[step // stride], state, len(state))
    for operation in range(len(trial.ends)):
        trial.ends[operation] = current.ends[operation] if current.steps[operation] < step else NONE
    for head in scratch.heads:
        head.since = NONE
    depth = 0
    while True:
        if depth == 0:
            slot, stage = _listed_stage(current, change, state, slot)
            if stage == NONE:
                stage = _stage_that_starts_first(floor, line, plan, trial, scratch, slot)
            if stage == NONE:
                trial.stages[step] = NONE
                return _is_through(line, scratch)
            scratch.pending[0] = stage
            depth = 1
        stage = scratch.pending[depth - 1]
        awaited = _look_at_head(floor, line, plan, trial, scratch, stage, slot)
        if awaited != NONE:
            if depth == stages:
                return False
            scratch.pending[depth] = awaited
            depth += 1
            continue
        if step == next_mark:
            copy(state, trial.states[step // stride], len(state))
            next_mark += stride
        if not _take_step(floor, line, plan, trial, scratch, stage, step, slot):
            return False
        step += 1
        depth -= 1


@inline_kernel
def _listed_stage(current: Run, change: Change, state: list[int], slot: int) -> tuple[int, int]:
    """Go on to the first step of the list that has not been taken. Returns its place, and its stage or NONE."""
    while current.stages[slot] != NONE:
        if change.dispatches and change.first <= slot <= change.last:
            return slot + 1, NONE
        listed = slot
        if slot == change.target:
            listed = change.source
        elif change.source <= slot < change.target:
            listed = slot + 1
        elif change.target < slot <= change.source:
            listed = slot - 1
        if state[place_of_stage(current.stages[listed])] < current.stops[listed]:
            return slot, current.stages[listed]
        slot += 1
    return slot, NONE


@inline_kernel
def _is_through(line: Line, scratch: Scratch) -> bool:
    for stage in range(len(scratch.heads)):
        if scratch.state[place_of_stage(stage)] < line.groups[scratch.heads[stage].group].size:
            return False
    return True


@inline_kernel
def _stage_that_starts_first(floor: Floor, line: Line, plan: Plan, trial: Run, scratch: Scratch, slot: int) -> int:
    """Return the stage whose next step can start first, setups and hours aside. NONE if none can."""
    state = scratch.state
    chosen = NONE
    earliest = (HUGE, HUGE)
    for stage in range(len(floor.stages)):
        head = scratch.heads[stage]
        position = state[place_of_stage(stage)]
        if position == line.groups[head.group].size:
            continue
        if head.since == NONE and _look_at_head(floor, line, plan, trial, scratch, stage, slot) != NONE:
            continue
        start = head.since
        operation = stage * len(floor.jobs) + plan.orders[head.group][position]
        for number in range(line.first_use[operation], line.first_use[operation + 1]):
            use = floor.shared.uses[number]
            if use.kind != FOR_SETUP:
                start = max(start, state[line.first_unit[use.resource]])
        rank = (start, -stage if scratch.change[0].prefers_later_stages else head.since)
        if rank < earliest:
            earliest = rank
            chosen = stage
    return chosen


@inline_kernel
def _look_at_head(floor: Floor, line: Line, plan: Plan, trial: Run, scratch: Scratch, index: int, slot: int) -> int:
    """Work out which jobs a stage's next step has, and when they are there.

    Returns NONE, or else a stage that has to go on first since it has one of them.
    """
    head = scratch.heads[index]
    if head.since != NONE:
        return NONE
    stage = floor.stages[index]
    jobs = len(floor.jobs)
    order = plan.orders[head.group]
    change = scratch.change[0]
    is_changed = change.first <= slot <= change.last
    fills = change.fills_loads and is_changed
    free = HUGE
    for machine in range(stage.first_machine, stage.first_machine + stage.machines):
        free = min(free, scratch.state[place_of_machine(len(floor.stages), machine)])
    if change.look_ahead and is_changed and line.groups[head.group].is_sorted:
        _bring_forward(floor, line, order, trial, scratch, index, free)
    room = stage.capacity
    leader = NONE
    head.ready = 0
    head.stop = scratch.state[place_of_stage(index)]
    while head.stop < line.groups[head.group].size:
        job = order[head.stop]
        before = line.previous[index * jobs + job]
        if before == SKIPPED:
            head.stop += 1
            continue
        if leader == NONE:
            leader = job
        elif (
            floor.jobs[job].size > room
            or not stage.capacity
            or (not stage.mixes and floor.jobs[job].family != floor.jobs[leader].family)
            or (not fills and plan.loads[index * jobs + job] != plan.loads[index * jobs + leader])
        ):
            break
        if before == FIRST:
            head.ready = max(head.ready, floor.jobs[job].release)
            for entry in range(line.first_predecessor[job], line.first_predecessor[job + 1]):
                if trial.ends[line.predecessors[entry]] == NONE:
                    return line.predecessors[entry] // jobs
                head.ready = max(head.ready, trial.ends[line.predecessors[entry]])
        elif trial.ends[before * jobs + job] == NONE:
            return before
        else:
            head.ready = max(head.ready, trial.ends[before * jobs + job] + floor.stages[before].min_lag)
        room -= floor.jobs[job].size
        head.stop += 1
    head.since = max(head.ready, free)
    return NONE


@inline_kernel
def _bring_forward(
    floor: Floor, line: Line, order: list[int], trial: Run, scratch: Scratch, index: int, free: int
) -> None:
    """Let a stage take the first of its next jobs that is there when it is `free`, or else the one that comes first."""
    jobs = len(floor.jobs)
    group = line.groups[scratch.heads[index].group]
    first = chosen = scratch.state[place_of_stage(index)]
    if first < group.fixed:
        return
    earliest = HUGE
    for position in range(first, min(group.size, first + scratch.change[0].look_ahead)):
        job = order[position]
        before = line.previous[index * jobs + job]
        ready = floor.jobs[job].release
        if before != FIRST:
            ready = trial.ends[before * jobs + job]
        else:
            for entry in range(line.first_predecessor[job], line.first_predecessor[job + 1]):
                end = trial.ends[line.predecessors[entry]]
                ready = NONE if end == NONE or ready == NONE else max(ready, end)
        if ready != NONE and ready < earliest:
            earliest = ready
            chosen = position
            if ready <= free:
                break
    move(order, chosen, first)


@inline_kernel
def _take_step(
    floor: Floor, line: Line, plan: Plan, trial: Run, scratch: Scratch, index: int, step: int, slot: int
) -> bool:
    """Put a stage's head on a machine. Returns False if none can do it."""
    state = scratch.state
    change = scratch.change[0]
    stage = floor.stages[index]
    head = scratch.heads[index]
    order = plan.orders[head.group]
    stages = len(floor.stages)
    row = index * len(floor.jobs)
    position = state[place_of_stage(index)]
    while position < head.stop and line.previous[row + order[position]] == SKIPPED:
        position += 1
    state[place_of_stage(index)] = trial.stops[step] = head.stop
    trial.stages[step] = index
    head.since = NONE
    if position == head.stop:
        return True
    leader = order[position]
    family = floor.jobs[leader].family
    may_set_up = 0
    ready = max(head.ready, state[place_of_stage(index) + 1])
    for number in range(line.first_use[row + leader], line.first_use[row + leader + 1]):
        use = floor.shared.uses[number]
        free = state[line.first_unit[use.resource]]
        if use.kind != FOR_WORK:
            may_set_up = max(may_set_up, free)
        if use.kind != FOR_SETUP:
            ready = max(ready, free)
    first = stage.first_machine
    stop = first + stage.machines
    chooses = change.chooses_machines and change.first <= slot <= change.last
    if stage.kind == NAMED and plan.machines[row + leader] != NONE and not chooses:
        first = plan.machines[row + leader]
        stop = first + 1
    elif stage.kind == POOL:
        for other in range(first + 1, stop):
            if state[place_of_machine(stages, other)] < state[place_of_machine(stages, first)]:
                first = other
        stop = first + 1
    least = HUGE
    chosen = setup = setup_start = prepared = start = end = NONE
    for number in range(first, stop):
        machine = floor.machines[number]
        time = 0
        for each in range(position, head.stop):
            if line.previous[row + order[each]] != SKIPPED:
                own = floor.times[machine.times + order[each]]
                time = CANNOT if own == CANNOT or time == CANNOT else max(time, own)
        if time == CANNOT:
            continue
        free = state[place_of_machine(stages, number)]
        changeover = 0
        if stage.setup:
            changeover = setup_between(floor, stage, state[place_of_machine(stages, number) + 1], family)
        before = (NONE, free)
        if changeover:
            before = span_with_resources(floor, stage, machine, leader, max(free, may_set_up), changeover, True)
        work = span_with_resources(floor, stage, machine, leader, max(ready, before[1]), time, False)
        score = work[1] + changeover + time  # time on a machine is taken from the jobs to come
        if score < least:
            least = score
            chosen = number
            setup = changeover
            setup_start, prepared = before
            start, end = work
    if chosen == NONE:
        return False
    state[SETUP_TIME] += setup
    if stage.kind != UNLIMITED:
        state[place_of_machine(stages, chosen)] = end
        state[place_of_machine(stages, chosen) + 1] = family
    if stage.kind == POOL:
        state[place_of_stage(index) + 1] = start
    for number in range(line.first_use[row + leader + 1] - 1, line.first_use[row + leader] - 1, -1):  # setups first
        use = floor.shared.uses[number]
        span = (start, end)
        if use.kind == FOR_SETUP:
            span = (setup_start, prepared)
        elif use.kind == TOOL and setup:
            span = (setup_start, end)
        if span[0] != NONE:
            _take_unit(state, line.first_unit[use.resource], line.first_unit[use.resource + 1], span)
    for each in range(position, head.stop):
        operation = row + order[each]
        if line.previous[operation] != SKIPPED:
            plan.loads[operation] = leader
            plan.machines[operation] = chosen
            trial.starts[operation] = start
            trial.ends[operation] = end
            trial.setup_starts[operation] = setup_start
            trial.steps[operation] = step
    if change.look_ahead:
        for later in range(index + 1, stages):
            if end < scratch.heads[later].since:
                scratch.heads[later].since = NONE
    return True


@inline_kernel
def _take_unit(state: list[int], first: int, stop: int, span: tuple[int, int]) -> None:
    """Take the unit that came free last before a span. The units stay in the order in which they come free."""
    unit = first
    while unit + 1 < stop and state[unit + 1] <= span[0]:
        unit += 1
    while unit + 1 < stop and state[unit + 1] < span[1]:
        state[unit] = state[unit + 1]
        unit += 1
    state[unit] = span[1]
