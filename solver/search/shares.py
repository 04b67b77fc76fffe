"""Which line is worth which method, and how much of the budget that gets. The numbers are in `tuning.py`."""

import math

from ..methods.construct import bare_matrix
from ..methods.construct.forward import search as forward
from ..methods.exact import cuts, exhaustive, prefixes
from ..methods.improve.annealing import search as annealing
from ..methods.improve.annealing.decoders import decoders_for, gaps_in_use
from ..methods.improve.lists import search as lists
from ..methods.improve.lists.layout import free_gaps
from ..methods.improve.placing import search as placing
from ..methods.improve.plans.search import arrival_gaps
from ..methods.improve.reinsertion.search import is_accelerated, is_estimated_exactly
from ..timing.cost import SUMS
from . import tuning
from .budget import Budget
from .features import (
    BEYOND_ORDERS,
    FROM_THE_PAST,
    IN_FRONTS,
    IN_TIME_ORDER,
    MATRIX,
    PAPER,
    TIED,
    UNEVEN,
    Feature,
    features,
)
from .problem import QUICK, Problem
from .tuning import CELLS, COOLING, HEATS, ITERATIONS, JOBS, SHARE, Heat

ANNEALING_FLAGS = {"auto", "beam", "exact", "graph", "annealing"}
# Vectors do not know these, or only estimate them.
_BEYOND_VECTORS = features(
    *(IN_TIME_ORDER, Feature.NAMED_MACHINES, Feature.PASSING, Feature.LAGS_BESIDE_CONVERTERS, Feature.HOLDS),
    *(Feature.LATE_JOBS, Feature.MAX_TARDINESS, Feature.SETUP_TIME, Feature.CAPS_BEYOND_ONE_SUM),
    *(Feature.MAX_LAGS_IN_CALENDARS, Feature.LATEST_STARTS, FROM_THE_PAST, Feature.LOTS),
)
_BEYOND_ARRIVALS = features(UNEVEN, Feature.CALENDARS, Feature.MIN_LAGS, Feature.MAX_LAGS, Feature.FIRST_JOBS)
_PAPER_WITH_TIES = features(PAPER, Feature.TARDINESS, Feature.CAP)


def with_an_end(budget: Budget) -> Budget:
    is_endless = math.isinf(budget.seconds) and math.isinf(budget.iterations)
    if is_endless:
        return budget.part(iterations=ITERATIONS.without_a_limit)
    return budget


def _enough(problem: Problem, least: int, rate: float) -> float:
    """Return the iterations after which a small line's optimum has long been found."""
    return least + rate * problem.jobs**4 * problem.stages


def is_beyond_a_matrix(problem: Problem) -> bool:
    """Whether the problem is more than the makespan of a plain matrix in one order."""
    return not problem.features <= MATRIX


def needs_plans(problem: Problem) -> bool:
    """Whether only the annealing over whole plans can reach every schedule in good time."""
    return bool(problem.features & _BEYOND_VECTORS or (problem.features & _BEYOND_ARRIVALS and not problem.one_order))


def has_prefixes(problem: Problem) -> bool:
    """Whether the search over prefixes serves the problem, so that the one over all plans need not."""
    return is_beyond_a_matrix(problem) and problem.features <= IN_FRONTS and problem.jobs <= prefixes.MOST_JOBS


def may_be_proved_by_prefixes(problem: Problem) -> bool:
    return has_prefixes(problem) and (problem.jobs <= JOBS.prefixes or problem.method == "exact")


def is_proved_in_python(problem: Problem) -> bool:
    if not is_beyond_a_matrix(problem) and problem.method != QUICK:
        return False
    is_small = problem.jobs <= JOBS.prefixes_in_python and problem.cells <= CELLS.prefixes_in_python
    return problem.is_tiny or (has_prefixes(problem) and is_small)


def has_a_quick_proof(problem: Problem) -> bool:
    if has_prefixes(problem):
        most = JOBS.quick_prefixes
    elif not needs_plans(problem):
        if problem.one_order:
            most = JOBS.quick_in_one_order
        else:
            most = JOBS.quick_in_several_orders
    elif problem.one_order and Feature.NAMED_MACHINES not in problem.features:
        most = JOBS.quick_plans
    else:
        most = JOBS.quick_plans_with_choices
    return problem.jobs <= most


def turns_of_a_proof(problem: Problem, _: int) -> float:
    if has_prefixes(problem):
        is_likely = problem.jobs <= JOBS.likely_prefixes
    else:
        is_likely = has_a_quick_proof(problem)
    if is_likely or problem.method == "exact":
        return tuning.TURNS_OF_A_LIKELY_PROOF
    return tuning.TURNS_OF_AN_UNLIKELY_PROOF


def turns_on_a_matrix(name: str, problem: Problem, turns_so_far: int) -> float:
    if problem.method in ("greedy", "beam"):
        return 1
    turns = tuning.turns_on_a_matrix(problem.jobs, problem.stages, problem.method == "exact", turns_so_far)
    return float(getattr(turns, name))


def is_beamed(problem: Problem) -> bool:
    """Whether the forward beam runs."""
    is_wanted = problem.method == "auto" and is_beyond_a_matrix(problem) and problem.jobs >= JOBS.fewest_for_the_beam
    if not is_wanted and problem.method != "forward":
        return False
    return problem.features <= forward.HANDLES and forward.fit(problem) is not None


def is_led_by_the_beam(problem: Problem) -> bool:
    """Whether the forward beam gets most of the time. Its guide sees idle time, and not setups."""
    if not is_beamed(problem) or Feature.SETUPS in problem.features:
        return False
    if problem.goal.objective == "makespan":
        return all(stage.buffer is not None and stage.machines == 1 for stage in problem.scenario.stages[:-1])
    return True


def budget_for_the_beam(problem: Problem, budget: Budget) -> Budget:
    by_makespan = problem.goal.objective == "makespan"
    if problem.method == "forward":
        return budget
    if not is_led_by_the_beam(problem):
        return budget.part(SHARE.beam_before_makespan if by_makespan else SHARE.beam_before_sums)
    if by_makespan and problem.jobs < JOBS.fewest_led_by_the_beam:
        return budget.part(SHARE.beam_before_reinsertion)
    return budget.part(SHARE.leading_beam)


def is_placed(problem: Problem) -> bool:
    """Whether jobs are annealed together with their named machines."""
    single = problem.twin or problem
    return single.method in ANNEALING_FLAGS and placing.suits(single)


def budget_for_placing(problem: Problem, budget: Budget) -> Budget:
    if problem.jobs <= JOBS.plans:
        enough = _enough(problem, ITERATIONS.least_annealing, ITERATIONS.rate_of_placing)
        return budget.part(SHARE.placing_before_a_proof, enough)
    return with_an_end(budget).part(SHARE.placing)


def is_listed(problem: Problem) -> bool:
    """Whether lists of steps are annealed. For a few jobs the core does as well, and needs no other kernel."""
    return problem.method in ANNEALING_FLAGS and problem.jobs > JOBS.plans and lists.suits(problem)


def budget_for_lists(problem: Problem, budget: Budget) -> Budget:
    if problem.twin and len(free_gaps(problem)) < len(problem.scenario.placed_converters):
        return with_an_end(budget).part(SHARE.lists_before_the_core)
    return with_an_end(budget)


def is_annealed(problem: Problem) -> bool:
    """Whether one order is annealed in vectors. Reinsertion and placing do better where they know each makespan."""
    single = problem.twin or problem
    if not single.features <= annealing.HANDLES or not problem.features <= annealing.HANDLES_BY_ARRIVAL:
        return False
    if problem.jobs == 1 or problem.method not in ANNEALING_FLAGS or is_placed(problem):
        return False
    if is_listed(problem) or Feature.OVENS in problem.features:  # vectors would search a line that is unlike it
        return False
    if problem.twin:
        is_wanted = bool(gaps_in_use(problem)) and not _has_a_fixed_front(problem)
    else:
        is_wanted = problem.method == "annealing" or (is_beyond_a_matrix(problem) and not is_estimated_exactly(problem))
    return is_wanted and bool(decoders_for(problem))


def _has_a_fixed_front(problem: Problem) -> bool:
    """Whether some jobs must lead, which taking jobs as they arrive would seldom keep."""
    return bool(problem.features & {Feature.FIRST_JOBS, Feature.HOLDS, Feature.TURNS})


def _runs_in_campaigns(problem: Problem) -> bool:
    """Whether a table of long setups binds jobs into runs. Only the core moves several jobs at once."""
    if problem.goal.objective not in SUMS or not problem.one_order or may_be_proved_by_prefixes(problem):
        return False
    stages = zip(problem.scenario.stages, problem.scenario.ticks.mean(axis=1), strict=True)
    return any(
        each.setup and each.setup.table and each.setup.longest > tuning.LONG_SETUP * time for each, time in stages
    )


def budget_for_annealing(problem: Problem, budget: Budget) -> Budget:
    enough = math.inf
    if may_be_proved_by_prefixes(problem) or problem.jobs <= JOBS.short_annealing:
        enough = _enough(problem, ITERATIONS.least_annealing, ITERATIONS.rate_of_annealing)
    if needs_plans(problem):
        is_estimate = is_searched_by_arrival(problem) or bool(problem.features & {Feature.FIFO, *TIED})
        is_short = is_estimate or problem.jobs <= JOBS.melted_plans
        if is_short:
            share = SHARE.annealing_as_an_estimate
        else:
            share = SHARE.annealing_before_plans
    elif _runs_in_campaigns(problem) and problem.method != "annealing":
        share = SHARE.annealing_before_plans
    elif problem.twin:  # the rest is for what taking jobs as they arrive cannot reach
        share = SHARE.annealing_before_a_polish
    else:
        share = 1
        if may_be_proved_by_prefixes(problem):
            share = SHARE.annealing_before_a_proof
    return with_an_end(budget).part(share, enough)


def heats_of_annealing(problem: Problem) -> Heat:
    if is_led_by_the_beam(problem) or any(cap.most > 0 for cap in problem.goal.caps):
        return HEATS.polishing
    if problem.goal.objective == "makespan":
        return HEATS.annealing
    if Feature.CALENDARS in problem.features:
        return HEATS.in_calendars
    if _runs_in_campaigns(problem):
        return HEATS.campaigns
    if problem.twin and not needs_plans(problem):
        return HEATS.before_a_polish
    if is_beamed(problem):
        return HEATS.after_a_beam
    return HEATS.annealing


def is_reinserted(problem: Problem) -> bool:
    return is_beyond_a_matrix(problem) and is_accelerated(problem) and not (problem.one_order and is_annealed(problem))


def is_searched_by_arrival(problem: Problem) -> bool:
    """Whether the core anneals the first order alone. Vectors do that faster, but not within limited buffers."""
    gaps = arrival_gaps(problem)
    if problem.jobs == 1:
        return False
    if problem.method == QUICK:
        return bool(gaps or problem.scenario.machine_ticks)
    if is_placed(problem) or is_listed(problem) or (problem.twin and _has_a_fixed_front(problem)):
        return False
    if Feature.FIFO in problem.features:
        return Feature.NAMED_MACHINES in problem.features
    if not is_annealed(problem):
        return bool(gaps) and is_left_to_the_core(problem)
    return needs_plans(problem) and bool(set(gaps) - set(gaps_in_use(problem)))


def _enough_for_plans(problem: Problem) -> float:
    if problem.jobs > exhaustive.MOST_JOBS:
        return math.inf
    return _enough(problem, ITERATIONS.least_plans, ITERATIONS.rate_of_plans)


def budget_for_arrivals(problem: Problem, budget: Budget) -> Budget:
    if problem.jobs <= JOBS.melted_plans:
        share = SHARE.arrivals_of_few_jobs
    else:
        share = SHARE.arrivals
    return with_an_end(budget).part(share, _enough_for_plans(problem))


def is_left_to_the_core(problem: Problem) -> bool:
    """Whether no shortcut searches all schedules. A line of the paper's kind gets no search just to break a tie."""
    if needs_plans(problem) or problem.method == QUICK:
        return True
    if _runs_in_campaigns(problem) and problem.method != "annealing":
        return True
    if "makespan" in dict(problem.goal.caps) and problem.features <= _PAPER_WITH_TIES:
        return False
    return (
        is_beyond_a_matrix(problem) and not is_accelerated(problem) and not (problem.one_order and is_annealed(problem))
    )


def is_built_by_insertion(problem: Problem) -> bool:
    if problem.method in ("johnson", "neh"):
        return is_beyond_a_matrix(problem) and (problem.is_tiny or not is_accelerated(problem))
    return is_left_to_the_core(problem) and (
        problem.method == "greedy" or not (needs_plans(problem) or is_annealed(problem))
    )


def budget_for_insertion(problem: Problem, budget: Budget) -> Budget:
    if problem.method in ("johnson", "neh"):
        return budget
    return budget.part(SHARE.insertion)


def budget_for_plans(problem: Problem, budget: Budget) -> Budget:
    may_be_proved = problem.jobs <= JOBS.plans or may_be_proved_by_prefixes(problem) or problem.method == "exact"
    if problem.jobs <= JOBS.plans and problem.features & BEYOND_ORDERS:  # no exact search comes after
        return with_an_end(budget).part(iterations=_enough_for_plans(problem))
    if may_be_proved and problem.method != QUICK:
        return with_an_end(budget).part(SHARE.plans_before_a_proof, _enough_for_plans(problem))
    return with_an_end(budget)


def budget_for_nearby_plans(problem: Problem, budget: Budget) -> Budget:
    return with_an_end(budget).part(iterations=_enough_for_plans(problem))


def heats_of_plans(problem: Problem) -> Heat:
    if _runs_in_campaigns(problem):
        return HEATS.plans_of_campaigns
    if problem.jobs > JOBS.melted_plans:
        if is_annealed(problem) and not needs_plans(problem):
            return HEATS.plans_after_vectors
        return HEATS.large_plans
    if problem.jobs > JOBS.plans and problem.features & IN_TIME_ORDER:
        return HEATS.middling_plans
    return HEATS.small_plans


def budget_for_one_order(best: Problem, single: Problem, budget: Budget) -> Budget:
    """Return what the best single order gets, on a line whose order may change."""
    if best.method == QUICK:
        return budget.part(0)
    if is_listed(best):
        return budget.part(SHARE.one_order_listed)
    if is_placed(best) and best.jobs > JOBS.melted_plans:
        return budget.part(SHARE.one_order_placed)
    if is_annealed(best) or is_searched_by_arrival(best):
        return budget.part(SHARE.one_order_to_be_melted)
    if needs_plans(best) and best.jobs <= JOBS.melted_plans:
        return budget.part(SHARE.one_order_of_few_jobs)
    if needs_plans(best):
        return budget.part(SHARE.one_order_before_plans)
    if is_beyond_a_matrix(single):
        return budget.part(SHARE.one_order if is_accelerated(best) else SHARE.one_order_to_be_polished)
    if best.features <= PAPER and best.stages <= cuts.MOST_STAGES and cuts.is_exact(best.scenario):
        return budget.part(SHARE.one_order, ITERATIONS.before_cuts)
    if single.jobs <= bare_matrix.FEW_JOBS:
        return budget.part(SHARE.one_order, bare_matrix.ITERATIONS_FOR_FEW_JOBS)
    if Feature.ROLLING not in best.features:
        return budget.part(SHARE.one_order)
    if single.jobs < JOBS.fewest_led_by_the_beam:
        return budget.part(SHARE.one_order_to_be_passed)
    return budget.part(min(SHARE.one_order_of_many_jobs, SHARE.one_order_a_job * single.jobs))


def is_modelled(problem: Problem, budget: Budget) -> bool:
    """Whether CP-SAT gets the whole line. Where a shortcut proves the same, that is far quicker."""
    if not is_beyond_a_matrix(problem) or may_be_proved_by_prefixes(problem) or problem.features <= _PAPER_WITH_TIES:
        return False
    seconds = min(budget.seconds_left, budget.iterations_left / COOLING.iterations_a_second)
    is_hurried = seconds < tuning.LEAST_SECONDS_FOR_A_LARGE_MODEL
    most_jobs = JOBS.likely_model if is_hurried else JOBS.model
    is_enumerated = problem.is_tiny and not problem.features & BEYOND_ORDERS
    return problem.jobs <= most_jobs and problem.cells <= CELLS.model and not is_enumerated


def budget_for_the_model(problem: Problem, budget: Budget) -> Budget:
    is_near = problem.bound.value >= (1 - tuning.GAP_OF_A_LIKELY_MODEL) * problem.cost.value
    is_likely = problem.jobs <= JOBS.likely_model or is_near or problem.method == "exact"
    return with_an_end(budget).part(SHARE.likely_model if is_likely else SHARE.hopeless_model)
