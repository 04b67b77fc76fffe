"""Which formula applies to a line."""

import math

from ....scenarios.model.endless import EndlessLine
from ....scenarios.model.laws import EXPONENTIAL
from ....scenarios.model.stream import Arrivals
from .cycles import cycle_mean, mean_setups
from .decomposition import decomposition
from .markov import markov_chain
from .networks import jackson, kingman, mean_value_analysis, slowest_stage
from .stations import Formula, Network, has_setups, is_plain, network_of


def formula_for(endless: EndlessLine) -> Formula | None:
    """Return an exact formula's figures if there is one, or else an approximation's, or else None."""
    if not is_plain(endless):
        return None
    if endless.is_in_a_row and not endless.is_random:
        return cycle_mean(endless)
    if endless.is_saturated and not endless.has_buffer_limits:
        return most_without_limits(endless)
    if has_setups(endless):
        return None
    network = network_of(endless)
    if endless.arrivals:
        return _with_arrivals(endless, network, endless.arrivals)
    if network.is_exponential and endless.wip and not (endless.has_buffer_limits or endless.breakdowns):
        return mean_value_analysis(network, endless.wip)
    if _has_a_chain(endless, network) and (chain := markov_chain(network, endless.wip)):
        return chain
    if endless.wip or _has_rework(endless) or any(each.lag for each in network.stations):
        return None
    return decomposition(network)


def most_without_limits(endless: EndlessLine) -> Formula | None:
    """Return the most that a line without buffer limits or `wip` can make, if a formula can tell."""
    if endless.has_buffer_limits or endless.wip or not is_plain(endless):
        return None
    if has_setups(endless) and not endless.is_in_a_row:
        return None
    stages = range(len(endless.scenario.stages))
    setups = [float(mean_setups(endless, each).mean()) if endless.is_in_a_row else 0 for each in stages]
    # While a queue grows, parts that skip it or are sent back into it leave in another mix than they came.
    keeps_its_mix = endless.arrivals or (endless.scenario.visits.all() and not _has_rework(endless))
    return slowest_stage(network_of(endless), setups, bool(keeps_its_mix))


def _has_rework(endless: EndlessLine) -> bool:
    return any(stage.rework for stage in endless.scenario.stages)


def _with_arrivals(endless: EndlessLine, network: Network, arrivals: Arrivals) -> Formula | None:
    rate = 1 / arrivals.every
    if endless.has_buffer_limits or endless.wip or any(rate * each.demand >= 1 for each in network.stations):
        return None
    if network.is_exponential and arrivals.law == EXPONENTIAL and not endless.breakdowns:
        return jackson(network, rate)
    if _has_rework(endless):
        return None
    return kingman(network, rate, arrivals.law.cv**2)


def _has_a_chain(endless: EndlessLine, network: Network) -> bool:
    if not network.is_exponential or _has_rework(endless) or any(each.lag for each in network.stations):
        return False
    if any(each.repair != EXPONENTIAL for each in endless.breakdowns.values()):
        return False
    return endless.is_closed or not (endless.can_pile_up or any(math.isinf(each.machines) for each in network.stations))
