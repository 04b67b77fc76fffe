"""What holds a plan back: of the busy stages and resources, the one that has the most of the critical path.

The busiest stage may have time to spare just when it matters. And a stage that is mostly idle is no bottleneck, even
if one long operation puts it on the path.
"""

from typing import NamedTuple

from ...sim.measure.resource_use import bottleneck_names, bottleneck_of, resource_use
from ...solver.analysis.network import critical_path
from .execution import Execution

_BUSY = 0.8  # of the busiest stage's load


class Bottleneck(NamedTuple):
    place: int  # among `bottleneck_names`
    share: float | None  # of the work and setups on the critical path. None if it is only the busiest


def bottleneck_in(execution: Execution) -> Bottleneck:
    """Find the bottleneck. After random stops there is no critical path, and it is the busiest stage or resource."""
    metrics = execution.metrics
    busiest = bottleneck_of(metrics)
    stages = execution.scenario.stages
    if execution.had_stops or busiest >= len(stages):  # a resource that is busier than any stage, and is waited for
        return Bottleneck(busiest, None)
    work = _critical_work(execution)
    loads = list(metrics.in_use)
    if execution.scenario.resources:
        loads += resource_use(metrics).shares
    busy = [place for place, load in enumerate(loads) if load > _BUSY * loads[busiest]]
    place = max(busy, key=lambda place: (work[place], place == busiest), default=busiest)
    if not work[place]:
        return Bottleneck(busiest, None)
    return Bottleneck(place, work[place] / sum(work))


def _critical_work(execution: Execution) -> list[int]:
    """Add up the ticks of the critical path by stage. Work that the next step awaits for a resource counts for that."""
    scenario = execution.scenario
    metrics = execution.metrics
    names = bottleneck_names(scenario)
    work = [0] * len(names)
    path = critical_path(scenario, execution.schedule, execution.formula)
    for step, following in zip(path, [*path[1:], None], strict=True):
        operation = step.stage, step.job
        place = step.stage
        ticks = int(metrics.worked[operation])
        if following:  # which may need only this one's start, as in a pool
            until_then = metrics.starts[following.stage, following.job] - metrics.starts[operation]
            ticks = min(ticks, max(0, int(until_then)))
        if following and following.resource:
            place = names.index(following.resource, len(scenario.stages))
        work[place] += ticks
        if step.reason == "setup":
            work[step.stage] += int(metrics.setup_times[operation])
    return work
