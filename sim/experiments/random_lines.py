"""Random lines and plans for `verify`."""

import random
from dataclasses import replace

import numpy as np

from ...scenarios.basics import CANNOT, UNASSIGNED, Order
from ...scenarios.converters import Converter, ConverterTime
from ...scenarios.model import Job, Scenario, Schedule
from ...scenarios.stages import Stage


def random_plan(chance: random.Random, scenario: Scenario) -> Schedule:
    jobs = range(len(scenario.jobs))
    orders, eagerness = [tuple(chance.sample(jobs, len(jobs)))], chance.random()
    for converter in scenario.gaps:
        order = orders[-1]
        if converter and chance.random() < eagerness:
            listed = [after for before, after in converter.time.table or () if before == order]
            other = chance.choice(listed) if listed else tuple(chance.sample(jobs, len(jobs)))
            other = other if converter.stores else _with_some_passing(chance, order)
            order = other if converter.allows(order, other) else order
        orders.append(order)
    machines = np.full(scenario.ticks.shape, UNASSIGNED)
    for stage, times in scenario.machine_ticks.items():
        for job in np.flatnonzero(scenario.visits[stage]):
            machines[stage, job] = chance.choice(np.flatnonzero(times[:, job] != CANNOT).tolist())
    return Schedule(tuple(orders)).assigning(machines)


def _with_some_passing(chance: random.Random, order: Order) -> Order:
    """A whole new order would nearly always need more lanes or room than there is."""
    passed = list(order)
    for _ in range(chance.randint(1, 2)):
        place = chance.randrange(len(order))
        passed.insert(max(0, place - chance.randint(1, 2)), passed.pop(place))
    return tuple(passed)


def random_line(chance: random.Random, most_jobs: int, most_stages: int) -> Scenario:
    """Most lines draw from a few small values, so that ties are common; some mix short and long times."""
    jobs, stages = chance.randint(min(2, most_jobs), most_jobs), chance.randint(min(2, most_stages), most_stages)
    values = chance.choice([range(3), range(1, 4), range(1, 5), range(10), [1, 1, 2, 3, 20, 30]])
    line = Scenario(
        stages=tuple(Stage(str(number + 1)) for number in range(stages)),
        jobs=tuple(Job(str(number + 1), str(number + 1)) for number in range(jobs)),
        ticks=np.array(chance.choices(values, k=jobs * stages), dtype=np.int64).reshape(stages, jobs),
        converters=(Converter(time=ConverterTime(chance.choice([0, 0, 1, 3]))),),
    )
    return replace(line, schedule=random_plan(chance, line))
