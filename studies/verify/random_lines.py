"""Random lines and plans for `verify`."""

import random
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from ...scenarios.errors import InputError, quoted
from ...scenarios.model.basics import CANNOT, UNASSIGNED, Order
from ...scenarios.model.converters import Converter, ConverterTime
from ...scenarios.model.jobs import Job
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import Schedule
from ...scenarios.model.stages import Stage
from ...scenarios.sources import load

_CONVERTERS = ("batch", "rolling", "passing", "lanes")
_OF_STAGES = ("buffers", "blocking", "setups", "machines", "named", "lags", "no-wait", "calendars")
FEATURES = ("plain", *_CONVERTERS, *_OF_STAGES, "skips", "releases", "dues", "weights", "fifo")


def random_plan(chance: random.Random, scenario: Scenario) -> Schedule:
    jobs = range(len(scenario.jobs))
    orders = [tuple(chance.sample(jobs, len(jobs)))]
    eagerness = chance.random()
    for converter in scenario.gaps:
        order = orders[-1]
        if converter and chance.random() < eagerness:
            listed = [after for before, after in converter.time.table or () if before == order]
            if listed:
                other = chance.choice(listed)
            else:
                other = tuple(chance.sample(jobs, len(jobs)))
            if not converter.stores:
                other = _with_some_passing(chance, order)
            if converter.allows(order, other):
                order = other
        orders.append(order)
    machines = np.full(scenario.ticks.shape, UNASSIGNED)
    for stage, times in scenario.machine_ticks.items():
        for job in np.flatnonzero(scenario.visits[stage]):
            machines[stage, job] = chance.choice(np.flatnonzero(times[:, job] != CANNOT).tolist())
    return Schedule(tuple(orders)).assigning(machines)


def _with_some_passing(chance: random.Random, order: Order) -> Order:
    """Let one or two jobs pass others. A whole new order would nearly always need more lanes or room."""
    passed = list(order)
    for _ in range(chance.randint(1, 2)):
        place = chance.randrange(len(order))
        passed.insert(max(0, place - chance.randint(1, 2)), passed.pop(place))
    return tuple(passed)


def random_line(chance: random.Random, most_jobs: int, most_stages: int) -> Scenario:
    """Draw a line of the paper's kind. Most have a few small values, so that ties are common."""
    jobs = chance.randint(min(2, most_jobs), most_jobs)
    stages = chance.randint(min(2, most_stages), most_stages)
    values = chance.choice([range(3), range(1, 4), range(1, 5), range(10), [1, 1, 2, 3, 20, 30]])
    line = Scenario(
        stages=tuple(Stage(str(number + 1)) for number in range(stages)),
        jobs=tuple(Job(str(number + 1), str(number + 1)) for number in range(jobs)),
        ticks=np.array(chance.choices(values, k=jobs * stages), dtype=np.int64).reshape(stages, jobs),
        converters=(Converter(time=ConverterTime(chance.choice([0, 0, 1, 3]))),),
    )
    return replace(line, schedule=random_plan(chance, line))


class Family:
    """Random lines that have some features, and no others."""

    choices: tuple[str, ...] = FEATURES

    def __init__(self, features: Iterable[object]) -> None:
        words = features
        if isinstance(features, str):
            words = features.split(",")
        self.features = tuple(dict.fromkeys(str(word).strip().casefold().replace("_", "-") for word in words))
        for feature in self.features or [""]:
            if feature not in self.choices:
                raise InputError(f"--with: there is no {quoted(feature)}; choose among {', '.join(self.choices)}")

    def line(self, chance: random.Random, most_jobs: int, most_stages: int) -> Scenario:
        plain = random_line(chance, most_jobs, most_stages)
        data: dict[str, Any] = {
            "stages": [{"name": stage.name} for stage in plain.stages],
            "jobs": {job.name: {"times": times} for job, times in zip(plain.jobs, plain.ticks.T.tolist(), strict=True)},
        }
        span = max(2, int(plain.ticks.sum()) // 2)  # roughly a makespan
        for stage in data["stages"]:
            stage |= self._of_a_stage(chance, span, is_last=stage is data["stages"][-1])
        for job in data["jobs"].values():
            job |= self._of_a_job(chance, span, job["times"])
        if modes := [each for each in _CONVERTERS if each in self.features]:
            data["converters"] = [_converter(chance, modes, stage["name"]) for stage in data["stages"][:-1]]
        data["queues"] = "fifo" if "fifo" in self.features else "planned"
        try:
            line = load(data)
        except InputError as error:
            raise InputError(
                f"--with {','.join(self.features)}: no line can have all these", error.problems[0]
            ) from None
        return replace(line, schedule=random_plan(chance, line))

    def _of_a_stage(self, chance: random.Random, span: int, is_last: bool) -> dict[str, Any]:
        closing = chance.randrange(span)
        anywhere: dict[str, dict[str, Any]] = {
            "setups": {"setup": {one: {other: chance.randint(0, 3) for other in "ab"} for one in "ab"}},
            "machines": {"machines": chance.choice([1, 2, 2, 3])},
            "named": {"machines": ["fast", {"name": "slow", "scale": 2}]},
            "calendars": {"calendar": {"closed": [{"from": closing, "to": closing + chance.randint(1, 4)}]}},
        }
        before_another: dict[str, dict[str, Any]] = {
            "buffers": {"buffer": chance.choice([0, 0, 1, 2, None])},
            "blocking": {"buffer": 0},
            "lags": {"min_lag": chance.randint(0, 3)},
            "no-wait": {"max_lag": 0},
        }
        return self._chosen(anywhere if is_last else anywhere | before_another)

    def _of_a_job(self, chance: random.Random, span: int, times: list[int]) -> dict[str, Any]:
        visited = chance.randrange(len(times))
        skipping = [time if stage == visited or chance.random() < 0.7 else None for stage, time in enumerate(times)]
        return self._chosen(
            {
                "setups": {"family": chance.choice("ab")},
                "skips": {"times": skipping},
                "releases": {"release": chance.randrange(span)},
                "dues": {"due": chance.randrange(2 * span)},
                "weights": {"weight": chance.randint(1, 3)},
            }
        )

    def _chosen(self, keys_by_feature: dict[str, dict[str, Any]]) -> dict[str, Any]:
        return {key: value for feature in self.features for key, value in keys_by_feature.get(feature, {}).items()}


def _converter(chance: random.Random, modes: list[str], after: str) -> dict[str, Any]:
    mode = chance.choice(modes)
    if mode == "lanes":
        return {"after": after, "mode": "passing", "lanes": 2}
    if mode == "passing":
        return {"after": after, "mode": mode}
    return {"after": after, "mode": mode, "time": chance.choice([0, 0, 1, 3])}
