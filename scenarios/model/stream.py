"""What makes a line endless: which kinds of part come, when, and how many may be inside."""

from dataclasses import dataclass

from ..parsing.numbers import Exact
from .laws import Law


@dataclass(frozen=True)
class Arrivals:
    every: int  # the mean time between two
    law: Law


@dataclass(frozen=True)
class Stream:
    """Without a `cycle` or a `mix`, the jobs come in turn. Without `arrivals`, parts never run out."""

    cycle: tuple[str, ...] = ()
    mix: tuple[tuple[str, Exact], ...] = ()  # each job with its weight
    arrivals: Arrivals | None = None
    wip: int | None = None


@dataclass(frozen=True)
class Rework:
    share: Exact
    to: int  # the stage
