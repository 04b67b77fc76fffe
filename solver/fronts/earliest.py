"""Times before which work may not begin: the lag after the stage before, and holds."""

from ..native.base import Array, inline_kernel
from ..native.vectors import Values, add, maximum, read, select, splat
from .records import NONE
from .skips import crossers


@inline_kernel
def after_min_lag(
    start_limits: Array | None, general: Array | None, attributes: Array, stage: int, end: Values
) -> Values:
    if start_limits is None:
        return end
    if not start_limits[stage]["min_lag"]:
        return end
    return select(crossers(general, attributes, stage, end), add(end, splat(start_limits[stage]["min_lag"], end)), end)


@inline_kernel
def not_before(start_limits: Array | None, attributes: Array, stage: int, ready: Values) -> Values:
    if start_limits is None:
        return ready
    if start_limits[stage]["hold"] == NONE:
        return ready
    return maximum(ready, read(attributes, start_limits[stage]["hold"], ready))
