"""Who passed whom, read from the times alone."""

import numpy as np

from ...scenarios.model.basics import Ticks
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import Schedule


def may_overtake(scenario: Scenario, schedule: Schedule) -> bool:
    """Whether jobs can pass each other. A batch converter's new order is no overtaking: all stand still for it."""
    converters = scenario.placed_converters
    is_free = scenario.queues == "fifo" or any(stage.named or stage.unlimited for stage in scenario.stages)
    return is_free or any(gap not in converters or converters[gap].mode != "batch" for gap in schedule.changes)


def passed_by(scenario: Scenario, starts: Ticks, stage: int, job: int) -> list[int]:
    """List the jobs that start after this one here, but started before it at the last stage that both visited."""
    visits = scenario.visits
    passed = []
    behind = visits[stage] & (starts[stage] > starts[stage, job])
    for earlier in reversed(range(stage)):
        if visits[earlier, job]:
            passed += np.flatnonzero(behind & visits[earlier] & (starts[earlier] < starts[earlier, job])).tolist()
            behind &= ~visits[earlier]
            if not behind.any():
                break
    return sorted(passed, key=lambda other: starts[stage, other])
