"""The random numbers of an endless line.

A draw is a function of the seed, a stage's name and the part's number, and not of when it is asked for. So both
kernels and SimPy get the same times, and so do two lines that are compared.
"""

from ..native.base import inline_kernel, kernel
from .records import NONE, BlockPart, Line, Machine, Stage, Step, Task

BITS = 62  # with fewer than 64, Python's integers and the machine's give the same
ALL_BITS = (1 << BITS) - 1
CELL_BITS = 10
CELLS = 1 << CELL_BITS  # of equal chance in a law's table. The last is split into as many again
GOOD, SCRAPPED, SENT_BACK = range(3)

_STEP = 0x278DDE6E5FD29F05  # 2**62 over the golden ratio
_MULTIPLIERS = 0x3F58476D1CE4E5B9, 0x14D049BB133111EB
_LAP = 2**44  # above any part's number
_OF_FATES, _OF_REPAIRS = 0x1234_5678_9ABC_DEF1, 0x2FED_CBA9_8765_4321  # set a key apart from its owner's


@inline_kernel
def _scrambled(key: int, counter: int) -> int:
    """Return the number at a place of a key's sequence. This is SplitMix (Steele, Lea and Flood 2014) on 62 bits."""
    bits = key + (counter * _STEP & ALL_BITS) & ALL_BITS
    bits = (bits ^ bits >> 29) * _MULTIPLIERS[0] & ALL_BITS
    bits = (bits ^ bits >> 26) * _MULTIPLIERS[1] & ALL_BITS
    return bits ^ bits >> 30


@inline_kernel
def random_bits(line: Line, key: int, counter: int) -> int:
    return _scrambled(key ^ line.source[0].salt, counter)


@inline_kernel
def _cell_of(bits: int) -> int:
    cell = bits >> BITS - CELL_BITS
    if cell == CELLS - 1:
        cell += bits & CELLS - 1
    return cell


@inline_kernel
def _stretched(mean: int, factor: float) -> int:
    """Multiply a time. What takes any time at all takes at least a tick."""
    return max(min(mean, 1), int(mean * factor + 0.5))


@inline_kernel
def _entry_of(line: Line, number: int, bits: int) -> int:
    """Return the entry of a law that some random bits draw, counted from its first."""
    law = line.laws[number]
    if not law.is_listed:
        return _cell_of(bits)
    low = 0
    high = law.count - 1
    while low < high:
        middle = (low + high) >> 1
        if bits < line.thresholds[law.first + middle]:
            high = middle
        else:
            low = middle + 1
    return low


@inline_kernel
def _drawn(line: Line, law: int, mean: int, key: int, counter: int) -> int:
    if law == NONE:
        return mean
    factor = line.factors[line.laws[law].first + _entry_of(line, law, random_bits(line, key, counter))]
    return _stretched(mean, factor)


@inline_kernel
def kind_of(line: Line, number: int) -> int:
    source = line.source[0]
    if len(line.cycle) == 1:
        return line.cycle[0]
    if source.mix == NONE:
        return line.cycle[number % len(line.cycle)]
    return line.cycle[_entry_of(line, source.mix, random_bits(line, source.mix_key, number))]


@inline_kernel
def time_before(line: Line, number: int) -> int:
    """Return the time between the arrival of a part and that of the one before."""
    source = line.source[0]
    return _drawn(line, source.arrivals, source.every, source.arrivals_key, number)


@inline_kernel
def time_of(line: Line, stage: Stage, task: Task, number: int, lap: int) -> int:
    return min(task.longest, _drawn(line, stage.law, task.time, stage.key, number + lap * _LAP))


@inline_kernel
def draw_times(line: Line, stage: Stage, block: list[BlockPart], steps: list[Step], first: int) -> int:
    """Give a block's steps the durations that `time_of` would, only more quickly. Returns their sum."""
    tasks = line.tasks[stage.first_task :]
    if stage.law != NONE and not line.laws[stage.law].is_listed:
        factors = line.factors[line.laws[stage.law].first :]
        return _draw_from_cells(stage.key ^ line.source[0].salt, factors, tasks, block, steps, first)
    total = 0
    for place in range(len(block)):
        steps[place].duration = time_of(line, stage, tasks[block[place].kind], first + place, 0)
        total += steps[place].duration
    return total


@kernel
def _draw_from_cells(
    key: int, factors: list[float], tasks: list[Task], block: list[BlockPart], steps: list[Step], first: int
) -> int:
    total = 0
    for place in range(len(block)):
        duration = _stretched(tasks[block[place].kind].time, factors[_cell_of(_scrambled(key, first + place))])
        steps[place].duration = duration
        total += duration
    return total


@inline_kernel
def fate_of(line: Line, stage: Stage, number: int, lap: int) -> int:
    if not stage.rework_below:
        return GOOD
    bits = random_bits(line, stage.key ^ _OF_FATES, number + lap * _LAP)
    if bits < stage.scrap_below:
        return SCRAPPED
    if bits < stage.rework_below:
        return SENT_BACK
    return GOOD


@inline_kernel
def life_of(line: Line, stage: Stage, machine: Machine, failures: int) -> int:
    """Return how long a machine works after so many failures. The first law is the exponential one."""
    return _drawn(line, 0, stage.mtbf, machine.key, failures)


@inline_kernel
def repair_of(line: Line, stage: Stage, machine: Machine, failures: int) -> int:
    return _drawn(line, stage.repairs, stage.mttr, machine.key ^ _OF_REPAIRS, failures)
