"""A line in its simplest form, under which every plan has the same times, and other forms that methods know better."""

from dataclasses import replace

from ...scenarios.model.calendars import Calendar
from ...scenarios.model.converters import Converter
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.stages import Stage


def simplest_form(scenario: Scenario) -> Scenario:
    if scenario.queues == "fifo" and _keeps_its_order(scenario):
        return replace(scenario, queues="planned")
    if all(converter.stores for converter in scenario.converters):
        return scenario
    simple = {gap: _simplest(scenario, gap, converter) for gap, converter in scenario.placed_converters.items()}
    return replace(scenario, converters=tuple(replace(each, after=(gap,)) for gap, each in simple.items() if each))


def with_one_order(scenario: Scenario) -> Scenario:
    """Return the line without the converters that only a change of order would give an effect."""
    kept = (
        replace(converter, after=(gap,))
        for gap, converter in scenario.placed_converters.items()
        if converter.always or scenario.has_contested_places(gap)
    )
    return replace(scenario, converters=tuple(kept))


def _keeps_its_order(scenario: Scenario) -> bool:
    """Whether jobs come to every stage in the first one's order, and no setup has to wait for them."""
    stages = scenario.stages
    if scenario.has_sharing:
        return False
    is_one_file = scenario.skips is None and all(stage.machines == 1 for stage in stages[:-1])
    return is_one_file and not any(stage.setup for stage in stages[1:]) and stages[-1].resumable


def _simplest(scenario: Scenario, gap: int, converter: Converter) -> Converter | None:
    if converter.stores or scenario.has_contested_places(gap):
        return converter
    stage, following = scenario.stages[gap : gap + 2]
    has_no_room = scenario.room_after(gap) == 0 and stage.machines == following.machines == 1 and scenario.skips is None
    if converter.lanes == 1 or (has_no_room and not stage.is_oven and not following.is_oven):
        return None  # no job can pass here
    if gap not in scenario.tight_gaps and (converter.lanes or len(scenario.jobs)) >= len(scenario.jobs):
        return Converter(mode="rolling", always=converter.always)
    return converter


def without_ovens(scenario: Scenario) -> Scenario:
    """Return a line on which every job has a place of its own in place of an oven. No plan is slower there."""
    stages = list(scenario.stages)
    for index in scenario.ovens:
        oven = stages[index]
        stages[index] = Stage(
            oven.name,
            machines=len(scenario.jobs),
            unlimited=True,
            available=min(available for available, _ in oven.starting_states),
            calendar=Calendar(),
            min_lag=oven.min_lag,
        )
    named = {stage: times for stage, times in scenario.machine_ticks.items() if stage not in scenario.ovens}
    return replace(scenario, stages=tuple(stages), machine_ticks=named)
