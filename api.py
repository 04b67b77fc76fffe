"""The functions of the public API. Each takes any source, and the command of its name calls it.

The few others here serve the commands, and are not public.
"""

import math
import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from fractions import Fraction
from typing import Any, Literal

from .report.results import Result, StreamWhatIf, Throughput, WhatIf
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
from .studies.stream.effort import SECONDS, SECONDS_WITH_A_SEARCH, Effort, Length
from .studies.stream.long_run import Ask
from .studies.stream.preparing import left_out
from .studies.verify import formulas
from .studies.verify import trials as verification
from .studies.verify.random_lines import Family
from .studies.verify.streams import StreamFamily
from .studies.whatif import variants
from .studies.whatif.streams import StreamQuestion
from .studies.whatif.study import question_about
from .studies.workers.executor import open_executor

Duration = float | Fraction | str  # in the line's unit, or as in "1:30:00"
Moment = Duration | date


def load(
    source: Source,
    *,
    set: Mapping[str, Any] | Iterable[str] = (),
    converter: str | None = None,
    converter_time: Duration | Mapping[str, object] | None = None,
    start: str | date | None = None,
    jobs_in: str | None = None,
    columns: str | None = None,
    rows: str | None = None,
    skip: str | int | None = None,
    per_piece: bool = False,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    instance: str | None = None,
    routings: str | os.PathLike[str] | None = None,
) -> Scenario:
    """Read a source as a scenario.

    Wherever the reader has had to guess, it issues an `InputWarning`.

    Parameters
    ----------
    source
        A path, the name of an example or of a benchmark such as "ta001", a dict with a scenario's keys, a `Scenario`,
        a DataFrame, or an array with a row for each job.
    set
        Changes to the scenario, as {path: value} or as texts such as "stages.weld.buffer=0".
    converter
        "passing", "rolling" or "batch": put such a converter at every gap.
    converter_time
        The time of a converter at every gap.
    start
        The date and clock time of time 0.
    jobs_in
        "rows" or "columns": which way round a table is.
    columns
        A table's stages and fields, as in "cut,weld" or "2-6,due=Ship".
    rows
        A table's jobs, as in "2-30", "Status=open", "visible" or "all".
    skip
        "empty", 0 or "empty,0": a job skips the stages at which it has such a cell.
    per_piece
        Whether a table's times are for one piece, and so are multiplied by its quantities.
    decimal
        "point" or "comma".
    encoding
        The encoding of a text file.
    sheet
        The sheet of a workbook, by name or number.
    instance
        One instance of a file that has several, by name or number.
    routings
        For a table of orders, the table with each product's times: a path, "FILE#SHEET", or "#SHEET" in the same file.

    Returns
    -------
    Scenario
        The validated line, which the other functions take as their source.

    Raises
    ------
    InputError
        If the source cannot be read or is not valid. Each of its `problems` says where, and what to do.

    Examples
    --------
    >>> line = flowseq.load({"stages": ["cut", "weld"], "jobs": {"A": [3, 5], "B": [4, 1]}}, set={"jobs.B.scale": 2})
    >>> line.times
    [[3, 8], [5, 2]]
    """
    options = ReadOptions(jobs_in, columns, decimal, encoding, sheet and str(sheet), instance and str(instance))
    options = replace(
        options, rows=rows and str(rows), skip=None if skip is None else str(skip), per_piece=per_piece or None
    )
    options = replace(options, routings=os.fspath(routings) if routings else None)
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
    """Find the best schedule, without simulating it.

    The search ends at a proof or at its limit. Ctrl-C ends it too, with the best schedule so far.

    Parameters
    ----------
    source
        A path, the name of an example or of a benchmark such as "ta001", a dict with a scenario's keys, a `Scenario`,
        a DataFrame, or an array with a row for each job.
    schedule
        A plan to start from, and to be no worse than: a `Schedule`, `Solution` or `Result`, a result file or its dict,
        or a list of {"from": STAGE, "order": [JOB, ...]}.
    order
        Such a plan as one order of job names for all stages. Give either this or `schedule`.
    time_limit
        The most seconds to search for. The default is 10.
    iterations
        The most steps of about a millisecond, in place of the default limit. With `threads=1` a run can be repeated.
    seed
        The seed of all random numbers.
    threads
        The threads of one search. The default is all cores.
    method
        "auto", or one of "johnson", "neh", "greedy", "beam", "exact", "graph", "annealing" and "forward". Or a textbook
        rule, whose order is not improved: "spt", "lpt", "edd" or "cr".
    progress
        A function that is called with a `Progress` as the work goes on, perhaps from another thread.
    **reading
        Keywords of `load`, such as `set` and `converter`.

    Returns
    -------
    Solution
        The schedule with its value, its status and a lower bound.

    Raises
    ------
    InputError
        If the source, the plan or an argument is not valid.
    Disagreement
        If the solver's answer fails its own check, which is a fault in flowseq.

    Examples
    --------
    >>> solution = flowseq.solve({"jobs": {"A": [5, 1], "B": [1, 4]}})
    >>> solution.value, solution.status, solution.schedule.orders[0]
    (7, 'optimal', (1, 0))
    """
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
    now: Moment | None = None,
    progress_file: str | os.PathLike[str] | None = None,
    min_gain: str | float | None = None,
    max_moves: int | None = None,
    plan_for: str | None = None,
    deadline: Moment | None = None,
    replications: int | None = None,
    progress: OnProgress | None = None,
    **reading: Any,
) -> Result:
    """Find the best schedule, simulate it, and check the simulation against the formula.

    The search ends at a proof or at its limit. Ctrl-C ends it too, with the best schedule so far.

    Parameters
    ----------
    source
        A path, the name of an example or of a benchmark such as "ta001", a dict with a scenario's keys, a `Scenario`,
        a DataFrame, or an array with a row for each job.
    schedule
        A plan to start from or, with `now`, the one being followed: a `Schedule`, `Solution` or `Result`,
        a result file or its dict, or a list of {"from": STAGE, "order": [JOB, ...]}.
    order
        Such a plan as one order of job names for all stages. Give either this or `schedule`.
    time_limit
        The most seconds to search for. The default is 10.
    iterations
        The most steps of about a millisecond, in place of the default limit. With `threads=1` a run can be repeated.
    seed
        The seed of all random numbers.
    threads
        The threads of one search. The default is all cores.
    method
        "auto", or one of "johnson", "neh", "greedy", "beam", "exact", "graph", "annealing" and "forward". Or a textbook
        rule, whose order is not improved: "spt", "lpt", "edd" or "cr".
    now
        Replan from this time or date: what the plan had done by then stays, and the rest is planned anew.
    progress_file
        With `now`, the filled-in work lists or a table that says where the floor differs from the plan.
    min_gain
        With `now`, rearrange jobs only for a gain of this share, such as "1%" (the default) or 0.05.
    max_moves
        With `now`, rearrange at most so many jobs.
    plan_for
        "mean", "p90" or "on-time": plan for the scenario's `uncertainty`, and not for its fixed times.
    deadline
        With `plan_for`, the time or date by which all should be done.
    replications
        With `plan_for`, how many fresh runs judge the plan. The default goes by the size of the line.
    progress
        A function that is called with a `Progress` as the work goes on, perhaps from another thread.
    **reading
        Keywords of `load`, such as `set` and `converter`.

    Returns
    -------
    Result
        The solution with its check, and tables of its jobs, stages, timetable and events.
        If no schedule keeps the limits, its `value` is None and its `status` says why.

    Raises
    ------
    InputError
        If the source, the plan or an argument is not valid.
    Disagreement
        If the solver's answer fails its own check, which is a fault in flowseq.

    Examples
    --------
    >>> result = flowseq.run("levin-1")
    >>> result.value, result.status, result.verified
    (27, 'optimal', True)

    At time 5 a new job comes in:

    >>> flowseq.run("levin-1", result, now=5, set={"jobs.3": [1, 1, 1, 1]}).replanning["added"]
    ['3']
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
    if schedule is not None or order is not None:
        options.refuse_a_rule("a given plan")
    scenario, start = started_from(scenario, schedule, order)
    return Result.optimize(scenario, options, progress or ignore, start).with_lifts(progress or ignore)


def check_chance_flags(
    plan_for: str | None, deadline: Moment | None, replications: int | None, now: Moment | None
) -> None:
    """Refuse flags of `run` that need --plan-for, or that it cannot go with."""
    if plan_for is None and (deadline is not None or replications is not None):
        raise InputError("--deadline and --replications judge a plan for chance; add --plan-for, or use `whatif`")
    if plan_for is not None and now is not None:
        raise InputError("--plan-for cannot yet keep what has started; leave out either it or --now")


def _deadline(scenario: Scenario, given: Moment | None) -> float | None:
    """Read a deadline as a time in the line's unit. It may be given as a date."""
    if given is None or (isinstance(given, int | float) and 0 <= given < math.inf):
        return given
    with suppress(TypeError, ValueError):
        if not isinstance(given, date) and 0 <= float(given) < math.inf:
            return float(given)
    return float(time_of_flag(scenario, given, "--deadline", is_end=True))


def unchanged_line(source: Source, reading: Mapping[str, Any]) -> Scenario | None:
    """Return the line without the changes of `set`, if it can be read so."""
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
    """Plan from `now` on, as `run` does, and move as little of the old plan as it takes."""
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
    """Simulate a given plan, and check the simulation against the formula.

    Without a plan it follows the scenario's own `schedule`, or else the order of the file.

    Parameters
    ----------
    source
        A path, the name of an example or of a benchmark such as "ta001", a dict with a scenario's keys, a `Scenario`,
        a DataFrame, or an array with a row for each job.
    schedule
        The plan to follow: a `Schedule`, `Solution` or `Result`, a result file or its dict,
        or a list of {"from": STAGE, "order": [JOB, ...]}.
    order
        Such a plan as one order of job names for all stages. Give either this or `schedule`.
    replication
        The number, from 1, of a run under the scenario's `uncertainty`. Without it all times are as given.
    seed
        The seed of that run. The default is 0.
    **reading
        Keywords of `load`, such as `set` and `converter`.

    Returns
    -------
    Result
        The run, with the status "given". Its `violations` are the limits that the plan breaks.

    Raises
    ------
    InputError
        If the source or the plan is not valid, or if the plan deadlocks.

    Examples
    --------
    >>> flowseq.simulate({"jobs": {"A": [5, 1], "B": [1, 4]}}, order=["A", "B"]).makespan
    10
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
    """Work out why a plan takes as long as it does.

    Without a plan it explains the scenario's own `schedule`, or else the optimum.

    Parameters
    ----------
    source
        A path, the name of an example or of a benchmark such as "ta001", a dict with a scenario's keys, a `Scenario`,
        a DataFrame, or an array with a row for each job.
    schedule
        The plan to explain: a `Schedule`, `Solution` or `Result`, a result file or its dict,
        or a list of {"from": STAGE, "order": [JOB, ...]}.
    order
        Such a plan as one order of job names for all stages. Give either this or `schedule`.
    time_limit
        The most seconds to search for. The default is 10, for all searches together.
    iterations
        The most steps of about a millisecond, in place of the default limit. With `threads=1` a run can be repeated.
    seed
        The seed of all random numbers.
    threads
        The threads of one search. The default is all cores.
    method
        "auto", or one of "johnson", "neh", "greedy", "beam", "exact", "graph", "annealing" and "forward". Or a textbook
        rule, whose order is not improved: "spt", "lpt", "edd" or "cr".
    progress
        A function that is called with a `Progress` as the work goes on, perhaps from another thread.
    **reading
        Keywords of `load`, such as `set` and `converter`.

    Returns
    -------
    dict
        What `flowseq explain --json` prints: the critical path, the slack, the paper's minors and graphs,
        and what reordering is worth.

    Raises
    ------
    InputError
        If the source, the plan or an argument is not valid.
    Disagreement
        If the solver's answer fails its own check, which is a fault in flowseq.

    Examples
    --------
    >>> why = flowseq.explain("levin-1")
    >>> why["formula"], why["break_even"]
    ([12, 3, 12], 8)
    """
    options = Options(time_limit, iterations, seed, threads, method)
    return analyse(load(source, **reading), schedule, order, options, progress or ignore).to_dict()


def analyse(
    scenario: Scenario, schedule: Plan | None, order: Names | None, options: Options, progress: OnProgress
) -> explanation.Analysis:
    """Return what `explain` finds, as the object that the command draws."""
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
    """Test the paper's claims, or a formula of your own, against simulation and proved optima.

    Parameters
    ----------
    source
        A line to test on, with random plans. Without one, the lines are random too.
    formula
        A function of (scenario) or (scenario, schedule), or its place as "FILE.py:NAME".
        It returns a number, or None to pass a line over.
    claim
        "equal", "lower" or "upper": the formula gives the value, or a bound on it.
    of
        "plan" or "optimum": whose value that is. Or "throughput": the good parts a unit of time of an endless line.
    objective
        Which objective that is.
    with_
        What the random lines have, as in "buffers,setups". The default is a batch converter at every gap.
    trials
        How many lines or plans to try.
    seed
        The seed of all random numbers.
    jobs, stages
        The most jobs and stages of a random line.
    progress
        A function that is called with a `Progress` as the work goes on, perhaps from another thread.

    Returns
    -------
    Verification
        An object with `to_dict()` and `claims`. Each claim has its `name`, whether it `holds`, its `cases`, its
        `tightness`, and a small `counterexample` with the `reason`.

    Raises
    ------
    InputError
        If the source or an argument is not valid, or if the formula does not return a number.

    Examples
    --------
    >>> def busiest_stage(scenario):
    ...     return max(map(sum, scenario.times))
    >>> flowseq.verify(formula=busiest_stage, claim="lower", trials=20).claims[0].holds
    True
    """
    if formula is None and (claim, of, objective) != ("equal", "plan", "makespan"):
        raise InputError("--claim, --of and --objective say what a formula gives; add --formula FILE.py:NAME")
    tested = None
    if formula is not None:
        tested = [formulas.formula_claim(formula, claim, of, objective, progress or ignore)]
    scenario = None if source is None else load(source)
    family = None
    if with_ is not None:
        family = StreamFamily(with_) if of == "throughput" else Family(with_)
    elif of == "throughput" and scenario is None:
        family = StreamFamily()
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
    deadline: Moment | None = None,
    suggest: bool = False,
    plan_for: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    method: str = "auto",
    precision: float | None = None,
    parts: int | None = None,
    workers: int | Literal["auto"] | None = None,
    cluster: str | None = None,
    progress: OnProgress | None = None,
    **reading: Any,
) -> WhatIf | StreamWhatIf:
    """Compare changed lines with a baseline. Each is optimized, simulated and perhaps replicated.

    Without `variant`, `sweep` or `suggest`, the rows are the scenario's own `variants`. If any has a `stream`, scrap or
    rework, all are endless lines, and are compared as `throughput` measures them.

    Parameters
    ----------
    source
        A path, the name of an example or of a benchmark such as "ta001", a dict with a scenario's keys, a `Scenario`,
        a DataFrame, or an array with a row for each job.
    schedule
        The baseline's plan, if it is not to be optimized: a `Schedule`, `Solution` or `Result`,
        a result file or its dict, or a list of {"from": STAGE, "order": [JOB, ...]}.
    order
        Such a plan as one order of job names for all stages. Give either this or `schedule`.
    variant
        Rows as {name: {path: value}}, or as texts such as "new saw: stages.saw.scale=0.7".
    sweep
        Values to try as {path: values}, or as texts such as "max_reorders=0:3". Several make a grid.
    keep_plan
        Whether every row follows the baseline's plan, and is not optimized.
    replications
        How often to run each plan under the scenario's `uncertainty`.
    deadline
        A time or date. Each row then has the chance that all is done by it.
    suggest
        Whether to try the usual moves, such as another machine at each stage, and rank them by their gain.
    plan_for
        "mean", "p90" or "on-time": plan each row for the uncertainty.
    time_limit
        The most seconds to search for. It holds for each row; by default a row gets 2000 iterations.
    iterations
        The most steps of about a millisecond, in place of the default limit. With `threads=1` a run can be repeated.
    seed
        The seed of all random numbers.
    threads
        The threads of one search. The default is 1.
    method
        "auto", or one of "johnson", "neh", "greedy", "beam", "exact", "graph", "annealing" and "forward". Or a textbook
        rule, whose order is not improved: "spt", "lpt", "edd" or "cr".
    precision, parts
        For endless lines, as in `throughput`.
    workers
        How many local processes to work on, or "auto". By default all runs in this process.
    cluster
        The address of a Dask scheduler to work on instead.
    progress
        A function that is called with a `Progress` as the work goes on, perhaps from another thread.
    **reading
        Keywords of `load`, such as `set` and `converter`.

    Returns
    -------
    WhatIf or StreamWhatIf
        The study, whose `rows` have the figures of each line. Ctrl-C returns the rows that are finished.

    Raises
    ------
    InputError
        If the source, a change or an argument is not valid, or if the workers cannot be had.
    Disagreement
        If a row's simulation differs from the formula, which is a fault in flowseq.

    Examples
    --------
    >>> study = flowseq.whatif("levin-1", sweep={"converters.0.time": [6, 7, 8, 9]})
    >>> [row["makespan"] for row in study.rows]
    [30, 31, 32, 32]
    """
    scenario, plan = followed(load(source, **reading), schedule, order)
    sweeps = variants.sweeps_from(sweep or {})
    rows, not_tried = variants.variants_asked_for(scenario, variants.variants_from(variant or {}), sweeps, suggest)
    if scenario.is_endless or any(row.scenario.is_endless for row in rows):
        of_plans = {"schedule": schedule, "order": order, "deadline": deadline, "plan-for": plan_for}
        of_searches = {"iterations": iterations, "threads": threads, "method": None if method == "auto" else method}
        _refuse_for_streams(
            of_plans | of_searches | {"keep-plan": keep_plan or None, "replications": replications or None}
        )
        asked = StreamQuestion(scenario, rows, sweeps, Length(precision, parts, time_limit, seed), suggest, not_tried)
        with open_executor(_count_of(workers, cluster, asked.is_light), cluster) as executor:
            return StreamWhatIf.conduct(asked, executor, progress or ignore)
    if precision is not None or parts is not None:
        raise InputError("--precision and --parts are for an endless line; add --set 'stream={}', or leave them out")
    deadline = _deadline(scenario, deadline)
    question = question_about(
        scenario,
        rows,
        sweeps,
        moves_not_tried=not_tried,
        options=Options(time_limit, iterations, seed, threads, method, waits=True),
        plan=None if schedule is None and order is None else plan,
        keep_plan=keep_plan,
        replications=replications,
        deadline=deadline,
        suggest=suggest,
        aim=None if plan_for is None else Aim(plan_for, deadline),
    )
    with open_executor(_count_of(workers, cluster, question.is_light), cluster) as executor:
        return WhatIf.conduct(question, executor, progress or ignore)


def _count_of(workers: int | Literal["auto"] | None, cluster: str | None, is_light: bool) -> int | None:
    if workers != "auto":
        return workers
    if cluster is not None or is_light:
        return None
    return available_cores()


def _refuse_for_streams(flags: Mapping[str, object]) -> None:
    for flag, value in flags.items():
        if value is not None:
            raise InputError(f"--{flag} is for plans, and this line is endless; leave it out, or add --set stream=null")


def throughput(
    source: Source,
    *,
    precision: float | None = None,
    time_limit: float | None = None,
    parts: int | None = None,
    until: Moment | None = None,
    buffers: int | None = None,
    best_cycle: bool = False,
    seed: int = 0,
    progress: OnProgress | None = None,
    **reading: Any,
) -> Throughput:
    """Measure what a line makes in the long run, how many parts it holds, and how long one takes.

    The jobs are kinds of part, which come as the scenario's `stream` says, or else in turn and without end.
    A key that has no meaning for that is named in an `InputWarning`. Ctrl-C ends the run with the figures so far.

    Parameters
    ----------
    source
        A path, the name of an example or of a benchmark such as "ta001", a dict with a scenario's keys, a `Scenario`,
        a DataFrame, or an array with a row for each job.
    precision
        Run until the throughput's interval is within this share of its value. The default is 0.002.
    time_limit
        The most seconds to take. The default is 10, or 20 with `buffers` or `best_cycle`, or none with `parts` alone.
    parts
        Measure so many parts, in place of a precision.
    until
        A time or date. Measure what an empty line makes by then, and not the long run.
    buffers
        Find where so many places give the most, and measure the line with them.
    best_cycle
        Whether to find the order of the cycle or mix that gives the most, and measure the line with it.
    seed
        The seed of all random numbers.
    progress
        A function that is called with a `Progress` as the work goes on.
    **reading
        Keywords of `load`, such as `set` and `columns`.

    Returns
    -------
    Throughput
        The figures with their intervals, the stages' shares, the check, and the formula's value.

    Raises
    ------
    InputError
        If the source or an argument is not valid, or if the line comes to a standstill.

    Examples
    --------
    >>> line = {"stages": [{"name": "turn", "buffer": 1}, "mill"], "jobs": {"shaft": [1, 1]}}
    >>> result = flowseq.throughput(line, set={"uncertainty.times.distribution": "exponential"})
    >>> round(result.throughput["value"], 2), round(result.formula["throughput"], 6), result.verified
    (0.75, 0.75, True)
    """
    scenario = load(source, **reading)
    horizon = None if until is None else time_of_flag(scenario, until, "--until", is_end=True)
    ask = Ask(Length(precision, parts, time_limit, seed), horizon, buffers, best_cycle)
    if time_limit is None and ask.searches:
        time_limit = SECONDS_WITH_A_SEARCH
    elif time_limit is None and parts is None:
        time_limit = SECONDS
    for message in left_out(scenario, keeps_dates=until is not None):
        warnings.warn(message, InputWarning, stacklevel=2)
    return Throughput.of(scenario, ask, Effort.of(time_limit, progress or ignore))
