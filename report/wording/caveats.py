"""What an answer covers, in words: the rules that the user may not have meant, and what lifting each would give."""

from collections.abc import Sequence
from typing import NamedTuple

from ...scenarios.errors import listing
from ...scenarios.model.basics import Number
from ...scenarios.model.scenario import Scenario
from ...solver.analysis.lifted_rules import LiftedRule
from .text import number, objective_text, percent, printable


class _Wording(NamedTuple):
    topic: str
    in_a_headline: str
    in_full: str


_WORDINGS = {
    "one_order": _Wording("One order", "one order throughout", "no job may pass another. With {remedy}"),
    "no_passing": _Wording(
        "No passing", "passing only at converters", "no job may pass another after {stages}. With {remedy}"
    ),
    "fifo": _Wording(
        "First come",
        "first come, first served",
        "no job is held back for one that comes later. With {remedy}",
    ),
    "first_free_machine": _Wording(
        "First free",
        "the first free machine",
        "at {stages}, a job takes the first free machine, whatever its setup. With '{remedy}'",
    ),
    "zeros_queue": _Wording(
        "Zeros", "times of 0 that queue", "at {stages}, a job with a time of 0 still waits for its turn. With {remedy}"
    ),
    "storage": _Wording(
        "Storage",
        "converters that store any number of jobs",
        "the converter after {stages} holds more jobs than the buffer has places. With '{remedy}'",
    ),
    "planned_machines": _Wording(
        "Machines",
        "each job on its planned machine",
        "at {stages}, a job waits for its planned machine, even if chance has left another free. With '{remedy}' in "
        "place of their names, it takes the first free one",
    ),
}


def under_rules(lifts: Sequence[LiftedRule]) -> str:
    """Word the end of a headline, which names the rules that it holds under."""
    *others, last = [_WORDINGS[lift.rule].in_a_headline for lift in lifts] or [""]
    return last and f" with {', '.join(others)}{' and ' if others else ''}{last}"


def lift_text(scenario: Scenario, lift: LiftedRule, value: Number | None) -> tuple[str, str]:
    """Return a rule's topic, and the sentences on what lifting it would give."""
    wording = _WORDINGS[lift.rule]
    rule = wording.in_full.format(stages=printable(listing(list(lift.stages), 4)), remedy=lift.remedy)
    if lift.rule == "planned_machines":  # no search can look at this one
        return wording.topic, rule
    return wording.topic, f"{rule}, {_outlook(scenario, lift, value)}"


def _outlook(scenario: Scenario, lift: LiftedRule, value: Number | None) -> str:
    if lift.value is None:
        if lift.is_proved:
            return "no schedule keeps the limits"
        return "the answer may be another; try it"
    found = f"{'the best is' if lift.is_proved else 'a quick look finds'} {objective_text(scenario, lift.value)}"
    if value is None or (lift.value > value and (lift.is_proved or lift.rule == "storage")):
        return found
    if lift.value >= value:
        return "a quick look finds no better plan"
    return f"{found}, which is {number(round(value - lift.value, 9))} less ({percent((value - lift.value) / value, 1)})"
