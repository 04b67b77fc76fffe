"""Which people and tools are at work at `now`."""

from collections.abc import Iterator

from ..errors import quoted
from ..model.holdings import Held
from ..model.scenario import Scenario
from .facts import Fact, Past
from .handover import NO_JOB


def held_by_work(scenario: Scenario, past: Past) -> dict[int, Held]:
    """Return what the work under way holds, by job. The first job of a load holds what the whole load needs."""
    held = {}
    for (stage, _), facts in past.by_machine.items():
        needs = scenario.stages[stage].needs
        for fact in facts:
            if fact.left and fact.job != NO_JOB:
                held[fact.job] = needs + scenario.jobs[fact.job].tools_at(stage)
                needs = ()
    return held


def held_until(scenario: Scenario, past: Past) -> list[tuple[int, ...]]:
    """Return for each resource the moments at which the work and the setups under way give it back."""
    moments: list[list[int]] = [[] for _ in scenario.resources]
    for job, held in held_by_work(scenario, past).items():
        for resource in held:
            moments[resource].append(past.last_begun[job].end)
    for fact in _setting_up(scenario, past):
        assert fact.setup
        for resource in past.held_by(fact, is_setup=True):
            moments[resource].append(fact.setup.end)
    return [tuple(sorted(own)) for own in moments]


def _setting_up(scenario: Scenario, past: Past) -> Iterator[Fact]:
    return (fact for fact in past.facts if fact.setup and fact.setup.end > scenario.now)


def overuse(scenario: Scenario, past: Past) -> list[str]:
    """Warn of each resource of which more are at work than there are. All that work goes on, and the next waits."""
    return [
        f"{len(moments)} of {quoted(resource.name)} are at work just now, and the line has {resource.count}; "
        "if some of that work is waiting, report it as progress"
        for resource, moments in zip(scenario.resources, held_until(scenario, past), strict=True)
        if len(moments) > resource.count
    ]
