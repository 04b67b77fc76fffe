"""Sorted lists, linked through `Line.links`. A new entry's place is sought from the end, where it mostly belongs."""

from ..native.base import inline_kernel, kernel
from .records import NONE, Chain, Line, Link


@inline_kernel
def precedes(one: Link, other: Link) -> bool:
    return one.key < other.key or (one.key == other.key and one.tie < other.tie)


@inline_kernel
def insert(line: Line, chain: int, entry: int, key: int, tie: int) -> None:
    link = line.links[entry]
    link.key = key
    link.tie = tie
    _insert(line.chains[chain], line.links, entry)


@kernel
def _insert(chain: Chain, links: list[Link], entry: int) -> None:
    link = links[entry]
    ahead = chain.last
    behind = NONE
    while ahead != NONE and precedes(link, links[ahead]):
        behind = ahead
        ahead = links[ahead].ahead
    link.ahead = ahead
    link.behind = behind
    if ahead == NONE:
        chain.first = entry
    else:
        links[ahead].behind = entry
    if behind == NONE:
        chain.last = entry
    else:
        links[behind].ahead = entry


@inline_kernel
def remove(line: Line, number: int, entry: int) -> None:
    chain = line.chains[number]
    link = line.links[entry]
    if link.ahead == NONE:
        chain.first = link.behind
    else:
        line.links[link.ahead].behind = link.behind
    if link.behind == NONE:
        chain.last = link.ahead
    else:
        line.links[link.behind].ahead = link.ahead


@inline_kernel
def queue_link(line: Line, slot: int) -> int:
    """Return the link by which a part stands in a queue. A machine's link is its own number."""
    return len(line.machines) + slot


@inline_kernel
def claim_link(line: Line, slot: int) -> int:
    """Return the link by which a blocked part waits for a place."""
    return len(line.machines) + len(line.parts) + slot
