"""Which kernel takes an endless line. The two quick ones list what they know, and the third knows everything."""

from ...scenarios.model.endless import EndlessLine
from .pools import MOST_MACHINES

ROW, POOLS, EVENTS = "stream-row", "stream-pools", "stream-events"

# Among `Scenario.extensions`.
_KNOWN_IN_A_ROW = {"buffers", "setups", "named machines", "starting states", "minimum lags"}
_KNOWN_AMONG_POOLS = {"buffers", "parallel machines"}


def kernel_for(endless: EndlessLine, has_a_horizon: bool = False) -> str:
    if has_a_horizon:
        return EVENTS
    if endless.is_in_a_row and _KNOWN_IN_A_ROW.issuperset(endless.scenario.extensions):
        return ROW
    if _has_plain_pools(endless):
        return POOLS
    return EVENTS


def _has_plain_pools(endless: EndlessLine) -> bool:
    scenario = endless.scenario
    stages = scenario.stages
    return (
        _KNOWN_AMONG_POOLS.issuperset(scenario.extensions)
        and bool(scenario.ticks.all())
        and not any(stage.rework for stage in stages)
        and all(stages[index].machines == 1 for index in endless.breakdowns)
        and sum(stage.machines for stage in stages) <= MOST_MACHINES
    )
