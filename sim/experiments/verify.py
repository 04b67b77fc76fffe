"""Tests claims on seeded random lines, or on one line with random plans."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...scenarios.basics import CANNOT, UNASSIGNED, Order
from ...scenarios.converters import Converter, ConverterTime
from ...scenarios.dump import plain_data, scenario_data
from ...scenarios.errors import InputError
from ...scenarios.model import Job, Scenario, Schedule
from ...scenarios.stages import Stage
from ...solver.progress import OnProgress, Progress, ignore
from ...solver.timing.timetable import fully_assigned
from ..result import RESULT_VERSION
from .claims import MOST_JOBS, PAPER, RECURRENCE, Claim
from .shrink import shrink

TRIALS, JOBS, STAGES = 1000, 5, 6
_MOST_STAGES = 100
_OPERATIONS_FOR_A_SOURCE = 200_000  # sets the default number of plans


@dataclass
class Finding:
    claim: Claim
    cases: int = 0
    failures: int = 0
    counterexample: Scenario | None = None
    reason: str | None = None

    @property
    def name(self) -> str:
        return self.claim.name

    @property
    def holds(self) -> bool | None:
        """None if no case put the claim to the test."""
        return not self.failures if self.cases else None

    def to_dict(self) -> dict[str, Any]:
        example = self.counterexample
        return {
            "name": self.name,
            "holds": self.holds,
            "cases": self.cases,
            "counterexample": example and plain_data(scenario_data(example), example.unit),
            "failures": self.failures,
            "reason": self.reason,
            "statement": self.claim.statement,
            "relied_on": self.claim.relied_on,
        }


@dataclass
class Verification:
    claims: list[Finding]
    seed: int
    source: Scenario | None
    trials: int = 0
    interrupted: bool = False

    @property
    def is_sound(self) -> bool:
        """Whether all that flowseq relies on has held."""
        return not any(finding.failures and finding.claim.relied_on for finding in self.claims)

    def to_dict(self) -> dict[str, Any]:
        claims = [finding.to_dict() for finding in self.claims]
        return {
            "version": RESULT_VERSION,
            "seed": self.seed,
            "trials": self.trials,
            "claims": claims,
            "interrupted": self.interrupted,
        }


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


def verify(
    source: Scenario | None = None,
    claims: Sequence[Claim] | None = None,
    *,
    trials: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    stages: int | None = None,
    on_progress: OnProgress = ignore,
) -> Verification:
    if source and (jobs is not None or stages is not None):
        raise InputError("--jobs and --stages size the random lines; leave them out with a SOURCE")
    for flag, value, most in (
        ("trials", trials, 10**9),
        ("jobs", jobs, 1000 if claims else MOST_JOBS),
        ("stages", stages, _MOST_STAGES),
    ):
        if value is not None and not 1 <= value <= most:
            raise InputError(f"--{flag}: give a number from 1 to {most:,}, not {value}")
    if claims is None:
        is_general = source and (source.extensions or any(each.mode != "batch" for each in source.converters))
        claims = [*PAPER, RECURRENCE] if is_general else PAPER
    trials = trials or (max(2, min(TRIALS // 5, _OPERATIONS_FOR_A_SOURCE // source.ticks.size)) if source else TRIALS)
    result = Verification([Finding(claim) for claim in claims], seed, source)
    try:
        for trial, case in zip(
            range(trials), _cases(random.Random(seed), source, jobs or JOBS, stages or STAGES), strict=False
        ):
            for finding in result.claims:
                if finding.claim.uses_plan or not source or trial == 0:
                    _put_to_test(finding, case)
            result.trials += 1
            on_progress(Progress("trials", result.trials, trials))
    except KeyboardInterrupt:
        result.interrupted = True
    return result


def _cases(chance: random.Random, source: Scenario | None, jobs: int, stages: int) -> Iterator[Scenario]:
    if source:
        yield replace(source, schedule=fully_assigned(source, source.schedule or source.file_order()))
    while True:
        yield replace(source, schedule=random_plan(chance, source)) if source else random_line(chance, jobs, stages)


def _put_to_test(finding: Finding, case: Scenario) -> None:
    claim = finding.claim
    verdict = claim.test(case)
    finding.cases += verdict is not None
    finding.failures += bool(verdict)
    if verdict and finding.counterexample is None:
        example = shrink(
            case if claim.uses_plan else replace(case, schedule=None), lambda smaller: bool(claim.test(smaller))
        )
        finding.counterexample, finding.reason = (
            replace(example, name=f"Counterexample to {claim.name}"),
            claim.test(example),
        )
