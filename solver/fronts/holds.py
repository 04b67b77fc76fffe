"""Times before which work may not begin: the lag after the stage before, and the moment of replanning."""

from typing import Any

from ..native.base import HUGE, Array, inline_kernel
from ..native.lanes import add, maximum, read, select, splat
from .records import MISSED, NONE
from .skips import crossers


@inline_kernel
def after_min_lag(holds: Any, varied: Any, facts: Array, stage: int, end: Any) -> Any:
    if holds is None:
        return end
    if not holds[stage]["min_lag"]:
        return end
    return select(crossers(varied, facts, stage, end), add(end, splat(holds[stage]["min_lag"], end)), end)


@inline_kernel
def not_before(holds: Any, facts: Array, stage: int, ready: Any) -> Any:
    if holds is None:
        return ready
    return ready if holds[stage]["hold"] == NONE else maximum(ready, read(facts, holds[stage]["hold"], ready))


@inline_kernel
def setup_not_before(holds: Any, facts: Array, stage: int, free: Any) -> Any:
    if holds is None:
        return free
    column = holds[stage]["setup_hold"]
    return free if column == NONE else maximum(free, read(facts, column, free))


@inline_kernel
def has_started(rules: Any, facts: Array) -> bool:
    """Whether a job that visits the stage has started there before the moment of replanning."""
    return bool(rules["hold"] != NONE and facts[rules["hold"]] < rules["now"])


@inline_kernel
def check_past(rules: Any, front: Array, facts: Array, start: int) -> None:
    """A schedule that moves what has started is not allowed."""
    if has_started(rules, facts) and start > facts[rules["hold"]]:
        front[rules["tally"] + MISSED] = HUGE
