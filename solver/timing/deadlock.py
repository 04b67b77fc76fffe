"""Who waits for whom, in a plan under which some job never finishes."""

from typing import Self

from ...scenarios.errors import InputError, quoted
from ...scenarios.model.scenario import Scenario
from .converters import crosses
from .floor import NAMED, NONE, TOOL, Floor
from .resources import is_wanted

_MOST_NAMED = 8


class Deadlock(InputError):
    @classmethod
    def on(cls, scenario: Scenario, floor: Floor) -> Self:
        """Describe the circle of waiting jobs on a floor on which nothing more can happen."""
        job = next(job for job, each in enumerate(floor.jobs) if not _is_complete(floor, job))
        seen: dict[int, str] = {}
        while job not in seen:
            other, where = _awaited(scenario, floor, job)
            seen[job] = f"{quoted(scenario.jobs[job].name)} waits {where} for {quoted(scenario.jobs[other].name)}"
            job = other
        circle = list(seen.values())[list(seen).index(job) :]
        if len(circle) > _MOST_NAMED:
            circle[_MOST_NAMED - 1 : -1] = ["..."]
        moment = scenario.time(floor.state[0].now)
        return cls(f"the plan deadlocks at time {moment}: {'; '.join(circle)}. {_remedy(scenario)}")


def _remedy(scenario: Scenario) -> str:
    if scenario.predecessors and any(each.mode == "batch" and each.always for each in scenario.converters):
        return "A batch converter waits for all that cross it, so none of them can be after another; make it rolling"
    if scenario.has_sharing:
        return "Change the order, or leave out the plan's 'loads' and 'turns'"
    if scenario.predecessors:
        return "Put each job behind those that it is after"
    return "Change the order or the machines, or give the buffer more places"


def _is_complete(floor: Floor, job: int) -> bool:
    return bool(floor.operations[floor.jobs[job].last_stage][job].end != NONE)


def _awaited(scenario: Scenario, floor: Floor, job: int) -> tuple[int, str]:
    """Return the job that must get on before this one can, and where this one waits."""
    if floor.jobs[job].missing:
        return next(each for each in scenario.predecessors[job] if not _is_complete(floor, each)), "with its start"
    index = floor.jobs[job].stage
    stage = floor.stages[index]
    operations = floor.operations[index]
    name = quoted(scenario.stages[index].name)
    if not floor.jobs[job].is_waiting:
        missing = (
            other
            for other, each in enumerate(floor.jobs)
            if crosses(each, index) and (each.stage < index or (each.stage == index and each.is_waiting))
        )
        return next(missing), f"in the converter after {name}"
    if stage.is_shared and (found := _awaited_by_a_load(scenario, floor, index, job)):
        return found
    machines = range(stage.first_machine, stage.first_machine + stage.machines)
    if stage.kind == NAMED:
        machines = range(operations[job].machine, operations[job].machine + 1)
    holders = [int(floor.machines[each].job) for each in machines if floor.machines[each].job not in (NONE, job)]
    # One that has not started is the likelier cause: the machines behind it are held up by its turn.
    return min(
        holders, key=lambda each: (operations[each].end != NONE, operations[each].position), default=job
    ), f"at {name}"


def _awaited_by_a_load(scenario: Scenario, floor: Floor, index: int, job: int) -> tuple[int, str] | None:
    """Return what holds a job up that its machine has taken: another job of its load, or one that has a resource."""
    shared = floor.shared
    tasks = shared.tasks[index]
    leader = tasks[job].leader
    if leader == NONE:
        return None
    place = f"at {quoted(scenario.stages[index].name)}"
    if not tasks[leader].is_asking:
        if tasks[leader].awaited == NONE:
            return None
        return int(tasks[leader].awaited), f"with its load {place}"
    for use in shared.uses:
        if use.stage == index and tasks[use.job].leader == leader and is_wanted(use, leader, tasks[leader]):
            resource = shared.resources[use.resource]
            ahead = [shared.uses[each] for each in shared.served[resource.first_turn : resource.next_served]]
            holders = [
                each for each in ahead if each.kind == TOOL and floor.operations[each.stage][each.job].end == NONE
            ]
            if use.has_turn:
                holders.insert(0, shared.uses[shared.turns[resource.next_turn]])
            for holder in holders:
                if (holder.stage, holder.job, holder.kind) != (use.stage, use.job, use.kind):
                    return int(holder.job), f"{place}, over {quoted(scenario.resources[use.resource].name)},"
    return None
