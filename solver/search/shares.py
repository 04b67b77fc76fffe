"""How much of the budget each method gets on which line. The figures were found by trial on such lines."""

import math

from ..fronts.lanes import fits_lanes
from ..methods import cuts, exhaustive, prefixes, relaxation
from ..methods.annealing.routes import gaps_in_use
from ..methods.passing.search import can_pass_freely
from ..methods.placing import search as placing
from ..methods.plans.search import arrival_gaps
from ..methods.reinsertion.search import is_accelerated, is_estimated_exactly
from .budget import Budget
from .features import ESTIMABLE, EVENTS, JOB_BY_JOB, MATRIX, PAPER, TALLIED, TIMED, VARIED
from .problem import GLANCE, Problem

# The guide of the forward beam knows nothing of release times, due dates and limits.
GUIDED = MATRIX | {"flow_time", "parallel machines", "buffers", "setups", "rolling converters"}

BEGINNINGS = JOB_BY_JOB - {"named machines"}  # what the search over beginnings knows
IN_LANES = (
    JOB_BY_JOB | ESTIMABLE | EVENTS | {"passing converters"}
)  # one order, for which lanes give the times or an estimate

ANNEALING_FLAGS = {"auto", "beam", "exact", "graph", "annealing"}
_JOBS_WITHIN_REACH_OF_PROOF = 24
_JOBS_IN_REACH_OF_PLANS = 10  # of a proof, on a line that needs the annealing over whole plans
_FEW_JOBS_FOR_PLANS = 20
_FEWEST_JOBS_FOR_THE_BEAM = 25
_FEWEST_JOBS_FOR_PASSING = 26
_ITERATIONS_BEFORE_CUTS = 100  # the cuts go on with the uncut line themselves
_ITERATIONS_WITHOUT_A_LIMIT = 100_000


def _with_an_end(budget: Budget) -> Budget:
    """An opening must end even if the user has set no limit."""
    is_endless = math.isinf(budget.seconds) and math.isinf(budget.iterations)
    return budget.part(iterations=_ITERATIONS_WITHOUT_A_LIMIT) if is_endless else budget


def is_general(problem: Problem) -> bool:
    return not problem.features <= MATRIX


def has_few_jobs(problem: Problem) -> bool:
    """So few that a proof often takes less than a second."""
    if has_prefixes(problem):
        return problem.jobs <= 12
    if needs_plans(problem):
        return problem.jobs <= (8 if problem.one_order and "named machines" not in problem.features else 5)
    return problem.jobs <= (10 if problem.one_order else 8)


def has_prefixes(problem: Problem) -> bool:
    """Whether the search over beginnings serves the problem, so that the one over all schedules need not."""
    return is_general(problem) and problem.features <= BEGINNINGS and problem.jobs <= prefixes.MOST_JOBS


def may_be_proved(problem: Problem) -> bool:
    return has_prefixes(problem) and (problem.jobs <= _JOBS_WITHIN_REACH_OF_PROOF or problem.method == "exact")


def is_placed(problem: Problem) -> bool:
    single = problem.twin or problem
    return single.method in ANNEALING_FLAGS and placing.suits(single)


def of_placing(problem: Problem, budget: Budget) -> Budget:
    if problem.jobs <= _JOBS_IN_REACH_OF_PLANS:
        return budget.part(0.3, _enough_for_plans(problem) / 4)
    return _with_an_end(budget).part(0.97)


def is_annealed(problem: Problem) -> bool:
    """Where reinsertion or placing knows each place's makespan in advance, it does better than annealing."""
    single = problem.twin or problem
    if is_placed(problem):
        return False
    if not (single.features <= IN_LANES and problem.jobs > 1 and problem.method in ANNEALING_FLAGS):
        return False
    if problem.twin:
        return bool(gaps_in_use(problem)) and not _has_a_fixed_front(problem) and fits_lanes(problem.line)
    is_wanted = problem.method == "annealing" or (is_general(problem) and not is_estimated_exactly(problem))
    return is_wanted and fits_lanes(problem.line)


def _has_a_fixed_front(problem: Problem) -> bool:
    """Taking jobs as they arrive would seldom keep it."""
    return bool(problem.features & {"first jobs", "holds"})


def needs_plans(problem: Problem) -> bool:
    """Whether only the annealing over whole plans can reach every schedule in good time."""
    if problem.features & (EVENTS | TALLIED | {"named machines", "passing converters"}):
        return True
    return bool(problem.features & (VARIED | TIMED | {"first jobs"})) and not problem.one_order


def is_searched_by_arrival(problem: Problem) -> bool:
    """Lanes take jobs as they arrive too, and faster, but not within limited buffers."""
    gaps = arrival_gaps(problem)
    if "maximum lags" in problem.features:  # which events do not know
        return False
    if problem.method == GLANCE:
        return bool(gaps or problem.scenario.machine_ticks)
    if is_placed(problem) or (problem.twin and _has_a_fixed_front(problem)):
        return False
    if "fifo queues" in problem.features:
        return "named machines" in problem.features
    return needs_plans(problem) and bool(set(gaps) - set(gaps_in_use(problem)))


def _enough_for_plans(problem: Problem) -> float:
    """Iterations. On a small line the optimum has been found long before the budget is spent."""
    return 30 + problem.jobs**4 * problem.stages / 20 if problem.jobs <= exhaustive.MOST_JOBS else math.inf


def of_arrivals(problem: Problem, budget: Budget) -> Budget:
    share = 0.3 if problem.jobs <= _FEW_JOBS_FOR_PLANS else 0.7
    return _with_an_end(budget).part(share, _enough_for_plans(problem))


def of_plans(problem: Problem, budget: Budget) -> Budget:
    """Reinsertion or the exact search has the rest."""
    is_last = problem.method == GLANCE or not (
        has_costly_converters(problem) or problem.jobs <= _JOBS_IN_REACH_OF_PLANS
    )
    return _with_an_end(budget).part(1.0 if is_last else 0.5, math.inf if is_last else _enough_for_plans(problem))


def heats_of_plans(problem: Problem) -> tuple[float, float]:
    """A small line can be melted again. On a larger one that would lose more than there is time to win back."""
    if problem.jobs <= (_JOBS_IN_REACH_OF_PLANS if problem.features & EVENTS else _FEW_JOBS_FOR_PLANS):
        return 1.0, -0.5
    return (0.55, -0.1) if problem.jobs <= _FEW_JOBS_FOR_PLANS else (0.3, -0.5)


def has_costly_converters(problem: Problem) -> bool:
    """Such a converter pays only after several moves, which reinsertion's spells are made for."""
    converters = () if problem.one_order else problem.scenario.placed_converters.values()
    return any(each.stores and not each.is_free and not each.always for each in converters)


def is_beamed(problem: Problem) -> bool:
    is_wanted = problem.method == "auto" and is_general(problem) and problem.jobs >= _FEWEST_JOBS_FOR_THE_BEAM
    return (is_wanted or problem.method == "forward") and problem.features <= GUIDED and fits_lanes(problem.line)


def is_led_by_the_beam(problem: Problem) -> bool:
    """Its guide sees idle time, so it does best where that is what counts, and not setups."""
    stages = problem.scenario.stages
    if not is_beamed(problem) or "setups" in problem.features:
        return False
    if problem.goal.objective == "makespan":
        return all(stage.buffer is not None and stage.machines == 1 for stage in stages[:-1])
    return True


def heats_of_annealing(problem: Problem) -> tuple[float, float]:
    """The first and the last. 1 melts the best schedule so far, and less only polishes it."""
    if is_led_by_the_beam(problem) or any(cap.most > 0 for cap in problem.goal.caps):
        return 0.3, 0.0
    if "calendars" in problem.features and problem.goal.objective != "makespan":
        return 1.3, 0.4  # a small delay can cost a night
    return 0.6 if is_beamed(problem) and problem.goal.objective != "makespan" else 1.0, 0.0


def has_passing(problem: Problem) -> bool:
    is_plain = problem.twin is not None and problem.twin.features <= MATRIX
    return is_plain and problem.jobs >= _FEWEST_JOBS_FOR_PASSING and can_pass_freely(problem.scenario)


def of_passing(problem: Problem, budget: Budget) -> Budget:
    """Reinsertion has the rest, for jobs that pass more than one other."""
    return _with_an_end(budget.part(0.8))


def of_the_beam(problem: Problem, budget: Budget) -> Budget:
    if problem.method == "forward":
        return budget
    if not is_led_by_the_beam(problem):
        return budget.part(0.1 if problem.goal.objective == "makespan" else 0.3)
    if problem.goal.objective == "makespan" and problem.jobs < 80:  # reinsertion then does better
        return budget.part(0.15)
    return budget.part(0.85)


def of_annealing(problem: Problem, budget: Budget) -> Budget:
    """One cooling. On a small line it has found the optimum long before the budget is spent."""
    enough = 20 + problem.jobs**4 * problem.stages / 1000 if may_be_proved(problem) or problem.jobs < 15 else math.inf
    budget = _with_an_end(budget)
    if needs_plans(problem):
        is_estimate = is_searched_by_arrival(problem) or "fifo queues" in problem.features
        return budget.part(0.15 if is_estimate or problem.jobs <= _FEW_JOBS_FOR_PLANS else 0.6, enough)
    if problem.twin:  # reinsertion has the rest, for what taking jobs as they arrive cannot reach
        return budget.part(0.92, enough)
    return budget.part(0.4 if may_be_proved(problem) else 1.0, enough)


def of_matrix_search(name: str, problem: Problem, turns: int) -> float:
    """How the searches of a plain matrix share the turns."""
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


def of_one_order(best: Problem, single: Problem, budget: Budget) -> Budget:
    """Where there are converters, the best single order is only the start. It gets what the rest can spare."""
    if best.method == GLANCE:
        return budget.part(0.0)
    if is_placed(best) and best.jobs > _FEW_JOBS_FOR_PLANS:
        return budget.part(0.8)
    if is_annealed(best) or is_searched_by_arrival(best):  # which melts that order again
        return budget.part(0.12)
    if needs_plans(best):
        return budget.part(0.2 if best.jobs <= _FEW_JOBS_FOR_PLANS else 0.5)
    if is_general(single):  # without its estimates, reinsertion can only polish
        return budget.part(0.3 if is_accelerated(best) else 0.7)
    if best.features <= PAPER and best.stages <= cuts.MOST_STAGES and cuts.is_exact(best.scenario):
        return budget.part(0.3, _ITERATIONS_BEFORE_CUTS)
    if single.jobs <= relaxation.FEW_JOBS:
        return budget.part(0.3, relaxation.ITERATIONS_FOR_FEW_JOBS)
    # Passing does not get away from a long-polished order. But the more jobs, the more the beams find that it cannot.
    if has_passing(best):
        return budget.part(0.03 if single.jobs < 80 else min(0.6, 0.003 * single.jobs))
    return budget.part(0.3)
