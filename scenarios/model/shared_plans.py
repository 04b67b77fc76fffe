"""The `loads` and `turns` of a plan by name, as scenarios and result files hold them."""

from collections.abc import Iterator, Mapping
from typing import Any

from ..errors import quoted, suggest
from ..format.document import folded_keys, name_text
from .basics import UNASSIGNED
from .resources import Turn
from .scenario import Scenario
from .schedule import Schedule, Sharing

_LOADS = "loads should read {STAGE: [[JOB, ...], ...], ...}"
_TURNS = "turns should read {RESOURCE: [{stage: STAGE, job: JOB}, ...], ...}, with 'setup: true' for a setup"


def loads_data(scenario: Scenario, schedule: Schedule) -> dict[str, list[list[str]]] | None:
    """Write a plan's loads as `{stage: [[job, ...], ...]}`, in the stage's order."""
    data = {}
    for stage, numbers in enumerate(schedule.sharing.loads):
        loads: dict[int, list[str]] = {}
        for job in scenario.visitors(stage, schedule.orders[stage]):
            if numbers and numbers[job] != UNASSIGNED:
                loads.setdefault(numbers[job], []).append(scenario.jobs[job].name)
        if loads:
            data[scenario.stages[stage].name] = list(loads.values())
    return data or None


def turns_data(scenario: Scenario, schedule: Schedule) -> dict[str, list[dict[str, Any]]] | None:
    """Write a plan's turns as `{resource: [{stage, job}, ...]}`. That of a setup also has `setup`."""

    def written(turn: Turn) -> dict[str, Any]:
        fields = {"stage": scenario.stages[turn.stage].name, "job": scenario.jobs[turn.job].name}
        if turn.is_setup:
            return fields | {"setup": True}
        return fields

    listed = zip(scenario.resources, schedule.sharing.turns, strict=False)
    return {resource.name: list(map(written, turns)) for resource, turns in listed if turns} or None


def sharing_of(scenario: Scenario, loads: object, turns: object, is_strict: bool = True) -> Sharing:
    """Read a plan's loads and turns. Raises ValueError if they have another form.

    A name that the line lacks is an error too if this `is_strict`, and is otherwise left out. A turn that the line no
    longer asks for is always left out.
    """
    reader = _Reader(scenario, is_strict)
    return Sharing(reader.loads(loads or {}), reader.turns(turns or {}))


class _Reader:
    def __init__(self, scenario: Scenario, is_strict: bool) -> None:
        self._scenario = scenario
        self._is_strict = is_strict
        self._indices = {
            "stage": {stage.name: index for index, stage in enumerate(scenario.stages)},
            "job": {job.name: index for index, job in enumerate(scenario.jobs)},
            "resource": {resource.name: index for index, resource in enumerate(scenario.resources)},
        }

    def _index(self, kind: str, name: object) -> int | None:
        known = self._indices[kind]
        name = name_text(name)
        if name not in known and self._is_strict:
            remedy = suggest(name, known) if known else "the line has none"
            raise ValueError(f"unknown {kind} {quoted(name)}; {remedy}")
        return known.get(name)

    def _lists(self, data: object, kind: str, form: str) -> Iterator[tuple[int, list[Any]]]:
        if not isinstance(data, Mapping) or not all(isinstance(each, list | tuple) for each in data.values()):
            raise ValueError(form)
        for name, entries in data.items():
            if (index := self._index(kind, name)) is not None:
                yield index, list(entries)

    def loads(self, data: object) -> tuple[tuple[int, ...], ...]:
        scenario = self._scenario
        numbers = {stage: [UNASSIGNED] * len(scenario.jobs) for stage in scenario.ovens}
        is_given = False
        for stage, loads in self._lists(data, "stage", _LOADS):
            if not all(isinstance(load, list | tuple) for load in loads):
                raise ValueError(_LOADS)
            if stage in numbers and not scenario.comes_freely(stage):
                is_given = True
                for load in loads:
                    self._number(numbers[stage], load)
        if not is_given:
            return ()
        return tuple(tuple(numbers.get(stage, ())) for stage in range(len(scenario.stages)))

    def _number(self, numbers: list[int], load: list[object]) -> None:
        """Give the jobs of a load the index of its first."""
        jobs = [job for name in load if (job := self._index("job", name)) is not None]
        for job in jobs:
            if numbers[job] != UNASSIGNED:
                raise ValueError(f"job {quoted(self._scenario.jobs[job].name)} is in two loads of a stage; keep one")
            numbers[job] = jobs[0]

    def turns(self, data: object) -> tuple[tuple[Turn, ...], ...]:
        scenario = self._scenario
        found: list[tuple[Turn, ...]] = [()] * len(scenario.resources)
        for resource, entries in self._lists(data, "resource", _TURNS):
            turns = [turn for entry in entries if (turn := self._turn(entry)) and self._is_for(turn, resource)]
            if len(set(turns)) < len(turns):
                raise ValueError(f"{quoted(scenario.resources[resource].name)} has a turn twice; keep one")
            found[resource] = tuple(turns)
        if scenario.queues == "fifo" or not any(found):
            return ()
        return tuple(found)

    def _turn(self, entry: object) -> Turn | None:
        fields = folded_keys(entry)
        if not isinstance(fields, Mapping) or not {"stage", "job"} <= set(fields) <= {"stage", "job", "setup"}:
            raise ValueError(_TURNS)
        stage = self._index("stage", fields["stage"])
        job = self._index("job", fields["job"])
        if stage is None or job is None:
            return None
        return Turn(stage, job, str(fields.get("setup")).casefold() == "true")

    def _is_for(self, turn: Turn, resource: int) -> bool:
        scenario = self._scenario
        if not scenario.visits[turn.stage, turn.job]:
            return False
        if turn.is_setup:
            return resource in scenario.stages[turn.stage].setup_needs
        return resource in scenario.holdings.of(turn.stage, turn.job)
