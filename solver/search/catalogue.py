"""Every kernel that is ever compiled, by name. Each is compiled by setting its search up for a small line.

A kernel's code depends only on the types of its arguments, and those are the same for all lines that use its name.
`native/kernels.py` runs `main` in other processes.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from ...scenarios.errors import InputError
from ...scenarios.model.endless import EndlessLine
from ...scenarios.sources import load
from ..methods.construct.forward import search as forward
from ..methods.exact import exhaustive, prefixes
from ..methods.improve.annealing import search as annealing
from ..methods.improve.annealing.decoders import decoders_for
from ..methods.improve.chance import search as chance
from ..methods.improve.chance.aim import Aim
from ..methods.improve.lists import search as lists
from ..methods.improve.lists.layout import Layout
from ..methods.improve.lists.odds import REFINING
from ..methods.improve.placing import search as placing
from ..methods.improve.plans import search as plans
from ..methods.improve.reinsertion import search as reinsertion
from ..methods.matrix import beam, branch, greedy, neh
from ..native.base import random_stream
from ..native.kernels import COMPILED, become_a_compiler, can_compile, compile_each, is_ready, wait_for
from ..progress import COMPILING, OnProgress, Progress
from ..stream.kernels import EVENTS, POOLS, ROW
from ..stream.simulation import Simulation
from ..timing.cost import Goal
from ..timing.evaluator import Evaluator
from .budget import Budget
from .problem import Problem

_JOBS, _STAGES = 6, 3
_LONG, _VERY_LONG = 10**5, 10**10  # times that need 32 bits, and 64
_POOL = {"machines": 2}
_NO_ROOM = {"buffer": 0}
_LAG = {"min_lag": 1}
_NAMED = {"machines": ["a", "b"]}
_SHIFTS = {"calendar": {"closed": [{"from": 1, "to": 2}]}}


def _problem(first_stage: dict[str, Any], time: int = 1, in_any_order: bool = False) -> Problem:
    data = {
        "stages": [{"name": "0", **first_stage}, *map(str, range(1, _STAGES))],
        "jobs": [{"name": str(job), "times": [time] * _STAGES} for job in range(_JOBS)],
        "converters": [{"mode": "rolling"}] if in_any_order else [],
    }
    scenario = load(data)
    goal = Goal("makespan")
    single = Problem(scenario, goal)
    if in_any_order:
        return Problem(scenario, goal, twin=single)
    return single


def _core(problem: Problem) -> None:
    Evaluator(problem.scenario, problem.goal, COMPILED)
    plans.PlanWalker(problem, COMPILED, False, problem.orders, None, problem.sharing, random_stream(0))


def _exact(problem: Problem) -> None:
    exhaustive.ExactSearch(problem, COMPILED)


def _prefixes(problem: Problem) -> None:
    prefixes.PrefixSearch(problem, COMPILED)


def _matrix(problem: Problem) -> None:
    neh.construct(problem, Budget())
    greedy.IteratedGreedy(problem, Budget(), 0)
    beam.BeamSearch(problem, Budget(), beam.BY_BOUND)
    branch.Tree(problem, Budget())


def _annealing(problem: Problem) -> None:
    annealing.OrderWalker(problem, COMPILED, decoders_for(problem)[0], problem.orders[0], random_stream(0))


def _forward(problem: Problem) -> None:
    forward.search_forward(problem, Budget(iterations=1))


def _placing(problem: Problem) -> None:
    placing.PlacingWalker(problem, COMPILED, problem.orders[0], np.zeros_like(problem.orders), random_stream(0))


def _lists(problem: Problem) -> None:
    layout = Layout(problem)
    lists.ListWalker(problem, COMPILED, layout, REFINING, layout.found_of(problem.outcome.schedule), random_stream(0))


def _reinsertion(problem: Problem) -> None:
    reinsertion.Reinsertion(problem, Budget(), 0)


def _chance(problem: Problem) -> None:
    line = problem.scenario
    ticks = np.repeat(line.ticks[None], chance.LEAST_SAMPLES, axis=0)
    own = {stage: np.repeat(times[None], len(ticks), axis=0) for stage, times in line.machine_ticks.items()}
    sampled = chance.SampledLine(chance.Samples(line, ticks, own), Aim("mean"), problem.outcome.schedule)
    chance.ChanceWalker(sampled, COMPILED, sampled.start, random_stream(0))


def _stream(problem: Problem) -> None:
    Simulation(EndlessLine(problem.scenario), COMPILED)


# Neighbours share most of their code, so one process compiles them sooner than two would.
KERNELS: dict[str, tuple[Callable[[Problem], None], Callable[[], Problem]]] = {
    "core": (_core, partial(_problem, {})),
    "exact": (_exact, partial(_problem, {})),
    "chance-core": (_chance, partial(_problem, _NAMED)),
    "lists": (_lists, partial(_problem, {"capacity": 2})),
    ROW: (_stream, partial(_problem, {})),
    POOLS: (_stream, partial(_problem, _POOL)),
    EVENTS: (_stream, partial(_problem, _POOL | _LAG)),
    "reinsertion": (_reinsertion, partial(_problem, _NO_ROOM)),
    "placing": (_placing, partial(_problem, _NAMED)),
    "matrix-16": (_matrix, partial(_problem, {})),
    "matrix-32": (_matrix, partial(_problem, {}, _LONG)),
    "matrix-64": (_matrix, partial(_problem, {}, _VERY_LONG)),
    "forward-plain": (_forward, partial(_problem, {})),
    "forward-buffers": (_forward, partial(_problem, _NO_ROOM)),
    "forward-uniform-wide": (_forward, partial(_problem, _POOL)),
    "chance-plain": (_chance, partial(_problem, {})),
    "prefixes-uniform": (_prefixes, partial(_problem, _NO_ROOM)),
    "prefixes-general": (_prefixes, partial(_problem, _LAG)),
    "chance-general": (_chance, partial(_problem, _LAG)),
    "annealing-plain": (_annealing, partial(_problem, {})),
    "annealing-shifts": (_annealing, partial(_problem, _SHIFTS)),
    "annealing-uniform-wide": (_annealing, partial(_problem, _POOL, _LONG)),
    "annealing-uniform": (_annealing, partial(_problem, _POOL)),
    "arrivals-pools": (_annealing, partial(_problem, _POOL, in_any_order=True)),
    "arrivals-uniform": (_annealing, partial(_problem, _POOL | {"setup": 1}, in_any_order=True)),
    "annealing-general": (_annealing, partial(_problem, _LAG)),
    "arrivals-general": (_annealing, partial(_problem, _POOL | _LAG, in_any_order=True)),
}


def compile_kernel(name: str) -> None:
    set_up, problem = KERNELS[name]
    set_up(problem())


def compile_all(on_progress: OnProgress) -> int:
    """Have every kernel compiled that is not ready, and return how many those were."""
    if not can_compile():
        raise InputError("NUMBA_DISABLE_JIT is set, so nothing can be compiled; unset it")
    missing = [name for name in KERNELS if not is_ready(name)]

    def on_look(ready: int) -> bool:
        on_progress(Progress(COMPILING, ready, len(missing)))
        return True

    if missing:
        wait_for(missing, on_look)
    compile_each([name for name in missing if not is_ready(name)], compile_kernel)  # here an error would show
    return len(missing)


def main(priority: str, tie: str, *names: str) -> None:
    become_a_compiler(is_urgent=priority == "urgent", is_tied=tie == "tied")
    compile_each(names, compile_kernel)
