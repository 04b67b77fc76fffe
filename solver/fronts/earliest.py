"""Times before which work may not begin: the lag after the stage before, and holds."""

from typing import Any

from ..native.base import Array, inline_kernel
from ..native.vectors import add, maximum, read, select, splat
from .records import NONE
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
    if holds[stage]["hold"] == NONE:
        return ready
    return maximum(ready, read(facts, holds[stage]["hold"], ready))
