"""Which method serves which problem. Openings run in the order of the table; the searches then take turns."""

from collections.abc import Callable, Sequence
from functools import partial

from ...scenarios.model import Scenario
from ..bounds.table import apply_quick_bounds, apply_slow_bounds
from ..methods import cuts, exhaustive, orders, prefixes, relaxation, rules, tour
from ..methods.annealing import search as annealing
from ..methods.forward import search as forward
from ..methods.matrix import beam, branch, greedy, neh, priority
from ..methods.passing import search as passing
from ..methods.placing import search as placing
from ..methods.plans import search as plans
from ..methods.reinsertion import search as reinsertion
from ..timing.cost import Goal
from . import shares
from .budget import Budget
from .features import ANY_LINE, CONVERTERS, MATRIX, PAPER, WHOLE_SCHEDULES
from .portfolio import Method, Portfolio, Search, run_alone
from .problem import GLANCE, Pace, Problem
from .shares import is_general

FLAGS = ("auto", "johnson", "neh", "greedy", "beam", "exact", "graph", "annealing", "forward")  # of --method
_IMPROVING = set(FLAGS) - {"johnson", "neh"}
_PROVING = {"auto", "beam", "exact", "graph"}  # on a line that is not a plain matrix, these all act as auto
_ITERATIONS_IN_PYTHON = 400  # about the time that it takes to import Numba and load the kernels
_ITERATIONS_OF_A_QUICK_PROOF = 1000
_CAPPED = PAPER | {"a cap on another objective"}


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


def _exact_search(problem: Problem, pace: Pace) -> Search:
    return (prefixes.PrefixSearch if shares.has_prefixes(problem) else exhaustive.ExactSearch)(problem, pace)


def _prove_in_python(problem: Problem, budget: Budget) -> None:
    run_alone(problem, [_exact_search(problem, Pace(budget, compiled=False))], budget.part(0.5, _ITERATIONS_IN_PYTHON))


def _prove_quickly(problem: Problem, budget: Budget) -> None:
    """Often a proof, before any other kernel must compile."""
    if not budget.spent:
        run_alone(problem, [_exact_search(problem, Pace(budget))], budget.part(0.4, _ITERATIONS_OF_A_QUICK_PROOF))


def _anneal(problem: Problem, budget: Budget) -> None:
    annealing.cool(problem, shares.of_annealing(problem, budget), shares.heats_of_annealing(problem))


def _needs_reinsertion(problem: Problem) -> bool:
    """It is the slowest to compile, so it serves only where no other does as well.

    A line of the paper's kind has not needed it for its makespan, and does not get it just to break a tie.
    """
    if "makespan" in dict(problem.goal.caps) and problem.features - {"tardiness"} <= _CAPPED:
        return False
    if shares.needs_plans(problem) and problem.method not in ("johnson", "neh", "greedy"):
        return shares.has_costly_converters(problem)
    return is_general(problem) and not (problem.one_order and shares.is_annealed(problem))


METHODS = (
    Method(
        name="all orders",
        handles=PAPER,
        flags={"auto", "exact"},
        suits=lambda problem: orders.within_reach(problem.scenario),
        opening=orders.enumerate_all,
    ),
    Method(name="Johnson's rule", handles=MATRIX, flags={"johnson"}, opening=rules.johnson),
    Method(name="NEH", handles=MATRIX, flags=_IMPROVING | {"neh"}, opening=neh.construct),
    Method(
        name="the bare matrix",
        handles=PAPER - {"several orders"} | {"rolling converters"},
        flags=FLAGS,
        suits=is_general,
        opening=partial(relaxation.search_bare_matrix, open_portfolio=open_portfolio),
    ),
    Method(
        name="cuts",
        handles=PAPER,
        flags=FLAGS,
        suits=lambda problem: not problem.one_order and problem.stages <= cuts.MOST_STAGES,
        opening=partial(cuts.cut, open_portfolio=open_portfolio),
    ),
    Method(
        name="a tour without waits",
        handles=tour.HANDLES,
        flags={"auto", "exact"},
        suits=tour.suits,
        opening=tour.search_tours,
    ),
    Method(
        name="listed changes",
        handles=ANY_LINE,
        flags=FLAGS,
        suits=lambda problem: not problem.one_order,
        opening=rules.try_listed_changes,
    ),
    Method(
        name="proof in plain Python",
        handles=ANY_LINE,
        flags=_IMPROVING | {GLANCE},
        suits=lambda it: (
            (is_general(it) or it.method == GLANCE)
            and (it.is_tiny or (shares.has_prefixes(it) and it.jobs <= 8 and it.cells <= 32))
        ),
        opening=_prove_in_python,
    ),
    Method(
        name="quick proof",
        handles=ANY_LINE,
        flags=_PROVING,
        suits=lambda problem: is_general(problem) and shares.has_few_jobs(problem),
        opening=_prove_quickly,
    ),
    Method(name="slow bounds", handles=ANY_LINE, flags=_IMPROVING, opening=apply_slow_bounds),
    Method(
        name="forward beam",
        handles=shares.GUIDED,
        flags={"auto", "forward"},
        suits=shares.is_beamed,
        opening=lambda problem, budget: forward.search_forward(problem, shares.of_the_beam(problem, budget)),
    ),
    Method(
        name="annealing",
        handles=ANY_LINE,
        flags=shares.ANNEALING_FLAGS,
        suits=shares.is_annealed,
        opening=_anneal,
    ),
    Method(
        name="placing with machines",
        handles=placing.HANDLES - {"several orders"},
        flags=shares.ANNEALING_FLAGS,
        suits=shares.is_placed,
        opening=lambda problem, budget: placing.place(problem, shares.of_placing(problem, budget)),
    ),
    Method(
        name="neighbours that pass",
        handles=MATRIX | CONVERTERS,
        flags=_IMPROVING - {"annealing", "forward"},
        suits=shares.has_passing,
        opening=lambda problem, budget: passing.let_pass(problem, shares.of_passing(problem, budget)),
    ),
    Method(
        name="NEH for any line",
        handles=ANY_LINE - {"several orders"},
        flags=set(FLAGS) - {"forward"},
        suits=lambda it: _needs_reinsertion(it) and not shares.is_led_by_the_beam(it),
        opening=reinsertion.construct,
    ),
    Method(
        name="annealing by arrival",
        handles=ANY_LINE,
        flags=_IMPROVING - {"forward"} | {GLANCE},
        suits=lambda problem: problem.jobs > 1 and shares.is_searched_by_arrival(problem),
        opening=lambda it, budget: plans.cool_arrivals(it, shares.of_arrivals(it, budget)),
    ),
    Method(
        name="annealing over whole plans",
        handles=ANY_LINE,
        flags=_IMPROVING - {"forward"} | {GLANCE},
        suits=lambda problem: shares.needs_plans(problem) or problem.method == GLANCE,
        opening=lambda it, budget: plans.cool_plans(it, shares.of_plans(it, budget), shares.heats_of_plans(it)),
    ),
    Method(
        name="iterated greedy",
        handles=MATRIX,
        flags={"auto", "greedy", "exact"},
        searches=_on_each_thread(greedy.IteratedGreedy),
        share=partial(shares.of_matrix_search, "greedy"),
    ),
    Method(
        name="beam search by the bound",
        handles=MATRIX,
        flags={"auto", "beam"},
        searches=lambda problem, budget: [beam.BeamSearch(problem, budget, beam.BY_BOUND)],
        share=partial(shares.of_matrix_search, "bound"),
    ),
    Method(
        name="beam search by idle time",
        handles=MATRIX,
        flags={"auto", "beam"},
        searches=lambda problem, budget: [beam.BeamSearch(problem, budget, beam.BY_IDLE)],
        share=partial(shares.of_matrix_search, "idle"),
    ),
    Method(
        name="branch and bound",
        handles=MATRIX,
        flags={"auto", "exact"},
        searches=branch.workers,
        share=partial(shares.of_matrix_search, "branch"),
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
        flags=_IMPROVING - {"forward"},
        suits=_needs_reinsertion,
        searches=_on_each_thread(reinsertion.ReinsertionSearch),
    ),
    Method(
        name="beginnings",
        handles=shares.BEGINNINGS,
        flags=_PROVING,
        suits=shares.may_be_proved,
        searches=lambda problem, budget: [prefixes.PrefixSearch(problem, Pace(budget))],
        share=lambda problem, _: 9.0 if problem.jobs <= 17 or problem.method == "exact" else 0.4,
    ),
    Method(
        name="all schedules",
        handles=ANY_LINE,
        flags=_PROVING,
        suits=lambda it: (
            is_general(it) and not shares.has_prefixes(it) and (it.jobs <= exhaustive.MOST_JOBS or it.method == "exact")
        ),
        searches=lambda problem, budget: [exhaustive.ExactSearch(problem, Pace(budget))],
        share=lambda problem, _: 9.0 if shares.has_few_jobs(problem) or problem.method == "exact" else 0.4,
    ),
)
