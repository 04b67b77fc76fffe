"""Tests claims on seeded random lines, or on one line with random plans."""

import math
import random
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from ...scenarios.errors import InputError
from ...scenarios.format.dump import plain_data, scenario_data
from ...scenarios.model.scenario import Scenario
from ...solver.progress import OnProgress, Progress, ignore
from ...solver.timing.timetable import completed
from ..runs.run import RESULT_VERSION
from .claims import CONFIRMED, MOST_JOBS, PAPER, RECURRENCE, Claim
from .random_lines import Family, random_line, random_plan
from .shrink import shrink, tidied

TRIALS, JOBS, STAGES = 1000, 5, 6
_MOST_STAGES = 100
_OPERATIONS_FOR_A_SOURCE = 200_000  # sets the default number of plans


class _Size(NamedTuple):
    trials: int
    jobs: int
    stages: int


_FOR_STREAMS = _Size(50, 3, 4)
_FOR_OPTIMA = _Size(200, 4, 4)  # each optimum has to be proved


@dataclass
class Tightness:
    """How near a bound comes where it holds. A gap is a share of the truth, so a truth of 0 has none."""

    cases: int = 0
    met: int = 0
    gaps: list[float] = field(default_factory=list)

    def add(self, claimed: float, truth: float) -> None:
        self.cases += 1
        self.met += math.isclose(claimed, truth, rel_tol=1e-12)
        if truth and math.isfinite(claimed):
            self.gaps.append(abs(float(claimed) - truth) / truth)

    def to_dict(self) -> dict[str, float | None]:
        mean = statistics.fmean(self.gaps) if self.gaps else None
        return {"met": self.met / self.cases, "mean_gap": mean, "worst_gap": max(self.gaps, default=None)}


@dataclass
class Finding:
    """How one claim has fared, with its smallest counterexample."""

    claim: Claim
    cases: int = 0
    failures: int = 0
    counterexample: Scenario | None = None
    reason: str | None = None
    measured: Tightness = field(default_factory=Tightness)

    @property
    def tightness(self) -> dict[str, float | None] | None:
        if not self.measured.cases:
            return None
        return self.measured.to_dict()

    @property
    def name(self) -> str:
        return self.claim.name

    @property
    def holds(self) -> bool | None:
        """Whether the claim has held in every case. It is None if no case put it to the test."""
        if not self.cases:
            return None
        return not self.failures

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
            "tightness": self.tightness,
        }


@dataclass
class Verification:
    """The findings of one `verify`, with a `Finding` for each of its `claims`."""

    claims: list[Finding]
    seed: int
    source: Scenario | None
    trials: int = 0
    interrupted: bool = False
    features: tuple[str, ...] = ()  # of the random lines

    @property
    def refutes_a_formula(self) -> bool:
        return any(finding.failures and finding.claim.is_the_users for finding in self.claims)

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
            "with": list(self.features) or None,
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
    family: Family | None = None,
    on_progress: OnProgress = ignore,
) -> Verification:
    """Test claims. Without a `family`, the random lines are the paper's: a batch converter at every gap."""
    if source and (jobs is not None or stages is not None or family):
        raise InputError("--jobs, --stages and --with describe the random lines; leave them out with a SOURCE")
    for flag, value, most in (
        ("trials", trials, 10**9),
        ("jobs", jobs, 1000 if claims else MOST_JOBS),
        ("stages", stages, _MOST_STAGES),
    ):
        if value is not None and not 1 <= value <= most:
            raise InputError(f"--{flag}: give a number from 1 to {most:,}, not {value}")
    if claims is None:
        is_general = source and (source.extensions or any(each.mode != "batch" for each in source.converters))
        claims = [*PAPER, RECURRENCE] if is_general or family else PAPER
    usual = _usual_size(source, claims)
    trials = trials or usual.trials
    sizes = (jobs or usual.jobs, stages or usual.stages)
    result = Verification([Finding(claim) for claim in claims], seed, source)
    if family:
        result.features = family.features
    elif not source:
        result.features = ("batch",)
    cases = _cases(random.Random(seed), source, family, sizes)
    if source and claims[0].is_about_streams:
        cases = iter([source])
    try:
        for trial, case in zip(range(trials), cases, strict=False):
            for finding in result.claims:
                if finding.claim.uses_plan or not source or trial == 0:
                    _put_to_test(finding, case, is_of_a_family=family is not None)
            result.trials += 1
            on_progress(Progress("trials", result.trials, trials))
    except KeyboardInterrupt:
        result.interrupted = True
    return result


def _usual_size(source: Scenario | None, claims: Sequence[Claim]) -> _Size:
    if not any(claim.uses_plan for claim in claims):
        size = _FOR_STREAMS if claims[0].is_about_streams else _FOR_OPTIMA
        if source:
            return size._replace(trials=1)
        return size
    plans = TRIALS
    if source:
        plans = max(2, min(TRIALS // 5, _OPERATIONS_FOR_A_SOURCE // source.ticks.size))
    return _Size(plans, JOBS, STAGES)


def _cases(
    chance: random.Random, source: Scenario | None, family: Family | None, sizes: tuple[int, int]
) -> Iterator[Scenario]:
    line = family.line if family else random_line
    if source:
        yield replace(source, schedule=completed(source, source.schedule or source.file_order()))
    while True:
        if source:
            yield replace(source, schedule=random_plan(chance, source))
        else:
            yield line(chance, *sizes)


def _put_to_test(finding: Finding, case: Scenario, is_of_a_family: bool) -> None:
    claim = finding.claim
    verdict = claim.test(case)
    finding.cases += verdict is not None
    finding.failures += bool(verdict)
    if verdict == CONFIRMED and claim.compare and (comparison := claim.compare(case)):
        finding.measured.add(*comparison)
    if verdict and claim.is_about_streams:  # a test is slow and noisy, so the smallest that comes up has to do
        if finding.counterexample is None or case.ticks.size < finding.counterexample.ticks.size:
            finding.counterexample = replace(case, name=f"Counterexample to {claim.name}")
            finding.reason = verdict
    elif verdict and finding.counterexample is None:

        def fails(other: Scenario) -> bool:
            return bool(claim.test(other))

        example = shrink(case if claim.uses_plan else replace(case, schedule=None), fails)
        if is_of_a_family:
            example = tidied(example, fails)
        finding.counterexample = replace(example, name=f"Counterexample to {claim.name}")
        finding.reason = claim.test(example)
