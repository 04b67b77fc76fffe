"""The numbers that decide which method runs, for how long, and how hot. None of them can make a result wrong.

Each was found by trial on the lines of `docs/benchmarks.md`, or on the kind of line that its comment names.
"""

from dataclasses import dataclass
from typing import NamedTuple

Heat = tuple[float, float]  # the first and the last. 1 melts the best schedule so far, and 0 only polishes it


@dataclass(frozen=True)
class Jobs:
    """The most jobs that a line may have for something to be tried, unless the name says `fewest`."""

    tiny: int = 4  # plain Python is through before Numba has been imported
    prefixes_in_python: int = 8
    # A proof often takes less than a second:
    quick_prefixes: int = 12
    quick_in_one_order: int = 10
    quick_in_several_orders: int = 8
    quick_plans: int = 8
    quick_plans_with_choices: int = 5  # of machines or of several orders
    # A proof may come within the limit:
    likely_prefixes: int = 17
    prefixes: int = 24
    plans: int = 10
    matrix: int = 22
    likely_model: int = 15  # by CP-SAT
    model: int = 30
    few_late: int = 300  # for the bound from a few jobs

    short_annealing: int = 14  # it has found the optimum long before the budget is spent
    melted_plans: int = 20  # on more, melting the best plan loses more than there is time to win back
    melted_in_python: int = 40
    fewest_for_the_beam: int = 25
    fewest_led_by_the_beam: int = 80  # for the makespan; on fewer, reinsertion does better


@dataclass(frozen=True)
class Cells:
    """The most jobs × stages."""

    tiny: int = 48
    prefixes_in_python: int = 32
    quick_solve_in_python: int = 60
    model: int = 400


@dataclass(frozen=True)
class Share:
    """What a step gets of the budget that is left."""

    ties: float = 0.03  # at least; and all that is left after a proof
    later_objectives: float = 0.1
    next_objective: float = 0.7  # where yet another follows

    # Where there are converters, the best single order is only the start. It gets this, by what comes after it:
    one_order: float = 0.3
    one_order_placed: float = 0.8
    one_order_listed: float = 0.1
    one_order_to_be_melted: float = 0.12
    one_order_of_few_jobs: float = 0.2
    one_order_before_plans: float = 0.5
    one_order_to_be_polished: float = 0.7
    one_order_to_be_passed: float = 0.05  # passing does not get away from a long-polished order
    one_order_a_job: float = 0.003  # but the more jobs, the more the beams find that it cannot
    one_order_of_many_jobs: float = 0.6

    proof_in_python: float = 0.5
    quick_proof: float = 0.4
    before_the_model: float = 0.15  # for a plan that CP-SAT must beat
    few_jobs: float = 0.1  # of what that leaves
    few_jobs_at_the_end: float = 0.03
    likely_model: float = 0.6
    hopeless_model: float = 0.06

    beam_before_makespan: float = 0.1
    beam_before_sums: float = 0.3
    beam_before_reinsertion: float = 0.15
    leading_beam: float = 0.85
    annealing_as_an_estimate: float = 0.15
    annealing_before_plans: float = 0.6
    annealing_before_a_polish: float = 0.88
    annealing_before_a_proof: float = 0.4
    packing: float = 0.75
    dispatching: float = 0.5  # of the time for lists; the rest refines
    lists_before_the_core: float = 0.8  # where some change of order takes time, which only the core tries
    placing: float = 0.97
    placing_before_a_proof: float = 0.3
    insertion: float = 0.3
    arrivals: float = 0.7
    arrivals_of_few_jobs: float = 0.3
    plans_before_a_proof: float = 0.5

    # A replanning, on the week with a stop or a new job:
    lags_after_the_past: float = 0.1
    repair: float = 0.1
    free_replanning: float = 0.55
    free_beside_few_moves: float = 0.25
    few_moves: float = 0.75


@dataclass(frozen=True)
class Iterations:
    ties: int = 1500  # at most
    lags_after_the_past: int = 200
    tidying: int = 300  # allowed beyond the budget
    proof_in_python: int = 400  # about the time that it takes to import Numba and load the kernels
    quick_proof: int = 1000
    before_cuts: int = 100  # the cuts go on with the uncut line themselves
    without_a_limit: int = 100_000  # an opening must end even then
    # A small line's optimum has been found after `least` + jobs⁴ × stages × `rate`:
    least_annealing: int = 20
    rate_of_annealing: float = 0.001
    least_plans: int = 30
    rate_of_plans: float = 0.05
    rate_of_placing: float = 0.0125


@dataclass(frozen=True)
class Heats:
    annealing: Heat = (1.0, 0.0)
    after_a_beam: Heat = (0.6, 0.0)
    before_a_polish: Heat = (0.8, 0.3)  # of a sum, on 200 × 10 with every feature
    plans_after_vectors: Heat = (-0.3, -0.8)
    polishing: Heat = (0.3, 0.0)
    in_calendars: Heat = (1.2, 0.35)  # a small delay can cost a night
    campaigns: Heat = (1.4, -0.3)  # on the steel plant
    plans_of_campaigns: Heat = (0.8, -0.7)
    dispatching: Heat = (1.2, 0.4)
    refining: Heat = (0.6, -0.3)
    dispatching_campaigns: Heat = (1.7, 0.8)  # for the makespan, where whole families must change machines
    refining_campaigns: Heat = (1.0, 0.0)
    placing: Heat = (1.5, 0.3)
    arrivals: Heat = (0.8, 0.0)
    small_plans: Heat = (1.0, -0.5)
    middling_plans: Heat = (0.55, -0.1)
    large_plans: Heat = (0.3, -0.5)
    nearby: Heat = (1.4, 0.1)
    undoing: Heat = (0.6, 0.0)
    undoing_hot: Heat = (1.4, 0.6)
    in_python: Heat = (0.0, -0.5)  # a few thousand trials can only polish
    in_python_by_due_dates: Heat = (1.0, 0.3)  # but on a small line they can save a late job


@dataclass(frozen=True)
class Cooling:
    rounds: int = 40
    rounds_of_grace: int = 12  # after them, the worst walks give up in every second round
    walks_a_dropout: int = 6
    iterations_a_second: int = 1000
    least_iterations_a_round: int = 4  # for each walk
    most_walks: int = 16  # on each thread
    walks_times_jobs_squared: int = 30_000  # a small line gains more from many short walks
    penalty_step: float = 1.1
    penalty_range: float = 1000
    # Temperatures at the heats 1 and 0, as shares of what it costs to delay the whole schedule by one operation:
    hot: float = 0.11
    cold_for_sums: float = 0.003
    cold_for_makespan: float = 0.011
    least_delay_cost: float = (
        0.25  # that cost is the late jobs' weight, but at least about this share of all jobs' weight
    )
    setups_an_operation: int = 3  # where the setups are the objective
    worth_of_a_late_job: float = 0.03  # in operations of all jobs
    worth_of_its_lateness: float = 0.02  # for each tick


class MatrixShares(NamedTuple):
    """How the searches of a plain matrix share the turns."""

    greedy: float
    bound: float  # the beam that goes by it
    idle: float  # and the one that goes by idle time
    branch: float


def turns_on_a_matrix(jobs: int, stages: int, is_exact: bool, turns_so_far: int) -> MatrixShares:
    """Return the shares of a plain matrix's searches, as found on Taillard's and the VRF instances."""
    if is_exact or jobs <= JOBS.matrix:  # iterated greedy finds the optimum at once; the rest is proof
        return MatrixShares(greedy=0.01 + 5 / (turns_so_far + 1), bound=0, idle=0, branch=1)
    if stages <= 12:
        return MatrixShares(greedy=1, bound=2, idle=0.3, branch=1.5 if jobs <= 1000 else 0)
    if jobs < 4 * stages:
        return MatrixShares(greedy=1, bound=0.02, idle=0.15 if jobs < 80 else 1, branch=0.3 if jobs <= 35 else 0)
    if stages > 30:
        return MatrixShares(greedy=1, bound=0.05, idle=1, branch=0)
    return MatrixShares(greedy=1, bound=min(2, jobs / stages / 15), idle=0.15, branch=0)


JOBS = Jobs()
CELLS = Cells()
SHARE = Share()
ITERATIONS = Iterations()
HEATS = Heats()
COOLING = Cooling()

TURNS_OF_A_LIKELY_PROOF, TURNS_OF_AN_UNLIKELY_PROOF = 9.0, 0.4  # beside one turn of a local search
GAP_OF_A_LIKELY_MODEL = 0.03  # with a bound this near, CP-SAT often closes the gap even on more jobs
LEAST_SECONDS_FOR_A_LARGE_MODEL = 3.0  # with less, the first look is too short to find a plan worth proving
SPEED_OF_PLACING, SPEED_OF_THE_CORE = 0.3, 0.025  # the schedules that they try, beside annealing in vectors
SPEED_OF_LISTS = 0.025
USUAL_OFFERS = 50  # the plans that a search has judged, which decides whether that is worth loading Numba
LONG_SETUP = 2  # times the mean operation of its stage
MACHINE_TIME_WEIGHT = 1  # see `timing.floor.State`. With due dates it is 0: an urgent job had better end first
SHARE_OF_THE_MEAN = 0.3  # how much the mean of some ends counts, to tell equal maxima apart
PRICE_OF_A_MOVE, PRICE_OF_A_MOVE_TO_UNDO = 2.0, 20.0  # of a rearranged job, in temperatures
