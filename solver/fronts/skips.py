"""Which jobs go where."""

from typing import Any

from ..native.base import Array, inline_kernel
from ..native.vectors import equal, less, read, select, splat
from .records import ENTERS, EXITS


@inline_kernel
def visitors(varied: Any, facts: Array, stage: int, like: Any) -> Any:
    """The lanes whose job visits the stage."""
    if varied is None:
        return equal(like, like)
    return less(splat(0, like), read(facts, varied[stage]["visit"], like))


@inline_kernel
def crossers(varied: Any, facts: Array, gap: int, like: Any) -> Any:
    """The lanes whose job visits stages on both sides of a gap."""
    if varied is None:
        return equal(like, like)
    here = splat(gap, like)
    exits = read(facts, EXITS, like)
    return less(here, select(less(here, read(facts, ENTERS, like)), here, exits))
