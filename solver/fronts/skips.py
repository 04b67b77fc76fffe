"""Which jobs go where."""

from ..native.base import Array, inline_kernel
from ..native.vectors import Values, equal, less, read, select, splat
from .records import ENTERS, EXITS


@inline_kernel
def visitors(general: Array | None, attributes: Array, stage: int, like: Values) -> Values:
    """Return a mask of the elements whose job visits the stage."""
    if general is None:
        return equal(like, like)
    return less(splat(0, like), read(attributes, general[stage]["visit"], like))


@inline_kernel
def crossers(general: Array | None, attributes: Array, gap: int, like: Values) -> Values:
    """Return a mask of the elements whose job visits stages on both sides of a gap."""
    if general is None:
        return equal(like, like)
    here = splat(gap, like)
    exits = read(attributes, EXITS, like)
    return less(here, select(less(here, read(attributes, ENTERS, like)), here, exits))
