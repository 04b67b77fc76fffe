"""Which method serves which problem. Openings run in the order of the table; the searches then take turns."""

from collections.abc import Callable, Sequence
from functools import partial

from ...scenarios.model import Scenario
from ..bounds.table import apply_quick_bounds, apply_slow_bounds
from ..methods import cuts, exhaustive, orders, relaxation, rules
from ..methods.matrix import beam, branch, greedy, neh, priority
from ..methods.reinsertion import search as reinsertion
from ..timing.cost import Goal
from .budget import Budget
from .features import MATRIX, PAPER, WHOLE_SCHEDULES
from .portfolio import Method, Portfolio, Search, run_alone
from .problem import Pace, Problem

ALL_FLAGS = ("auto", "johnson", "neh", "greedy", "beam", "exact", "graph")
_SEARCHING = set(ALL_FLAGS) - {"johnson", "neh"}
_PROVING = _SEARCHING - {"greedy"}
_ITERATIONS_IN_PYTHON = 400  # about the time that it takes to import Numba and load the kernels
_ITERATIONS_OF_A_QUICK_PROOF = 300


def begin(problem: Problem) -> Problem:
    """Give a problem what even a budget of nothing allows: a schedule by simple rules, and the quick bounds."""
    if problem.one_order:
        rules.dispatch(problem)
    apply_quick_bounds(problem)
    return problem


def open_portfolio(line: Scenario, method: str, budget: Budget) -> Portfolio:
    """For methods that cut a line into parts, or relax it, and search those for their best single order."""
    return Portfolio(begin(Problem(line, Goal("makespan"), budget, method)), METHODS, budget)


def _on_each_thread(search: Callable[[Problem, Budget, int], Search]) -> Callable[[Problem, Budget], Sequence[Search]]:
    return lambda problem, budget: [search(problem, budget, thread) for thread in range(budget.threads)]


def _is_general(problem: Problem) -> bool:
    return not problem.features <= MATRIX


def _has_few_jobs(problem: Problem) -> bool:
    return problem.jobs <= (10 if problem.one_order else 6)


def _matrix_share(name: str, problem: Problem, turns: int) -> float:
    """How the searches of a plain matrix share the work, by what each does best."""
    jobs, stages = problem.jobs, problem.stages
    if problem.method in ("greedy", "beam"):
        shares = {"greedy": 1.0, "bound": 1.0, "idle": 1.0}
    elif problem.method == "exact" or jobs <= 22:
        # Iterated greedy finds the optimum of a small line at once; the rest is proof.
        shares = {"branch": 1.0, "greedy": 0.01 + 5 / (turns + 1)}
    elif stages <= 12:
        shares = {"greedy": 1.0, "bound": 2.0, "idle": 0.3, "branch": 1.5 if jobs <= 1000 else 0.0}
    elif jobs < 4 * stages:
        shares = {"greedy": 1.0, "bound": 0.02, "idle": 0.15 if jobs < 80 else 1.0, "branch": 0.3 if jobs <= 35 else 0}
    elif stages > 30:
        shares = {"greedy": 1.0, "bound": 0.05, "idle": 1.0}
    else:
        shares = {"greedy": 1.0, "bound": min(2.0, jobs / stages / 15), "idle": 0.15}
    return shares.get(name, 0.0)


def _prove_in_python(problem: Problem, budget: Budget) -> None:
    search = exhaustive.ExactSearch(problem, Pace(budget, compiled=False))
    run_alone(problem, [search], budget.part(0.5, _ITERATIONS_IN_PYTHON))


def _prove_quickly(problem: Problem, budget: Budget) -> None:
    """Often a proof, before the slowest kernel must compile."""
    if not budget.spent:
        search = exhaustive.ExactSearch(problem, Pace(budget))
        run_alone(problem, [search], budget.part(0.2, _ITERATIONS_OF_A_QUICK_PROOF))


METHODS = (
    Method(
        name="all orders",
        handles=PAPER,
        flags={"auto", "exact"},
        suits=lambda problem: orders.within_reach(problem.scenario),
        opening=orders.enumerate_all,
    ),
    Method(name="Johnson's rule", handles=MATRIX, flags={"johnson"}, opening=rules.johnson),
    Method(name="NEH", handles=MATRIX, flags=_SEARCHING | {"neh"}, opening=neh.construct),
    Method(
        name="the bare matrix",
        handles=PAPER - {"several orders"} | {"rolling converters"},
        flags=ALL_FLAGS,
        suits=_is_general,
        opening=partial(relaxation.search_bare_matrix, open_portfolio=open_portfolio),
    ),
    Method(
        name="cuts",
        handles=PAPER,
        flags=ALL_FLAGS,
        suits=lambda problem: not problem.one_order and problem.stages <= cuts.MOST_STAGES,
        opening=partial(cuts.cut, open_portfolio=open_portfolio),
    ),
    Method(
        name="listed changes",
        handles=WHOLE_SCHEDULES,
        flags=ALL_FLAGS,
        suits=lambda problem: not problem.one_order,
        opening=rules.try_listed_changes,
    ),
    Method(
        name="proof in plain Python",
        handles=WHOLE_SCHEDULES,
        flags=_SEARCHING,
        suits=lambda problem: _is_general(problem) and problem.is_tiny,
        opening=_prove_in_python,
    ),
    Method(
        name="quick proof",
        handles=WHOLE_SCHEDULES,
        flags=_PROVING,
        suits=lambda problem: _is_general(problem) and _has_few_jobs(problem),
        opening=_prove_quickly,
    ),
    Method(name="slow bounds", handles=WHOLE_SCHEDULES, flags=_SEARCHING, opening=apply_slow_bounds),
    Method(
        name="NEH for any line",
        handles=WHOLE_SCHEDULES - {"several orders"},
        flags=ALL_FLAGS,
        suits=_is_general,
        opening=reinsertion.construct,
    ),
    Method(
        name="iterated greedy",
        handles=MATRIX,
        flags={"auto", "greedy", "exact"},
        searches=_on_each_thread(greedy.IteratedGreedy),
        share=partial(_matrix_share, "greedy"),
    ),
    Method(
        name="beam search by the bound",
        handles=MATRIX,
        flags={"auto", "beam"},
        searches=lambda problem, budget: [beam.BeamSearch(problem, budget, beam.BY_BOUND)],
        share=partial(_matrix_share, "bound"),
    ),
    Method(
        name="beam search by idle time",
        handles=MATRIX,
        flags={"auto", "beam"},
        searches=lambda problem, budget: [beam.BeamSearch(problem, budget, beam.BY_IDLE)],
        share=partial(_matrix_share, "idle"),
    ),
    Method(
        name="branch and bound",
        handles=MATRIX,
        flags={"auto", "exact"},
        searches=branch.workers,
        share=partial(_matrix_share, "branch"),
    ),
    Method(
        name="priority graphs",
        handles=MATRIX,
        flags={"graph"},
        searches=lambda problem, _: [priority.PathSearch(problem)],
    ),
    Method(
        name="reinsertion",
        handles=WHOLE_SCHEDULES,
        flags=_SEARCHING,
        suits=_is_general,
        searches=_on_each_thread(reinsertion.ReinsertionSearch),
    ),
    Method(
        name="all schedules",
        handles=WHOLE_SCHEDULES,
        flags=_PROVING,
        suits=lambda it: _is_general(it) and (it.jobs <= exhaustive.MOST_JOBS or it.method == "exact"),
        searches=lambda problem, budget: [exhaustive.ExactSearch(problem, Pace(budget))],
        share=lambda problem, _: 9.0 if _has_few_jobs(problem) or problem.method == "exact" else 0.4,
    ),
)
