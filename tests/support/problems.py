"""The solver's own objects, for tests of single methods."""

import flowseq
from flowseq.solver.search.equivalents import simplest_form, with_one_order
from flowseq.solver.search.problem import Problem
from flowseq.solver.timing.cost import ILLEGAL, Goal


def problem_of(source, one_order=True, method="auto", cap=None):
    """With file order as its schedule, and no bound."""
    scenario = simplest_form(flowseq.load(source))
    goal = Goal(scenario.objective, (cap,) if cap else ())
    single = Problem(with_one_order(scenario), goal, method)
    return single if one_order else Problem(scenario, goal, method, twin=single)


def run_out(search, most_steps=1_000_000):
    for _ in range(most_steps):
        if search.finished:
            break
        search.step()


def value_of_its_offer(problem, walker):
    for heat in (1, 0.5):
        walker.step(heat)
    problem.cost = ILLEGAL
    walker.offer()
    return problem.cost.value
