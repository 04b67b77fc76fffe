"""People and tools in an endless line. All that a task needs is taken at once, by whoever has waited longest."""

from ..native.base import inline_kernel
from .chains import precedes
from .hours import counted
from .records import NONE, Line, Need


@inline_kernel
def count_use(line: Line, number: int) -> None:
    """Bring a resource's tally up to now."""
    now = line.state[0].now
    resource = line.resources[number]
    tally = line.tallies[len(line.stages) + number]
    span = float(counted(line, resource.hours, resource.counted_until, now))
    tally.open += resource.count * span
    tally.busy += resource.held * span
    resource.counted_until = now


@inline_kernel
def hold(line: Line, number: int, sign: int) -> None:
    """Take the resources of a need or, with the sign -1, give them back."""
    if number == NONE:
        return
    need = line.needs[number]
    for at in range(need.first, need.last, 2):
        count_use(line, line.wanted[at])
        line.resources[line.wanted[at]].held += sign * line.wanted[at + 1]
    line.state[0].may_serve = 1


@inline_kernel
def _is_free(line: Line, need: Need) -> bool:
    for at in range(need.first, need.last, 2):
        resource = line.resources[line.wanted[at]]
        if resource.held + line.wanted[at + 1] > resource.count:
            return False
    return True


@inline_kernel
def next_to_serve(line: Line) -> int:
    """Return the machine that has waited longest of those whose resources are free, or NONE."""
    best = NONE
    for number in range(len(line.needs)):
        need = line.needs[number]
        asker = line.chains[need.askers].first
        if asker != NONE and (best == NONE or precedes(line.links[asker], line.links[best])) and _is_free(line, need):
            best = asker
    return best
