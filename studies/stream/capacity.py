"""The most that a line with arrivals could make, and whether that is enough."""

from dataclasses import replace

from ...scenarios.model.endless import EndlessLine
from ...solver.stream.formulas.choice import most_without_limits
from ...solver.stream.formulas.stations import network_of
from .effort import Effort, Length
from .measuring import Measurement, measure
from .preparing import has_a_limit

_PARTS_AT_CAPACITY = 5000  # inside a line that is never to run short of any kind


def at_capacity(endless: EndlessLine) -> EndlessLine:
    """Return a line as it would be with more arrivals than it can take."""
    if not endless.arrivals:
        return endless
    wip = endless.wip
    if not wip and not endless.is_in_a_row:  # then a machine may take a part from behind others
        wip = _PARTS_AT_CAPACITY
    return endless.with_stream(replace(endless.stream, arrivals=None, wip=wip))


def overload_of(endless: EndlessLine, length: Length, effort: Effort) -> tuple[Measurement, float] | None:
    """If a line cannot keep up with its arrivals, return its figures at capacity, and the rate that it can bear."""
    if not endless.arrivals or not has_a_limit(endless):
        return None
    arriving = 1 / endless.arrivals.every
    # Under chance, a load of exactly 1 is too much: the queue then wanders off without bound.
    margin = 1e-9 if endless.is_random else -1e-9
    bears = None
    if most := most_without_limits(endless):
        bears = most.throughput / network_of(endless).good
        if bears > arriving * (1 + margin):
            return None

    def is_enough(found: Measurement) -> bool:
        return found.flow.value - 2 * found.flow.half_width > arriving or found.flow.is_within(length.wanted_precision)

    found = measure(at_capacity(endless), Length(length.precision, seed=length.seed), effort, is_enough)
    if found.ending == "interrupted":
        raise KeyboardInterrupt
    if bears is not None:
        return found, bears
    doubt = found.flow.half_width
    if not (endless.is_random and found.ending == "enough"):  # then only a clear excess counts
        doubt = -doubt
    if found.flow.value - doubt > arriving * (1 + margin):
        return None
    return found, found.flow.value
