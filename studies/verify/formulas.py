"""A user's formula as a claim: equal to the truth or a bound on it, for a plan's value or for the optimum."""

import inspect
import math
import runpy
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace
from functools import lru_cache, wraps
from pathlib import Path
from typing import Any, SupportsFloat, cast, get_args

from ...scenarios.errors import Disagreement, InputError, quoted, suggest
from ...scenarios.model.measures import measure
from ...scenarios.model.scenario import Objective, Scenario
from ...sim.measure.metrics import Metrics
from ...sim.model.line import execute
from ...solver.progress import OnProgress, without_solving
from ...solver.solve import Options
from ..runs.check import first_stuck
from ..runs.execution import holds_of
from ..runs.run import Run
from .claims import CONFIRMED, Claim, Comparison, Verdict
from .streams import measured_throughput

Formula = Callable[..., float | None]  # of a scenario, and perhaps of a schedule; None where it claims nothing

_RELATIONS = {"equal": "gives", "lower": "is a lower bound on", "upper": "is an upper bound on"}
_TRUTHS = {"plan": "the simulation", "optimum": "the optimum is", "throughput": "the simulation"}
_WIDER = 3  # than the 95% interval, or else one true formula in twenty would be refuted
_ROUNDING = 1e-6
_PROOF = Options(iterations=10_000, threads=1)  # a line whose optimum this does not prove tests nothing


def formula_claim(formula: Formula | str, relation: str, of: str, objective: str, on_progress: OnProgress) -> Claim:
    """Make a claim of a user's formula. It may work in floats, so it need only come within rounding."""
    for flag, value, choices in (
        ("claim", relation, list(_RELATIONS)),
        ("of", of, list(_TRUTHS)),
        ("objective", objective, list(get_args(Objective))),
    ):
        if value not in choices:
            raise InputError(f"--{flag}: there is no {quoted(value)}; {suggest(value, choices)}")
    function = _from_file(formula) if isinstance(formula, str) else formula
    name = getattr(function, "__name__", "formula")
    takes_a_plan = _takes_a_plan(function, of)
    if of == "throughput":
        if objective != "makespan":
            raise InputError("--of throughput says what the formula measures; leave out --objective")
        return _claim_about_streams(function, name, relation, takes_a_plan, on_progress)

    @lru_cache(maxsize=1)
    def compare(case: Scenario) -> Comparison | None:
        case = replace(case, objective=cast(Objective, objective), later_objectives=())
        if of == "plan":
            case = replace(case, schedule=case.schedule or case.file_order())
            truth = _simulated(case)
        else:
            truth = _optimum(case, on_progress)
        if truth is None:
            return None
        claimed = _claimed(function, name, case, takes_a_plan)
        return None if claimed is None else Comparison(claimed, truth)

    def test(case: Scenario) -> Verdict:
        if (found := compare(case)) is None:
            return None
        if _is_a_bound(relation, found) or math.isclose(*found, rel_tol=1e-12):
            return CONFIRMED
        return f"the formula gives {found.claimed}, and {_TRUTHS[of]} {found.truth}"

    which = "simulated" if of == "plan" else "least"
    return Claim(
        name,
        f"the formula {_RELATIONS[relation]} the {which} {objective.replace('_', ' ')}",
        test,
        relied_on=False,
        uses_plan=of == "plan",
        is_the_users=True,
        compare=None if relation == "equal" else compare,
    )


def _claimed(function: Formula, name: str, case: Scenario, takes_a_plan: bool) -> float | None:
    claimed = function(case, case.schedule or case.file_order()) if takes_a_plan else function(case)
    if claimed is not None and not isinstance(claimed, SupportsFloat):
        raise InputError(f"{name} returned {quoted(claimed)}; return a number, or None to pass a line over")
    return claimed


def _is_a_bound(relation: str, found: Comparison) -> bool:
    return {"equal": False, "lower": found.claimed < found.truth, "upper": found.claimed > found.truth}[relation]


def _claim_about_streams(
    function: Formula, name: str, relation: str, takes_a_plan: bool, on_progress: OnProgress
) -> Claim:
    """Make a claim about the long run. What lies within the simulation's noise counts as equal to it."""

    @lru_cache(maxsize=1)
    def compare(case: Scenario) -> Comparison | None:
        if (claimed := _claimed(function, name, case, takes_a_plan)) is None:
            return None
        truth = measured_throughput(case, on_progress)
        if abs(float(claimed) - truth.value) <= _WIDER * truth.half_width + _ROUNDING * truth.value:
            return Comparison(claimed, claimed)
        return Comparison(claimed, truth.value)

    def test(case: Scenario) -> Verdict:
        if (found := compare(case)) is None:
            return None
        if _is_a_bound(relation, found) or found.claimed == found.truth:
            return CONFIRMED
        return f"the formula gives {float(found.claimed):.6g}, and the simulation {found.truth:.4g}"

    return Claim(
        name,
        f"the formula {_RELATIONS[relation]} the throughput in the long run",
        test,
        relied_on=False,
        is_the_users=True,
        is_about_streams=True,
        compare=None if relation == "equal" else compare,
    )


def _simulated(case: Scenario) -> float | None:
    """Return the simulated value of a line's plan, or None if it deadlocks."""
    assert case.schedule
    metrics = Metrics(execute(case, case.schedule, holds=holds_of(case, case.schedule)))
    if first_stuck(metrics):
        return None
    return case.value(measure(case.objective, case, metrics))


def _optimum(case: Scenario, on_progress: OnProgress) -> float | None:
    run = Run.optimize(replace(case, schedule=None), _PROOF, without_solving(on_progress))
    if run.solution.interrupted:
        raise KeyboardInterrupt
    if run.disagreement:
        raise Disagreement(run.disagreement)
    if run.status != "optimal":
        return None
    return run.value


def _takes_a_plan(function: Formula, of: str) -> bool:
    """Whether a formula gets the schedule too. If it can take either, it does when it is about a plan."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return of == "plan"
    counts = (2, 1) if of == "plan" else (1, 2)
    for count in counts:
        try:
            signature.bind(*[None] * count)
        except TypeError:
            continue
        return count == 2
    raise InputError("the formula must take (scenario) or (scenario, schedule); change its arguments")


def file_of(text: str) -> tuple[Path, str]:
    """Split FILE.py:NAME into its file and its name."""
    file, _, name = text.rpartition(":")
    if not file or not name.isidentifier():
        raise InputError(f"--formula {quoted(text)}: write FILE.py:NAME, with the name of a function in that file")
    return Path(file), name


def _from_file(text: str) -> Formula:
    path, name = file_of(text)
    if not path.is_file():
        raise InputError(f"--formula: there is no file {quoted(str(path))}; check the name")
    with _as_the_users_code(path):
        defined = runpy.run_path(str(path))
    if not callable(function := defined.get(name)):
        functions = [key for key, each in defined.items() if inspect.isfunction(each)]
        if functions:
            remedy = suggest(name, functions)
        else:
            remedy = f"define one, as in 'def {name}(scenario, schedule):'"
        raise InputError(f"{path}: has no function {quoted(name)}; {remedy}")

    @wraps(function)
    def guarded(*arguments: Any) -> Any:
        with _as_the_users_code(path, f" on the line with the times {str(arguments[0].times)[:200]}"):
            return function(*arguments)

    guarded.__name__ = name
    return guarded


@contextmanager
def _as_the_users_code(path: Path, occasion: str = "") -> Iterator[None]:
    """Run a user's code: it may import its neighbours, prints to standard error, and its errors become InputError."""
    sys.path.insert(0, folder := str(path.resolve().parent))
    try:
        with redirect_stdout(sys.stderr):
            yield
    except (Exception, SystemExit) as error:
        lines = [each.lineno for each in traceback.extract_tb(error.__traceback__) if each.filename == str(path)]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        where = f"{path}, line {line}" if line else str(path)
        raise InputError(f"{where}: {type(error).__name__}: {error}{occasion}; mend the formula") from error
    finally:
        sys.path.remove(folder)
