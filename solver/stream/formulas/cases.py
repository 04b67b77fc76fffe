"""The best, the worst and the practical worst case of a closed line (Hopp and Spearman, Factory Physics, chapter 7)."""

from ....scenarios.model.endless import EndlessLine
from .stations import has_setups, is_plain, network_of


def cases_of(endless: EndlessLine) -> dict[str, float]:
    """Return the good parts a tick in each case. They follow from the bottleneck's rate and the raw time alone."""
    wip = endless.wip
    if not (wip and endless.is_closed and is_plain(endless)) or has_setups(endless):
        return {}
    network = network_of(endless)
    raw_time = sum(each.visits * each.effective_time + each.lag for each in network.stations)
    bottleneck_time = max(each.demand for each in network.stations)
    stays = {
        "best": max(raw_time, wip * bottleneck_time),
        "practical_worst": raw_time + (wip - 1) * bottleneck_time,
        "worst": wip * raw_time,
    }
    return {case: network.good * wip / stay for case, stay in stays.items()}
