"""Running whole schedules through the recurrence, from Python."""

from ...scenarios.model import Ticks
from ..native.base import Bind, integers
from .cost import ILLEGAL, Cost
from .line import clock_for
from .recurrence import NO_CONVERTER, Line, evaluate


class Evaluator:
    """The cost of any schedule of a line. A change to the line's times shows at once."""

    def __init__(self, line: Line, bind: Bind) -> None:
        jobs, stages = line.times.shape
        self.clock, self._orders = clock_for(line), integers(stages, jobs)
        self._without_converter = line.gaps["mode"][:-1] == NO_CONVERTER
        self._evaluate = bind(evaluate, line, self.clock, self._orders, jobs, integers(stages))

    def __call__(self, orders: Ticks) -> Cost:
        """Takes an order for each stage, or one for all."""
        self._orders[:] = orders
        # The kernel does not look at these gaps, since no move of a search changes the order there.
        if (self._orders[:-1] != self._orders[1:])[self._without_converter].any():
            return ILLEGAL
        cost = Cost(*map(int, self._evaluate()))
        return ILLEGAL if cost.excess == ILLEGAL.excess else cost
