"""The types of times, orders and masks that the whole model is made of."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..parsing.numbers import Exact

Ticks = NDArray[np.int64]
Mask = NDArray[np.bool_]
Order = tuple[int, ...]
Number = int | float
WrittenTime: TypeAlias = Exact | Mapping[str, Exact] | None  # for any machine, by machine, or a skip
CANNOT = -1  # in place of the time of a machine that cannot do the job
UNASSIGNED = -1  # in place of a machine
NEVER = -1  # in place of the times and the machine of a skipped operation
NO_LIMIT = 2**62  # in place of a latest moment


def ratio(numerator: int, denominator: int) -> Number:
    """Divide, to an int where the quotient is whole, and else to the nearest float."""
    if numerator % denominator == 0:
        return numerator // denominator
    return numerator / denominator
