"""Who waits for whom, in a plan under which some job never finishes."""

from typing import Self

from ...scenarios.errors import InputError, quoted
from ...scenarios.model.scenario import Scenario
from .converters import crosses
from .floor import NAMED, NONE, Floor

_MOST_NAMED = 8
_REMEDY = "Change the order or the machines, or give the buffer more places"


class Deadlock(InputError):
    @classmethod
    def on(cls, scenario: Scenario, floor: Floor) -> Self:
        """Describe the circle of waiting jobs on a floor on which nothing more can happen."""
        job = next(job for job, each in enumerate(floor.jobs) if floor.operations[each.last_stage][job].end == NONE)
        seen: dict[int, str] = {}
        while job not in seen:
            other, where = _awaited(scenario, floor, job)
            seen[job] = f"{quoted(scenario.jobs[job].name)} waits {where} for {quoted(scenario.jobs[other].name)}"
            job = other
        circle = list(seen.values())[list(seen).index(job) :]
        if len(circle) > _MOST_NAMED:
            circle[_MOST_NAMED - 1 : -1] = ["..."]
        return cls(f"the plan deadlocks at time {scenario.time(floor.state[0].now)}: {'; '.join(circle)}. {_REMEDY}")


def _awaited(scenario: Scenario, floor: Floor, job: int) -> tuple[int, str]:
    """Return the job that must get on before this one can, and where this one waits."""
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
    machines = range(stage.first_machine, stage.first_machine + stage.machines)
    if stage.kind == NAMED:
        machines = range(operations[job].machine, operations[job].machine + 1)
    holders = [int(floor.machines[each].job) for each in machines if floor.machines[each].job not in (NONE, job)]
    # One that has not started is the likelier cause: the machines behind it are held up by its turn.
    return min(holders, key=lambda each: (operations[each].end != NONE, operations[each].position)), f"at {name}"
