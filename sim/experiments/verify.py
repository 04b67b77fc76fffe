"""Tests claims on seeded random lines, or on one line with random plans."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ...scenarios.dump import plain_data, scenario_data
from ...scenarios.errors import InputError
from ...scenarios.model import Scenario
from ...solver.progress import OnProgress, Progress, ignore
from ...solver.timing.timetable import fully_assigned
from ..result import RESULT_VERSION
from .claims import MOST_JOBS, PAPER, RECURRENCE, Claim
from .random_lines import random_line, random_plan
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
