"""The lists of jobs that wait for a machine, for `events.py`."""

from ..fronts.hours import in_hours
from ..fronts.records import NAMED, NONE, POOL, UNLIMITED
from ..fronts.recurrence import Clock, Line
from ..fronts.setups import set_up_by, setup_end, setup_time, tally_setup
from ..fronts.skips import visits
from ..native.base import HUGE, Array, inline_kernel, kernel
from .floor import CALL, TRY, Floor, at_once


@inline_kernel
def enlist(line: Line, floor: Floor, orders: Array, stage: int, job: int) -> None:
    """Put a job at the end of a stage's order. Under fifo, it joins a later stage's list only when it gets there."""
    post, operation = floor.stages[stage], floor.operations[stage, job]
    orders[stage, post["listed"]], operation["position"], operation["machine"] = job, post["listed"], post["first"]
    post["listed"] += 1
    is_planned = not (floor.state[0]["is_fifo"] and stage > 0)
    if is_planned and visits(line.rules.varied, line.facts[job], stage):
        if line.stages[stage]["kind"] == NAMED:
            _book(line, floor, stage, job)
        else:
            floor.jobs[job]["expected"] += line.times[job, stage]
        if line.stages[stage]["kind"] != UNLIMITED:
            _link(floor, stage, job, floor.machines[operation["machine"]]["tail"])


@inline_kernel
def line_up(line: Line, clock: Clock, floor: Floor, job: int) -> None:
    """Under fifo: behind the jobs that were ready before it, and those ready as long and earlier in the plan."""
    record = floor.jobs[job]
    stage, record["is_here"], record["expected"] = record["stage"], 1, clock.ready[job]
    operation = floor.operations[stage, job]
    if line.stages[stage]["kind"] == UNLIMITED:
        at_once(floor, TRY, job)
        return
    if line.stages[stage]["kind"] == NAMED:
        _book(line, floor, stage, job)
    ahead = floor.machines[operation["machine"]]["tail"]
    while ahead != NONE and clock.ready[ahead] == clock.ready[job]:
        if floor.operations[stage, ahead]["position"] < operation["position"]:
            break
        ahead = floor.operations[stage, ahead]["before"]
    _link(floor, stage, job, ahead)
    at_once(floor, CALL, operation["machine"])


@kernel
def take_next(line: Line, clock: Clock, floor: Floor, index: int) -> None:
    """A free machine takes the first job of its list. Its setup began when it became free; under fifo it begins now."""
    machine = floor.machines[index]
    stage = machine["stage"]
    rules, post = line.stages[stage], floor.stages[stage]
    keeper = floor.machines[post["first"] if rules["kind"] == POOL else index]
    job = machine["job"] = keeper["head"]
    operation = floor.operations[stage, job]
    keeper["head"] = operation["after"]
    if keeper["head"] == NONE:
        keeper["tail"] = NONE
    else:
        floor.operations[stage, keeper["head"]]["before"] = NONE
    operation["machine"], operation["turn"], post["picked"] = index, post["picked"], post["picked"] + 1
    machine["prepared"] = floor.state[0]["now"] if floor.state[0]["is_fifo"] and stage > 0 else machine["free"]
    if rules["setup"]:
        setup = setup_time(rules, line.rules.tables, machine["set_up"], line.facts[job])
        at = stage, index - post["first"] if rules["kind"] == NAMED else 0
        machine["prepared"] = setup_end(line.rules, line.facts[job], at, machine["prepared"], setup)
        tally_setup(line.rules.varied, clock.front, setup)
        machine["set_up"] = line.facts[job, set_up_by(rules)]
    at_once(floor, TRY, job)


@inline_kernel
def _link(floor: Floor, stage: int, job: int, ahead: int) -> None:
    operation = floor.operations[stage, job]
    keeper = floor.machines[operation["machine"]]
    behind = keeper["head"] if ahead == NONE else floor.operations[stage, ahead]["after"]
    operation["before"], operation["after"] = ahead, behind
    if ahead == NONE:
        keeper["head"] = job
    else:
        floor.operations[stage, ahead]["after"] = job
    if behind == NONE:
        keeper["tail"] = job
    else:
        floor.operations[stage, behind]["before"] = job


@kernel
def _book(line: Line, floor: Floor, stage: int, job: int) -> None:
    """Give a job the plan's machine. Where that names none, it is the one on which the job is expected to end first."""
    rules, facts, record = line.stages[stage], line.facts[job], floor.jobs[job]
    planned, first = facts[rules["choice"]], floor.stages[stage]["first"]
    best_score, best_end, chosen = HUGE, 0, 0
    for number in range(planned - 1 if planned else 0, planned if planned else rules["machines"]):
        machine, time = floor.machines[first + number], facts[rules["own_times"] + number] - 1
        setup = setup_time(rules, line.rules.tables, machine["booked_set_up"], facts) if rules["setup"] else 0
        is_idle = machine["job"] == NONE and machine["head"] == NONE
        free = machine["free"] if is_idle else max(machine["booked"], floor.state[0]["now"])
        if time == NONE:
            continue
        end = in_hours(line.rules.hours, (stage, number), max(record["expected"], free + setup), time, False)[1]
        if end + rules["thrift"] * (setup + time) < best_score:
            best_score, best_end, chosen = end + rules["thrift"] * (setup + time), end, first + number
    floor.machines[chosen]["booked"], floor.machines[chosen]["booked_set_up"] = best_end, facts[set_up_by(rules)]
    floor.operations[stage, job]["machine"], record["expected"] = chosen, best_end
