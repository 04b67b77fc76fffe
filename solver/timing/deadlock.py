"""Who waits for whom, in a plan under which some job never finishes."""

from typing import Self

from ...scenarios.errors import InputError, quoted
from ...scenarios.model import Scenario
from ..fronts.records import NONE
from .floor import Floor

_MOST_NAMED = 8
_REMEDY = "Change the order or the machines, or give the buffer more places"


class Deadlock(InputError):
    @classmethod
    def on(cls, scenario: Scenario, floor: Floor) -> Self:
        """From the floor as it was when nothing more could happen."""
        job, seen = _unfinished(scenario, floor)[0], dict[int, str]()
        while job not in seen:
            other, where = _awaited(scenario, floor, job)
            seen[job] = f"{quoted(scenario.jobs[job].name)} waits {where} for {quoted(scenario.jobs[other].name)}"
            job = other
        circle = list(seen.values())[list(seen).index(job) :]
        if len(circle) > _MOST_NAMED:
            circle[_MOST_NAMED - 1 : -1] = ["..."]
        return cls(f"the plan deadlocks at time {scenario.time(floor.state[0]['now'])}: {'; '.join(circle)}. {_REMEDY}")


def _unfinished(scenario: Scenario, floor: Floor) -> list[int]:
    last_stages = scenario.routes[1].tolist()
    return [job for job, stage in enumerate(last_stages) if floor.operations[stage, job]["end"] == NONE]


def _awaited(scenario: Scenario, floor: Floor, job: int) -> tuple[int, str]:
    """The job that must get on before this one can, and where this one waits."""
    stage = int(floor.jobs[job]["stage"])
    spec, operation = scenario.stages[stage], floor.operations[stage, job]
    if not floor.jobs[job]["is_here"]:
        crossing = scenario.crossing(stage) & (floor.jobs["stage"] <= stage)
        missing = crossing & ((floor.jobs["stage"] < stage) | (floor.jobs["is_here"] != 0))
        return int(missing.argmax()), f"in the converter after {quoted(spec.name)}"
    first = floor.stages[stage]["first"]
    machines = [operation["machine"]] if spec.named else range(first, first + min(spec.machines, len(scenario.jobs)))
    holders = [int(floor.machines[each]["job"]) for each in machines if floor.machines[each]["job"] not in (NONE, job)]
    # One that has not started is the likelier cause: the machines behind it are held up by its turn.
    turns = floor.operations[stage]
    return min(holders, key=lambda each: (turns[each]["end"] != NONE, turns[each]["turn"])), f"at {quoted(spec.name)}"
