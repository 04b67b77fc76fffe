"""What an answer covers, in words: the rules that the user may not have meant, and what lifting each would give."""

from collections.abc import Sequence

from ..scenarios.basics import Number
from ..scenarios.errors import listing
from ..scenarios.model import Scenario
from ..solver.analysis.lifts import Lift
from .text import number, objective_text, percent, printable

_TOPICS = {"one_order": "One order", "first_free_machine": "First free", "zeros_queue": "Zeros", "storage": "Storage"}
_IN_A_HEADLINE = {
    "one_order": "one order throughout",
    "first_free_machine": "the first free machine",
    "zeros_queue": "times of 0 that queue",
    "storage": "converters that store any number of jobs",
}
_IN_FULL = {
    "one_order": "no job may pass another. With {remedy}",
    "first_free_machine": "at {stages}, a job takes the first free machine, whatever its setup. With '{remedy}'",
    "zeros_queue": "at {stages}, a job with a time of 0 still waits for its turn. With {remedy}",
    "storage": "the converter after {stages} holds more jobs than the buffer has places. With '{remedy}'",
}


def under_rules(lifts: Sequence[Lift]) -> str:
    """The end of a headline."""
    *others, last = [_IN_A_HEADLINE[lift.rule] for lift in lifts] or [""]
    return last and f" with {', '.join(others)}{' and ' if others else ''}{last}"


def lift_text(scenario: Scenario, lift: Lift, value: Number | None) -> tuple[str, str]:
    """A topic and its sentences."""
    rule = _IN_FULL[lift.rule].format(stages=printable(listing(list(lift.stages), 4)), remedy=lift.remedy)
    return _TOPICS[lift.rule], f"{rule}, {_outlook(scenario, lift, value)}"


def _outlook(scenario: Scenario, lift: Lift, value: Number | None) -> str:
    if lift.value is None:
        return "no schedule keeps the limits" if lift.is_proved else "the answer may be another; try it"
    found = f"{'the best is' if lift.is_proved else 'a quick look finds'} {objective_text(scenario, lift.value)}"
    if value is None or (lift.value > value and (lift.is_proved or lift.rule == "storage")):
        return found
    if lift.value >= value:
        return "a quick look finds no better plan"
    return f"{found}, which is {number(round(value - lift.value, 9))} less ({percent((value - lift.value) / value, 1)})"
