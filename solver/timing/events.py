"""The recurrence in the order of time, for lines that cannot be run job by job.

Where jobs pass within limited buffers, or queues are first come, first served, a job's times depend on jobs that come
after it in the plan. So this works out each start once all that it depends on is known. It shares no code with the
SimPy model that it is checked against.

A search may also leave orders open: a stage that is `by_arrival` begins a run of stages whose order is the one in which
the jobs get there. That order is written into the plan.
"""

from ..fronts.holds import check_past, not_before
from ..fronts.hours import in_hours
from ..fronts.records import NAMED, NONE, POOL, RELEASE, UNLIMITED
from ..fronts.recurrence import BATCH, ROLLING, Clock, Line, Pair, cost_after_run, time_converters
from ..fronts.skips import crosses, visits
from ..native.base import HUGE, Array, copy, inline_kernel, kernel
from .floor import (
    ARRIVE,
    CALL,
    FINISH,
    GIVE_PLACE,
    HAS_PLACE,
    MOVED_ON,
    NO_PLACE,
    PICK,
    REFILL,
    START,
    TRAVEL,
    TRY,
    Floor,
    at_once,
    at_time,
    next_up,
)
from .waiting import enlist, line_up, take_next


@kernel
def evaluate_events(line: Line, clock: Clock, floor: Floor, orders: Array, required: Array) -> Pair:
    """The cost of a schedule; HUGE if the converters cannot make it, or if it deadlocks."""
    if not time_converters(line, clock, orders, len(line.times), required):
        return HUGE, HUGE
    return run_events(line, clock, floor, orders)


@kernel
def run_events(line: Line, clock: Clock, floor: Floor, orders: Array) -> Pair:
    """The same, with the converters' delays as the clock has them. The line must have the varied form."""
    state = floor.state[0]
    _rank_stages(line, clock, floor)
    _begin(line, clock, floor, orders)
    while state["at_once"] or state["later"]:
        kind, whom = next_up(floor)
        if kind == TRAVEL:
            _travel(line, clock, floor, orders, whom)
        elif kind == ARRIVE:
            line_up(line, clock, floor, whom)
        elif kind == CALL:
            _call(line, clock, floor, whom)
        elif kind == TRY:
            _try_to_start(line, clock, floor, whom)
        elif kind == START:
            _start(line, clock, floor, whom)
        elif kind == FINISH:
            _finish(line, clock, floor, whom)
        elif kind == REFILL:
            _refill(line, clock, floor, orders, whom)
        elif kind == GIVE_PLACE:
            _give_place(line, clock, floor, whom)
        else:
            _pick(line, clock, floor, whom % len(line.stages))
    if state["finished"] < len(line.times):
        return HUGE, HUGE
    return cost_after_run(line, clock, orders, len(line.times))


@inline_kernel
def _rank_stages(line: Line, clock: Clock, floor: Floor) -> None:
    """The order in which stages pick at one moment, as `Scenario.picking_ranks` defines it."""
    stages, first = len(line.stages), 0
    for last in range(stages):
        if last == stages - 1 or (_ends_a_run(clock, floor, last) and _lets_go(line, last)):
            run_last = last
            for stage in range(last, first - 1, -1):
                run_last = stage if stage < last and _ends_a_run(clock, floor, stage) else run_last
                floor.stages[stage]["rank"] = first + last - run_last
            first = last + 1


@inline_kernel
def _ends_a_run(clock: Clock, floor: Floor, gap: int) -> bool:
    return bool(clock.delays[gap] != NONE or floor.state[0]["is_fifo"])


@inline_kernel
def _lets_go(line: Line, gap: int) -> bool:
    return _stores(line, gap) or not line.gaps[gap]["is_tight"]


@inline_kernel
def _stores(line: Line, gap: int) -> bool:
    return bool(line.gaps[gap]["mode"] == BATCH or line.gaps[gap]["mode"] == ROLLING)


@kernel
def _begin(line: Line, clock: Clock, floor: Floor, orders: Array) -> None:
    state, (jobs, stages) = floor.state[0], line.times.shape
    state["now"] = state["later"] = state["at_once"] = state["finished"] = 0
    copy(line.empty_front, clock.front, len(clock.front))  # for its tally
    for index in range(len(floor.machines)):
        machine = floor.machines[index]
        rules, number = line.stages[machine["stage"]], index - floor.stages[machine["stage"]]["first"]
        machine["job"] = machine["head"] = machine["tail"] = NONE
        machine["free"] = machine["booked"] = line.empty_front[rules["free"] + number]
        machine["set_up"] = line.empty_front[rules["set_up"] + number] if rules["setup"] else 0
        machine["booked_set_up"] = machine["set_up"]
        at_time(floor, machine["free"], CALL, index)
    for position in range(jobs - 1, -1, -1):  # the stack turns them round again
        job, record = orders[0, position], floor.jobs[orders[0, position]]
        record["stage"], record["origin"], record["is_here"], record["is_let_go"] = NONE, NONE, 0, 0
        clock.ready[job] = record["expected"] = record["lagged"] = line.facts[job, RELEASE]
        if clock.ready[job]:
            at_time(floor, clock.ready[job], TRAVEL, job)
        else:
            at_once(floor, TRAVEL, job)
    is_listed = True
    for stage in range(stages):
        post = floor.stages[stage]
        post["listed"] = post["picked"] = post["started"] = post["placed"] = post["next_placed"] = 0
        post["missing"] = post["latest"] = post["is_picking"] = post["is_giving"] = 0
        is_listed = is_listed and not post["by_arrival"]
        for job in range(jobs):
            operation = floor.operations[stage, job]
            operation["turn"], operation["end"], operation["place"] = NONE, NONE, NO_PLACE
            if line.gaps[stage]["mode"] == BATCH:
                post["missing"] += crosses(line.rules.varied, line.facts[job], stage)
        for position in range(jobs if is_listed else 0):
            enlist(line, floor, orders, stage, orders[stage, position])
        if line.stages[stage]["buffer"] != NONE:
            at_once(floor, REFILL, stage)


@inline_kernel
def _travel(line: Line, clock: Clock, floor: Floor, orders: Array, job: int) -> None:
    """Take a job from the stage that it has passed to the next that it visits, or into a batch converter."""
    record, facts, stages = floor.jobs[job], line.facts[job], len(line.stages)
    for stage in range(record["stage"] + 1, stages):
        if stage and clock.delays[stage - 1] != NONE and crosses(line.rules.varied, facts, stage - 1):
            if line.gaps[stage - 1]["mode"] == BATCH and not record["is_let_go"]:
                _collect(line, clock, floor, stage - 1, job)
                return
            record["is_let_go"] = 0
            clock.ready[job] += clock.delays[stage - 1]
        record["stage"] = stage
        if floor.stages[stage]["by_arrival"]:
            _join_run(line, clock, floor, orders, job)
        if visits(line.rules.varied, facts, stage):
            clock.ready[job] = max(clock.ready[job], record["lagged"])
            if floor.state[0]["is_fifo"] and stage:
                at_time(floor, clock.ready[job], ARRIVE, job)
            else:
                record["is_here"] = 1
                at_once(floor, TRY, job)
            return
    floor.state[0]["finished"] += 1


@inline_kernel
def _collect(line: Line, clock: Clock, floor: Floor, gap: int, job: int) -> None:
    post = floor.stages[gap]
    post["latest"], post["missing"] = max(post["latest"], clock.ready[job]), post["missing"] - 1
    for other in range(0 if post["missing"] else len(line.times)):
        if crosses(line.rules.varied, line.facts[other], gap):
            clock.ready[other], floor.jobs[other]["is_let_go"] = post["latest"], 1
            at_once(floor, TRAVEL, other)


@inline_kernel
def _join_run(line: Line, clock: Clock, floor: Floor, orders: Array, job: int) -> None:
    first = floor.jobs[job]["stage"]
    floor.jobs[job]["expected"] = max(clock.ready[job], floor.jobs[job]["lagged"])
    for stage in range(first, len(line.stages)):
        if stage > first and floor.stages[stage]["by_arrival"]:
            break
        enlist(line, floor, orders, stage, job)
        if visits(line.rules.varied, line.facts[job], stage):
            at_once(floor, CALL, floor.operations[stage, job]["machine"])
        if line.stages[stage]["buffer"] != NONE and not line.stages[stage]["by_finish"]:
            at_once(floor, REFILL, stage)


@inline_kernel
def _call(line: Line, clock: Clock, floor: Floor, index: int) -> None:
    """A machine may be free, and may have a job to take. Where that is a choice, it is put off."""
    state, machine = floor.state[0], floor.machines[index]
    stage = machine["stage"]
    rules, post, comes_freely = line.stages[stage], floor.stages[stage], state["is_fifo"] and stage > 0
    head = floor.machines[post["first"] if rules["kind"] == POOL else index]["head"]
    if head == NONE or post["is_picking"]:
        return
    if comes_freely or (rules["kind"] == POOL and rules["machines"] > 1):
        position = 0 if comes_freely else floor.operations[stage, head]["position"]
        post["is_picking"] = 1
        at_time(floor, state["now"], PICK, (post["rank"] * len(line.times) + position) * len(line.stages) + stage)
    elif machine["job"] == NONE and machine["free"] <= state["now"]:
        take_next(line, clock, floor, index)


@inline_kernel
def _pick(line: Line, clock: Clock, floor: Floor, stage: int) -> None:
    """One machine takes a job: in a pool the one that was free first, and of named ones the first that can."""
    post, is_named, chosen = floor.stages[stage], line.stages[stage]["kind"] == NAMED, NONE
    post["is_picking"] = 0
    for index in range(post["first"], post["first"] + line.stages[stage]["machines"]):
        machine = floor.machines[index]
        has_work = floor.machines[index if is_named else post["first"]]["head"] != NONE
        is_ahead = chosen == NONE or (not is_named and machine["free"] < floor.machines[chosen]["free"])
        if machine["job"] == NONE and machine["free"] <= floor.state[0]["now"] and has_work and is_ahead:
            chosen = index
    if chosen != NONE:
        take_next(line, clock, floor, chosen)
        for index in range(post["first"], post["first"] + line.stages[stage]["machines"]):
            if floor.machines[index]["job"] == NONE and (is_named or index != chosen):
                at_once(floor, CALL, index)
                if not is_named:
                    break


@inline_kernel
def _try_to_start(line: Line, clock: Clock, floor: Floor, job: int) -> None:
    """start = max(ready, the machine's being prepared), once the job is here, has its machine and has its turn."""
    state, record = floor.state[0], floor.jobs[job]
    if not record["is_here"]:
        return
    stage = record["stage"]
    operation, post, kind = floor.operations[stage, job], floor.stages[stage], line.stages[stage]["kind"]
    if kind == UNLIMITED:
        prepared = floor.machines[post["first"]]["free"]
    elif operation["turn"] == NONE or (_keeps_turns(line, floor, stage) and operation["turn"] != post["started"]):
        return
    else:
        prepared = floor.machines[operation["machine"]]["prepared"]
    earliest = not_before(line.rules.holds, line.facts[job], stage, max(prepared, clock.ready[job], state["now"]))
    record["is_here"], start = 0, _work_from(line, floor, job, earliest)[0]
    if start <= state["now"]:
        at_once(floor, START, job)
    else:
        at_time(floor, start, START, job)


@kernel
def _work_from(line: Line, floor: Floor, job: int, earliest: int) -> tuple[int, int]:
    """The start and the end of a job on the machine that has taken it."""
    stage = floor.jobs[job]["stage"]
    number, time = 0, line.times[job, stage]
    if line.stages[stage]["kind"] == NAMED:
        number = floor.operations[stage, job]["machine"] - floor.stages[stage]["first"]
        time = line.facts[job, line.stages[stage]["own_times"] + number] - 1
    return in_hours(line.rules.hours, (stage, number), earliest, time, False)


@inline_kernel
def _keeps_turns(line: Line, floor: Floor, stage: int) -> bool:
    is_pool = line.stages[stage]["kind"] == POOL and line.stages[stage]["machines"] > 1
    return bool(is_pool and not (floor.state[0]["is_fifo"] and stage > 0))


@inline_kernel
def _start(line: Line, clock: Clock, floor: Floor, job: int) -> None:
    now, record = floor.state[0]["now"], floor.jobs[job]
    stage = record["stage"]
    rules, post, operation = line.stages[stage], floor.stages[stage], floor.operations[stage, job]
    at, end = (stage, operation["position"]), _work_from(line, floor, job, now)[1]
    clock.log.starts[at], clock.log.ends[at], clock.log.machines[at] = now, end, operation["machine"] - post["first"]
    check_past(rules, clock.front, line.facts[job], now)
    at_time(floor, end, FINISH, job)
    if record["origin"] != NONE:
        _move_on(clock, floor, record["origin"], job)
        record["origin"] = NONE
    post["started"] += 1
    if _keeps_turns(line, floor, stage) and post["started"] < post["picked"]:
        for index in range(post["first"], post["first"] + rules["machines"]):
            other = floor.machines[index]["job"]
            if other != NONE and floor.operations[stage, other]["turn"] == post["started"]:
                at_once(floor, TRY, other)


@inline_kernel
def _finish(line: Line, clock: Clock, floor: Floor, job: int) -> None:
    record = floor.jobs[job]
    stage = record["stage"]
    operation = floor.operations[stage, job]
    operation["end"] = clock.ready[job] = floor.state[0]["now"]
    record["lagged"] = operation["end"] + line.stages[stage]["min_lag"]
    if line.stages[stage]["kind"] == UNLIMITED:
        clock.log.leaves[stage, operation["position"]] = operation["end"]
    elif line.stages[stage]["buffer"] == NONE:
        _leave(clock, floor, stage, job)
    elif _moves_on_at_once(line, clock, stage, job):
        _move_on(clock, floor, stage, job)
    else:
        record["origin"] = stage
        if operation["place"] == HAS_PLACE:
            _leave(clock, floor, stage, job)
        elif line.stages[stage]["by_finish"]:
            at_once(floor, REFILL, stage)
    at_once(floor, TRAVEL, job)


@inline_kernel
def _moves_on_at_once(line: Line, clock: Clock, stage: int, job: int) -> bool:
    for gap in range(stage, len(line.stages) - 1):
        if clock.delays[gap] != NONE and _stores(line, gap):
            return True
        if visits(line.rules.varied, line.facts[job], gap + 1):
            return False
    return True


@inline_kernel
def _leave(clock: Clock, floor: Floor, stage: int, job: int) -> None:
    """Free the job's machine, if the job is done and still on it."""
    operation = floor.operations[stage, job]
    if operation["end"] != NONE and floor.machines[operation["machine"]]["job"] == job:
        machine = floor.machines[operation["machine"]]
        machine["job"], machine["free"] = NONE, floor.state[0]["now"]
        clock.log.leaves[stage, operation["position"]] = machine["free"]
        at_once(floor, CALL, operation["machine"])


@inline_kernel
def _move_on(clock: Clock, floor: Floor, stage: int, job: int) -> None:
    operation = floor.operations[stage, job]
    if operation["place"] == HAS_PLACE:
        floor.stages[stage]["placed"] -= 1
        at_once(floor, REFILL, stage)
    operation["place"] = MOVED_ON
    _leave(clock, floor, stage, job)


@inline_kernel
def _refill(line: Line, clock: Clock, floor: Floor, orders: Array, stage: int) -> None:
    """Hand out the free places of a buffer: in the stage's order, or to the job that finished first."""
    rules, post = line.stages[stage], floor.stages[stage]
    if not rules["by_finish"]:
        while post["placed"] < rules["buffer"] and post["next_placed"] < post["listed"]:
            job = orders[stage, post["next_placed"]]
            post["next_placed"] += 1
            if visits(line.rules.varied, line.facts[job], stage) and floor.operations[stage, job]["place"] == NO_PLACE:
                floor.operations[stage, job]["place"], post["placed"] = HAS_PLACE, post["placed"] + 1
                _leave(clock, floor, stage, job)
    elif post["placed"] < rules["buffer"] and not post["is_giving"]:
        post["is_giving"] = 1
        if rules["machines"] == 1:
            at_once(floor, GIVE_PLACE, stage)
        else:
            at_time(floor, floor.state[0]["now"], GIVE_PLACE, stage)


@inline_kernel
def _give_place(line: Line, clock: Clock, floor: Floor, stage: int) -> None:
    post, chosen, earliest = floor.stages[stage], NONE, (HUGE, HUGE)
    post["is_giving"] = 0
    for index in range(post["first"], post["first"] + line.stages[stage]["machines"]):
        job = floor.machines[index]["job"]
        if job != NONE:
            operation = floor.operations[stage, job]
            if operation["end"] != NONE and (operation["end"], operation["position"]) < earliest:
                chosen, earliest = job, (operation["end"], operation["position"])
    if chosen != NONE:
        floor.operations[stage, chosen]["place"], post["placed"] = HAS_PLACE, post["placed"] + 1
        _leave(clock, floor, stage, chosen)
        at_once(floor, REFILL, stage)
