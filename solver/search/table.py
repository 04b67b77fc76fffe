"""Which method serves which problem. Openings run in the order of the table; the searches then take turns."""

from collections.abc import Callable, Sequence
from functools import partial

from ...scenarios.model.scenario import Scenario
from ..bounds.table import BOUNDED, apply_quick_bounds, apply_slow_bounds
from ..methods.construct import bare_matrix, dispatching, insertion
from ..methods.construct.forward import search as forward
from ..methods.exact import cuts, exhaustive, orders, packing, prefixes, tour
from ..methods.improve.annealing import search as annealing
from ..methods.improve.lists import search as lists
from ..methods.improve.placing import search as placing
from ..methods.improve.plans import search as plans
from ..methods.improve.reinsertion import search as reinsertion
from ..methods.matrix import arrays, beam, branch, greedy, neh, priority
from ..native.kernels import PYTHON, Runner
from ..timing.cost import Goal
from ..timing.evaluator import KERNEL as CORE
from . import shares
from .budget import Budget
from .features import ALL, IN_FRONTS, MATRIX, ONE_JOB_A_MACHINE, PAPER, PAPER_IN_ONE_ORDER, Feature, features
from .portfolio import Method, Portfolio, Search, run_alone
from .problem import QUICK, Problem
from .shares import is_beyond_a_matrix
from .stand_in import stand_in
from .tuning import HEATS, ITERATIONS, SHARE

FLAGS = ("auto", "johnson", "neh", "greedy", "beam", "exact", "graph", "annealing", "forward")  # of --method
_IMPROVING = set(FLAGS) - {"johnson", "neh"}
PROVING = {"auto", "beam", "exact", "graph"}  # on a line that is not a plain matrix, these all act as auto


def begin(problem: Problem, budget: Budget) -> Problem:
    """Give a problem what even a budget of nothing allows: a schedule by simple rules, and the quick bounds."""
    if problem.one_order:
        dispatching.dispatch(problem, budget)
    apply_quick_bounds(problem)
    return problem


def portfolio_for(problem: Problem, budget: Budget) -> Portfolio:
    return Portfolio(problem, METHODS, budget, stand_in)


def open_portfolio(line: Scenario, method: str, budget: Budget) -> Portfolio:
    """Begin the search for a line's best single order, for methods that cut a line into parts or relax it."""
    return portfolio_for(begin(Problem(line, Goal("makespan"), method), budget), budget)


def _on_each_thread(search: Callable[[Problem, Budget, int], Search]) -> Callable[[Problem, Budget], Sequence[Search]]:
    return lambda problem, budget: [search(problem, budget, thread) for thread in range(budget.threads)]


def _exact_search(problem: Problem, runner: Runner) -> Search:
    if shares.has_prefixes(problem):
        return prefixes.PrefixSearch(problem, runner)
    return exhaustive.ExactSearch(problem, runner)


def _exact_kernels(problem: Problem) -> list[str]:
    if shares.has_prefixes(problem):
        return [prefixes.kernel_for(problem)]
    return [exhaustive.KERNEL]


def _core_kernels(problem: Problem) -> list[str]:
    if problem.is_tiny or problem.method == QUICK:
        return []
    return [CORE]


def _prove_in_python(problem: Problem, budget: Budget) -> None:
    share = budget.part(SHARE.proof_in_python, ITERATIONS.proof_in_python)
    run_alone(problem, [_exact_search(problem, PYTHON)], share)


def _prove_quickly(problem: Problem, budget: Budget) -> None:
    run_alone(problem, [_exact_search(problem, budget.runner)], budget.part(SHARE.quick_proof, ITERATIONS.quick_proof))


def _anneal(problem: Problem, budget: Budget) -> None:
    annealing.cool(problem, shares.budget_for_annealing(problem, budget), shares.heats_of_annealing(problem))


def _begins_by_reinsertion(problem: Problem) -> bool:
    is_wanted = shares.is_reinserted(problem) and not shares.is_led_by_the_beam(problem)
    return problem.one_order and is_wanted and not shares.is_built_by_insertion(problem)


METHODS = (
    Method(
        name="all orders",
        handles=PAPER,
        flags={"auto", "exact"},
        suits=lambda problem: orders.within_reach(problem.scenario),
        opening=orders.enumerate_all,
    ),
    Method(name="Johnson's rule", handles=MATRIX, flags={"johnson"}, opening=dispatching.johnson),
    Method(name="NEH", handles=MATRIX, flags=_IMPROVING | {"neh"}, opening=neh.construct),
    Method(
        name="the bare matrix",
        handles=features(PAPER_IN_ONE_ORDER, Feature.ROLLING),
        flags=FLAGS,
        suits=is_beyond_a_matrix,
        opening=partial(bare_matrix.search_bare_matrix, open_portfolio=open_portfolio),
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
        handles=ALL,
        flags=FLAGS,
        suits=lambda problem: not problem.one_order,
        opening=dispatching.try_listed_changes,
    ),
    Method(
        name="proof in plain Python",
        handles=ONE_JOB_A_MACHINE,
        flags=_IMPROVING | {QUICK},
        suits=shares.is_proved_in_python,
        opening=_prove_in_python,
    ),
    Method(
        name="quick proof",
        handles=ONE_JOB_A_MACHINE,
        flags=PROVING,
        suits=lambda problem: is_beyond_a_matrix(problem) and shares.has_a_quick_proof(problem),
        kernels=_exact_kernels,
        opening=_prove_quickly,
    ),
    Method(name="slow bounds", handles=BOUNDED, flags=_IMPROVING, opening=apply_slow_bounds),
    Method(
        name="forward beam",
        handles=forward.HANDLES,
        flags={"auto", "forward"},
        suits=shares.is_beamed,
        kernels=forward.kernels_for,
        opening=lambda problem, budget: forward.search_forward(problem, shares.budget_for_the_beam(problem, budget)),
    ),
    Method(
        name="annealing",
        handles=annealing.HANDLES_BY_ARRIVAL,
        flags=shares.ANNEALING_FLAGS,
        suits=shares.is_annealed,
        kernels=annealing.kernels_for,
        opening=_anneal,
    ),
    Method(
        name="placing with machines",
        handles=placing.HANDLES,
        flags=shares.ANNEALING_FLAGS,
        suits=shares.is_placed,
        kernels=lambda _: [placing.KERNEL],
        opening=lambda problem, budget: placing.place(problem, shares.budget_for_placing(problem, budget)),
    ),
    Method(
        name="packing one oven",
        handles=packing.HANDLES,
        flags=PROVING,
        suits=packing.suits,
        opening=lambda problem, budget: packing.pack(problem, budget.part(SHARE.packing)),
    ),
    Method(
        name="annealing over lists",
        handles=lists.HANDLES,
        flags=shares.ANNEALING_FLAGS,
        suits=shares.is_listed,
        kernels=lambda _: [lists.KERNEL],
        opening=lambda problem, budget: lists.search_lists(problem, shares.budget_for_lists(problem, budget)),
    ),
    Method(
        name="NEH with estimates",
        handles=reinsertion.HANDLES,
        flags=set(FLAGS) - {"forward"},
        suits=_begins_by_reinsertion,
        kernels=lambda _: [reinsertion.KERNEL],
        opening=reinsertion.construct,
    ),
    Method(
        name="NEH for any line",
        handles=ALL,
        flags=set(FLAGS) - {"forward"},
        suits=lambda problem: problem.one_order and shares.is_built_by_insertion(problem),
        opening=lambda problem, budget: insertion.construct(problem, shares.budget_for_insertion(problem, budget)),
    ),
    Method(
        name="annealing by arrival",
        handles=ALL,
        flags=_IMPROVING - {"forward"} | {QUICK},
        suits=shares.is_searched_by_arrival,
        kernels=_core_kernels,
        opening=lambda it, budget: plans.cool_plans(
            it, shares.budget_for_arrivals(it, budget), HEATS.arrivals, by_arrival=True
        ),
    ),
    Method(
        name="annealing over whole plans",
        handles=ALL,
        flags=_IMPROVING - {"forward"} | {QUICK},
        suits=shares.is_left_to_the_core,
        kernels=_core_kernels,
        opening=lambda it, budget: plans.cool_plans(it, shares.budget_for_plans(it, budget), shares.heats_of_plans(it)),
    ),
    Method(
        name="iterated greedy",
        handles=MATRIX,
        flags={"auto", "greedy", "exact"},
        kernels=arrays.kernels_for,
        searches=_on_each_thread(greedy.IteratedGreedy),
        share=partial(shares.turns_on_a_matrix, "greedy"),
    ),
    Method(
        name="beam search by the bound",
        handles=MATRIX,
        flags={"auto", "beam"},
        kernels=arrays.kernels_for,
        searches=lambda problem, budget: [beam.BeamSearch(problem, budget, beam.BY_BOUND)],
        share=partial(shares.turns_on_a_matrix, "bound"),
    ),
    Method(
        name="beam search by idle time",
        handles=MATRIX,
        flags={"auto", "beam"},
        kernels=arrays.kernels_for,
        searches=lambda problem, budget: [beam.BeamSearch(problem, budget, beam.BY_IDLE)],
        share=partial(shares.turns_on_a_matrix, "idle"),
    ),
    Method(
        name="branch and bound",
        handles=MATRIX,
        flags={"auto", "exact"},
        kernels=arrays.kernels_for,
        searches=branch.workers,
        share=partial(shares.turns_on_a_matrix, "branch"),
    ),
    Method(
        name="priority graphs",
        handles=MATRIX,
        flags={"graph"},
        searches=lambda problem, _: [priority.PathSearch(problem)],
    ),
    Method(
        name="reinsertion",
        handles=reinsertion.HANDLES,
        flags=_IMPROVING - {"forward"},
        suits=shares.is_reinserted,
        kernels=lambda _: [reinsertion.KERNEL],
        searches=_on_each_thread(reinsertion.ReinsertionSearch),
    ),
    Method(
        name="prefixes",
        handles=IN_FRONTS,
        flags=PROVING,
        suits=shares.may_be_proved_by_prefixes,
        kernels=_exact_kernels,
        searches=lambda problem, budget: [prefixes.PrefixSearch(problem, budget.runner)],
        share=shares.turns_of_a_proof,
    ),
    Method(
        name="all plans",
        handles=ONE_JOB_A_MACHINE,
        flags=PROVING,
        suits=lambda it: (
            is_beyond_a_matrix(it)
            and not shares.has_prefixes(it)
            and (it.jobs <= exhaustive.MOST_JOBS or it.method == "exact")
        ),
        kernels=_exact_kernels,
        searches=lambda problem, budget: [exhaustive.ExactSearch(problem, budget.runner)],
        share=shares.turns_of_a_proof,
    ),
)
