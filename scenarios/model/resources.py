"""People and tools that machines share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from .calendars import Calendar


@dataclass(frozen=True)
class Resource:
    """Some people or tools that are all alike. An operation or a setup holds one of them."""

    name: str
    count: int = 1
    calendar: Calendar | None = None  # without one it is always open, whatever the line's calendar
    held_until: tuple[int, ...] = ()  # on a line that begins in the middle of things: by each thing under way


class Turn(NamedTuple):
    """An operation's place in the queue for a resource. A tool has one turn for the setup and the work together."""

    stage: int
    job: int
    is_setup: bool = False
