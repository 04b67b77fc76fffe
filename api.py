"""The functions of the public API. Each takes any source, and does what the command of its name does."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from .report.results import Result, WhatIf
from .scenarios import sources
from .scenarios.changes import changes_from
from .scenarios.document import ReadOptions
from .scenarios.model import Scenario
from .scenarios.sources import Source
from .sim import result
from .sim.experiments import claims, variants
from .sim.experiments import verify as verification
from .sim.experiments import whatif as studies
from .solver import solve as solver
from .solver.analysis import explanation
from .solver.solve import Options, Solution


class InputWarning(UserWarning):
    """A source could be read in more than one way, or part of it was left out."""


def load(
    source: Source,
    *,
    set: Mapping[str, Any] | Iterable[str] = (),
    converter: str | None = None,
    converter_time: Any = None,
    jobs_in: str | None = None,
    columns: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    instance: str | None = None,
) -> Scenario:
    """Read a file, an example's or benchmark's name, a dict, a DataFrame, or an array with a row a job."""
    options = ReadOptions(jobs_in, columns, decimal, encoding, sheet and str(sheet), instance and str(instance))
    scenario = sources.load(source, options, changes_from(set, "set"), converter, converter_time)
    for message in () if scenario is source else scenario.reading.warnings:
        warnings.warn(message, InputWarning, stacklevel=2)
    return scenario


def solve(
    source: Source,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    method: str = "auto",
    **reading: Any,
) -> Solution:
    """Optimize without simulating. Further keywords go to `load`."""
    return solver.solve(load(source, **reading), Options(time_limit, iterations, seed, threads, method))


def run(
    source: Source,
    *,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
    method: str = "auto",
    **reading: Any,
) -> Result:
    """Optimize, simulate and check. Further keywords go to `load`."""
    return Result(
        **vars(result.optimize(load(source, **reading), Options(time_limit, iterations, seed, threads, method)))
    )


def simulate(
    source: Source,
    schedule: Any = None,
    *,
    order: str | Iterable[Any] | None = None,
    replication: int | None = None,
    seed: int | None = None,
    **reading: Any,
) -> Result:
    """Simulate and check a plan: a Schedule, Solution or Result, a result file or its data, or one order of names.

    With none of these it is the scenario's own `schedule`, or else file order.
    """
    scenario = load(source, **reading)
    return Result(
        **vars(result.simulate(scenario, sources.load_plan(scenario, order, _plan_in(schedule)), replication, seed))
    )


def explain(
    source: Source,
    schedule: Any = None,
    *,
    order: str | Iterable[Any] | None = None,
    time_limit: float | None = None,
    **reading: Any,
) -> dict[str, Any]:
    """The mathematics behind a plan, or else behind the optimum: what `explain --json` prints."""
    scenario = load(source, **reading)
    return explanation.explain(
        scenario, sources.load_plan(scenario, order, _plan_in(schedule)), Options(time_limit)
    ).to_dict()


def verify(
    source: Source | None = None,
    *,
    formula: claims.Formula | None = None,
    trials: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    stages: int | None = None,
) -> verification.Verification:
    """Test the paper's claims or, in their place, `formula(scenario, schedule)`, which should give the makespan."""
    tested = None if formula is None else [claims.formula_claim(formula)]
    scenario = None if source is None else load(source)
    return verification.verify(scenario, tested, trials=trials, seed=seed, jobs=jobs, stages=stages)


def whatif(
    source: Source,
    *,
    variant: Mapping[str, Mapping[str, Any]] | None = None,
    sweep: Mapping[str, Sequence[Any]] | None = None,
    keep_plan: bool = False,
    replications: int = 0,
    deadline: float | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    iterations: int | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    **reading: Any,
) -> WhatIf:
    """Compare variants ({name: {path: value}}) or sweep values ({path: values}). Further keywords go to `load`."""
    question = studies.question_about(
        load(source, **reading),
        list((variant or {}).items()),
        [
            variants.Sweep(path, tuple(values.tolist() if hasattr(values, "tolist") else values))
            for path, values in (sweep or {}).items()
        ],
        options=Options(time_limit, iterations, seed),
        keep_plan=keep_plan,
        replications=replications,
        deadline=deadline,
    )
    return WhatIf(**vars(studies.ask(question, workers, cluster)))


def _plan_in(given: Any) -> Any:
    if isinstance(given, Result):  # by name, so that it fits a changed line too
        return given.to_dict()
    return (given.schedule or {}) if isinstance(given, Solution) else given
