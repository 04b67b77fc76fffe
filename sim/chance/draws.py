"""A scenario's uncertainty, drawn for one replication at a time.

Each draw is a function of the seed, the replication's number and the names of its job and stage. So variants share
their random numbers even if they add or drop jobs, and it makes no difference which worker runs which replication.
"""

import hashlib
import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ...scenarios import limits
from ...scenarios.errors import InputError
from ...scenarios.model.basics import Ticks
from ...scenarios.model.laws import HEADROOM
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.uncertainty import Uncertainty

Bits = NDArray[np.uint64]

_FINEST = 10**5  # ticks in the shortest random time, so that rounding moves no mean


def uncertainty_of(scenario: Scenario, who_needs: str = "replications need") -> Uncertainty:
    """Return a scenario's uncertainty, or raise InputError if it has none."""
    if scenario.uncertainty is None or scenario.uncertainty == Uncertainty():
        raise InputError(
            f"{scenario.reading.source}: {who_needs} an 'uncertainty' section; add one, or pass "
            "--set 'uncertainty.times={distribution: lognormal, cv: 0.2}'"
        )
    return scenario.uncertainty


def scale_for_draws(scenario: Scenario, repeats: int = 1) -> int:
    """Return the ticks in a unit of time: fine enough for the draws, and coarse enough for so many `repeats` in 64
    bits.
    """
    if scenario.uncertainty:
        breakdowns = scenario.uncertainty.breakdowns
    else:
        breakdowns = ()
    means = [*np.unique(scenario.ticks)[:2].tolist(), *(time for each in breakdowns for time in (each.mtbf, each.mttr))]
    if scenario.stream and scenario.stream.arrivals:
        means.append(scenario.stream.arrivals.every)
    shortest = min(filter(None, means), default=_FINEST)
    repairs = 1 + max((each.mttr / each.mtbf for each in breakdowns), default=0)
    room = limits.TICKS / (HEADROOM * repeats * repairs * max(1, scenario.horizon))
    if room >= 1:
        decimals = min(math.ceil(math.log10(_FINEST / shortest)), math.floor(math.log10(room)))
        return int(scenario.scale * 10 ** max(0, decimals))
    # Times such as a spreadsheet's 3.33333333333333 lose their last digits, which no draw could show.
    if scenario.scale * room < 1:
        raise InputError(f"{scenario.reading.source}: the times are too large to vary; use a larger unit")
    return int(10 ** math.floor(math.log10(scenario.scale * room)))


def cut_to_fit(line: Scenario, stage: int, times: Ticks) -> None:
    """Shorten drawn times, in place, that would fit no shift of a stage that is not resumable.

    `times` are by named machine first.
    """
    spec = line.stages[stage]
    for machine, longest in spec.longest_operations(line.calendar, line.resources).items():
        times[machine].clip(max=longest, out=times[machine])
    if spec.resumable:
        return
    for at, machine, job, is_setup in line.holdings.with_hours():  # a job's tools may have shifts too
        calendar = line.holdings.calendar(at, machine, job)
        if at == stage and not is_setup and calendar and calendar.weekly:
            times[machine, ..., job] = times[machine, ..., job].clip(max=max(calendar.open_spans))


def keys_of(names: Iterable[str]) -> Bits:
    return np.array(
        [int.from_bytes(hashlib.blake2b(name.encode(), digest_size=8).digest()) for name in names], np.uint64
    )


def scrambled(bits: Bits) -> Bits:
    """Apply the output function of SplitMix64 (Steele, Lea and Flood 2014)."""
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return bits ^ bits >> np.uint64(31)
