"""The functions of the public API. Each takes any source, and the command of its name calls it."""

import math
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal

from .report.results import Result, WhatIf
from .scenarios import sources
from .scenarios.errors import InputError, InputWarning
from .scenarios.format.changes import changes_from
from .scenarios.format.document import ReadOptions
from .scenarios.format.saved import load_plan
from .scenarios.format.timeline import time_of_flag
from .scenarios.model.scenario import BY_DUE_DATES, Scenario
from .scenarios.sources import Source
from .solver import solve as solver
from .solver.analysis import explanation
from .solver.methods.improve.chance.aim import Aim
from .solver.native.subprocesses import available_cores
from .solver.progress import OnProgress, ignore
from .solver.solve import Options, Solution
from .studies.chance.planning import usual_replications
from .studies.chance.replications import check_count
from .studies.runs import replanning
from .studies.runs.given import Names, Plan, followed, given_plan, request_to_replan, started_from, with_warnings
from .studies.runs.replanning import Request
from .studies.verify import formulas
from .studies.verify import trials as verification
from .studies.verify.random_lines import Family
from .studies.whatif import variants
from .studies.whatif.study import question_about
from .studies.workers.executor import open_executor


def load(
    source: Source,
    *,
    set: Mapping[str, Any] | Iterable[str] = (),
    converter: str | None = None,
    converter_time: Any = None,
    start: Any = None,
    jobs_in: str | None = None,
    columns: str | None = None,
    rows: str | None = None,
    skip: str | int | None = None,
    per_piece: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    instance: str | None = None,
) -> Scenario:
    """Read a file, an example's or benchmark's name, a dict, a DataFrame, or an array with a row a job."""
    options = ReadOptions(jobs_in, columns, decimal, encoding, sheet and str(sheet), instance and str(instance))
    options = replace(
        options, rows=rows and str(rows), skip=None if skip is None else str(skip), per_piece=per_piece or None
    )
    scenario = sources.load(source, options, changes_from(set, "set"), converter, converter_time, start)
    if scenario is not source:
        for message in scenario.reading.warnings:
            warnings.warn(message, InputWarning, stacklevel=2)
    return scenario


def solve(
    source: Source,
    schedule: Plan | None = None,
    *,
    order: Names | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    method: str = "auto",
    progress: OnProgress | None = None,
    **reading: Any,
) -> Solution:
    """Optimize without simulating, starting from a plan as `simulate` takes it. Further keywords go to `load`."""
    options = Options(time_limit, iterations, seed, threads, method)
    scenario, start = started_from(load(source, **reading), schedule, order)
    return solver.solve(scenario, options, progress or ignore, start)


def run(
    source: Source,
    schedule: Plan | None = None,
    *,
    order: Names | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    method: str = "auto",
    now: Any = None,
    progress_file: str | os.PathLike[str] | None = None,
    min_gain: Any = None,
    max_moves: int | None = None,
    plan_for: str | None = None,
    deadline: Any = None,
    replications: int | None = None,
    progress: OnProgress | None = None,
    **reading: Any,
) -> Result:
    """Optimize, simulate and check, starting from a plan as `simulate` takes it. Further keywords go to `load`.

    With `now`, what that plan had done by then stays, as far as `progress_file` does not say otherwise. The rest is
    planned from that moment, and at most `max_moves` jobs are rearranged, for at least `min_gain`. With `plan_for`, the
    plan is made for the scenario's uncertainty, and judged on so many `replications`.
    """
    scenario = load(source, **reading)
    options = Options(time_limit, iterations, seed, threads, method)
    check_chance_flags(plan_for, deadline, replications, now)
    if not (progress is None or callable(progress)):
        raise InputError("progress: takes a function that is told how the search goes; for a table, use progress_file")
    request = request_to_replan(scenario, Request(now, progress_file, min_gain, max_moves), schedule, order)
    if plan_for is not None:
        count = usual_replications(scenario) if replications is None else replications
        check_count(count, least=1)
        aim = Aim(plan_for, _deadline(scenario, deadline))
        start = load_plan(scenario, order, given_plan(schedule))
        result = Result.plan_for(scenario, aim, options, progress or ignore, start)
        return result.with_replications(count, progress or ignore)
    if request:
        unchanged = None
        if reading.get("set"):
            unchanged = unchanged_line(source, reading)
        return replan(scenario, request, schedule, order, unchanged, options, progress or ignore)
    scenario, start = started_from(scenario, schedule, order)
    return Result.optimize(scenario, options, progress or ignore, start).with_lifts(progress or ignore)


def check_chance_flags(plan_for: str | None, deadline: Any, replications: int | None, now: Any) -> None:
    """Refuse flags of `run` that need --plan-for, or that it cannot go with. This is not public."""
    if plan_for is None and (deadline is not None or replications is not None):
        raise InputError("--deadline and --replications judge a plan for chance; add --plan-for, or use `whatif`")
    if plan_for is not None and now is not None:
        raise InputError("--plan-for cannot yet keep what has started; leave out either it or --now")


def _deadline(scenario: Scenario, given: Any) -> float | None:
    """A number stays as it is."""
    if given is None or (isinstance(given, int | float) and 0 <= given < math.inf):
        return given
    with suppress(TypeError, ValueError):
        if 0 <= float(given) < math.inf:
            return float(given)
    return float(time_of_flag(scenario, given, "--deadline", is_end=True))


def unchanged_line(source: Source, reading: Mapping[str, Any]) -> Scenario | None:
    """The line without `set`, if it can be read so. It is not public; the command needs it for `replan`."""
    with warnings.catch_warnings(action="ignore"), suppress(InputError):
        if isinstance(source, str) and source == "-":
            return None
        return load(source, **{**reading, "set": ()})
    return None


def replan(
    scenario: Scenario,
    request: Request,
    schedule: Plan | None,
    order: Names | None,
    unchanged: Scenario | None,
    options: Options,
    progress: OnProgress,
) -> Result:
    """What `run` does with `now`. It is not public."""
    line, before = replanning.at_moment(scenario, request, order, given_plan(schedule), unchanged)
    steadiness = request.steadiness(job.name for job in line.jobs if job.name not in before.course.starts)
    result = Result.optimize(with_warnings(line, scenario), options, progress, before.plan, steadiness)
    return replace(result.with_lifts(progress), before=before)


def simulate(
    source: Source,
    schedule: Plan | None = None,
    *,
    order: Names | None = None,
    replication: int | None = None,
    seed: int | None = None,
    **reading: Any,
) -> Result:
    """Simulate and check a plan: a Schedule, Solution or Result, a result file or its data, or one order of names.

    With none of these it is the scenario's own `schedule`, or else file order.
    """
    return Result.simulate(*followed(load(source, **reading), schedule, order), replication, seed)


def explain(
    source: Source,
    schedule: Plan | None = None,
    *,
    order: Names | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    method: str = "auto",
    progress: OnProgress | None = None,
    **reading: Any,
) -> dict[str, Any]:
    """The mathematics behind a plan, or else behind the optimum: what `explain --json` prints."""
    options = Options(time_limit, iterations, seed, threads, method)
    return analyse(load(source, **reading), schedule, order, options, progress or ignore).to_dict()


def analyse(
    scenario: Scenario, schedule: Plan | None, order: Names | None, options: Options, progress: OnProgress
) -> explanation.Analysis:
    """What `explain` is made of, before it becomes a dict. It is not public; the command draws it."""
    return explanation.explain(*followed(scenario, schedule, order), options, progress)


def verify(
    source: Source | None = None,
    *,
    formula: formulas.Formula | str | None = None,
    claim: str = "equal",
    of: str = "plan",
    objective: str = "makespan",
    with_: Names | None = None,
    trials: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    stages: int | None = None,
    progress: OnProgress | None = None,
) -> verification.Verification:
    """Test the paper's claims or, in their place, `formula(scenario, schedule)`, which may be given as FILE.py:NAME.

    It is claimed to be "equal" to the objective `of` a "plan" or of the "optimum", or a "lower" or "upper" bound on it.
    """
    if formula is None and (claim, of, objective) != ("equal", "plan", "makespan"):
        raise InputError("--claim, --of and --objective say what a formula gives; add --formula FILE.py:NAME")
    tested = None
    if formula is not None:
        tested = [formulas.formula_claim(formula, claim, of, objective, progress or ignore)]
    scenario = None if source is None else load(source)
    family = None if with_ is None else Family(with_)
    if objective in BY_DUE_DATES and not (scenario or (family and "dues" in family.features)):
        raise InputError(f"--objective {objective} needs due dates; add dues to --with")
    sizes = {"trials": trials, "jobs": jobs, "stages": stages}
    return verification.verify(scenario, tested, **sizes, seed=seed, family=family, on_progress=progress or ignore)


def whatif(
    source: Source,
    schedule: Plan | None = None,
    *,
    order: Names | None = None,
    variant: Mapping[str, Mapping[str, Any]] | Sequence[str] | None = None,
    sweep: Mapping[str, Sequence[Any]] | Sequence[str] | None = None,
    keep_plan: bool = False,
    replications: int = 0,
    deadline: Any = None,
    suggest: bool = False,
    plan_for: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    method: str = "auto",
    workers: int | Literal["auto"] | None = None,
    cluster: str | None = None,
    progress: OnProgress | None = None,
    **reading: Any,
) -> WhatIf:
    """Compare variants ({name: {path: value}}) or sweep values ({path: values}). Further keywords go to `load`.

    Both may also be lists of texts, as the flags take them. `suggest` tries the usual moves instead.
    """
    scenario, plan = followed(load(source, **reading), schedule, order)
    deadline = _deadline(scenario, deadline)
    question = question_about(
        scenario,
        variants.variants_from(variant or {}),
        variants.sweeps_from(sweep or {}),
        options=Options(time_limit, iterations, seed, threads, method, waits=True),
        plan=None if schedule is None and order is None else plan,
        keep_plan=keep_plan,
        replications=replications,
        deadline=deadline,
        suggest=suggest,
        aim=None if plan_for is None else Aim(plan_for, deadline),
    )
    if workers == "auto":
        if cluster is not None or question.is_light:
            workers = None
        else:
            workers = available_cores()
    with open_executor(workers, cluster) as executor:
        return WhatIf.conduct(question, executor, progress or ignore)
