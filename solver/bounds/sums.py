"""A lower bound on the objectives that are sums over the jobs."""

from fractions import Fraction

import numpy as np

from ...scenarios.model import Objective, Scenario

_STAGES_TRIED = 3


def sum_bound(scenario: Scenario, objective: Objective) -> int:
    """Even with all jobs there at once, one machine does best by Smith's rule: rising time over weight.

    That bounds the weighted sum of completions, and both flow time and tardiness are at least that less a constant.
    """
    offsets = [job.release if objective == "flow_time" else job.due for job in scenario.jobs]
    counted = [index for index, job in enumerate(scenario.jobs) if job.weight and offsets[index] is not None]
    if objective == "makespan" or not counted:
        return 0
    weights, times = [job.weight for job in scenario.jobs], scenario.ticks
    through = np.cumsum(times, axis=0)
    arrivals = through - times + [job.release for job in scenario.jobs]
    single = [index for index, stage in enumerate(scenario.stages) if stage.machines == 1]
    bound = 0
    for stage in sorted(single, key=lambda stage: -times[stage].sum())[:_STAGES_TRIED]:
        own, tails = times[stage].tolist(), (through[-1] - through[stage]).tolist()
        end, total = int(arrivals[stage].min()), 0
        for job in sorted(counted, key=lambda job: Fraction(own[job], weights[job])):
            end += own[job]
            total += weights[job] * (end + tails[job] - (offsets[job] or 0))
        bound = max(bound, total)
    return bound
