"""Bounds on the makespan from the work of each stage, with its setups and blocking."""

import numpy as np

from ...scenarios.model import Scenario, Setup, Ticks


def heads_and_tails(scenario: Scenario) -> tuple[Ticks, Ticks]:
    """[stage, job]: the earliest start of each operation, and the least time from its end to the job's completion."""
    lags = [converter.least_time if converter and converter.always else 0 for converter in scenario.gaps]
    steps = scenario.ticks + np.array([*lags, 0])[:, None]
    before = np.cumsum(steps, axis=0) - steps
    return before + [job.release for job in scenario.jobs], steps.sum(axis=0) - before - scenario.ticks


def least_setups(setup: Setup, families: set[str]) -> dict[str, int]:
    """For each family, the least time in which a machine can change to it from another of these."""
    if not setup.table or len(families) == 1:
        return dict.fromkeys(families, setup.constant)
    into: dict[str, list[int]] = {family: [] for family in families}
    for (before, after), time in setup.table.items():
        if before != after and before in families and after in families:
            into[after].append(time)
    # A pair that the table leaves out takes no time.
    return {family: min(times) if len(times) == len(families) - 1 else 0 for family, times in into.items()}


def stage_bound(scenario: Scenario) -> int:
    """Any job's own way; or a stage's work and setups, shared among its machines, with their least heads and tails.

    Each family is changed to at least once, but for the one that each machine begins with. A batch converter that is
    always there ends one stage before the next begins, so the bounds on either side of it add up.
    """
    heads, tails = heads_and_tails(scenario)
    families = {job.family for job in scenario.jobs}
    bound = 0
    for stage, spec in enumerate(scenario.stages):
        machines = min(spec.machines, len(scenario.jobs))
        setups = sorted(least_setups(spec.setup, families).values())[:-machines] if spec.setup else []
        work = int(scenario.ticks[stage].sum()) + sum(setups)
        all_done = int(heads[stage].min()) - (-work // machines)
        ends = heads[stage] + scenario.ticks[stage]
        bound = max(bound, all_done + int(tails[stage].min()), int((ends + tails[stage]).max()))
        converter = scenario.placed_converters.get(stage)
        if converter and converter.always and converter.mode == "batch":
            heads[stage + 1 :] += max(all_done, int(ends.max())) + converter.least_time - heads[stage + 1]
    return bound


def blocking_bound(scenario: Scenario) -> int:
    """Two single machines with no room between them move on together: each step takes the longer of two jobs' times.

    The first job is alone on the one and the last on the other. Pairing both machines' times by size costs least.
    """
    heads, tails = heads_and_tails(scenario)
    bound = 0
    for stage, (spec, converter) in enumerate(zip(scenario.stages, scenario.gaps, strict=False)):
        if spec.buffer == 0 and not converter and spec.machines == scenario.stages[stage + 1].machines == 1:
            first, second = np.sort(scenario.ticks[stage : stage + 2], axis=1)
            steps = int(np.maximum(first[1:], second[1:]).sum() + first[0] + second[0])
            bound = max(bound, int(heads[stage].min()) + steps + int(tails[stage + 1].min()))
    return bound
