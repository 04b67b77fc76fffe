"""The last look at an answer before it leaves the solver. It takes nothing from the search on trust."""

from ..scenarios.errors import Disagreement
from ..scenarios.model.plans import checked
from ..scenarios.model.scenario import Scenario
from .search.outcome import Outcome
from .timing.cost import ILLEGAL
from .timing.timetable import cost


def audit(scenario: Scenario, best: Outcome, constant: Outcome) -> None:
    """Raise Disagreement unless both schedules are legal, cost what is claimed, and lie above their bounds."""
    if constant.schedule.changes:
        raise Disagreement("the solver's best single order changes on the way")
    is_ruled_out = constant.cost == ILLEGAL and scenario.settled_turns is not None  # by a change of order in the past
    outcomes = [best]
    if constant != best and not is_ruled_out:
        outcomes.append(constant)
    for outcome in outcomes:
        try:
            checked(scenario, outcome.schedule)
        except ValueError as error:
            raise Disagreement(f"the solver's schedule cannot be run: {error}") from None
        if scenario.max_reorders is not None and scenario.reorders(outcome.schedule) > scenario.max_reorders:
            raise Disagreement("the solver's schedule uses more converters than max_reorders allows")
        if any(order[: len(scenario.first)] != scenario.first for order in outcome.schedule.orders):
            raise Disagreement("the solver's schedule does not begin with the jobs that must be first")
        if (true_cost := cost(scenario, outcome.schedule)) == ILLEGAL:
            raise Disagreement("the solver's schedule deadlocks")
        if true_cost != outcome.cost:
            claimed = scenario.value(outcome.cost.value)
            found = scenario.value(true_cost.value)
            fault = "misjudges the limits"
            if claimed != found:
                fault = f"claims {claimed}, and its schedule gives {found}"
            raise Disagreement(f"the solver {fault}")
        if outcome.bound.excess > true_cost.excess or (outcome.bound.value > true_cost.value and not true_cost.excess):
            raise Disagreement("the solver's lower bound lies above its own schedule")
