"""Collects the tables that stages and tasks of an endless line share: laws, working hours and sets of resources."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ...scenarios.model import laws
from ...scenarios.model.calendars import Calendar, between, merged
from ...scenarios.model.laws import EXPONENTIAL, Floats
from ..native.base import HUGE, Array
from ..native.records import table_of
from .draws import ALL_BITS, BITS, CELLS
from .records import NONE, Hours, Law, Need, OpenSpan

_POINTS_A_CELL = 8


def key_of(*names: object) -> int:
    """Return random bits that depend on some names alone."""
    return int.from_bytes(hashlib.blake2b(repr(names).encode(), digest_size=8).digest()) & ALL_BITS


@lru_cache(maxsize=64)
def _cell_means(law: laws.Law) -> Floats:
    """Cut a law into cells of equal chance, and return the mean of each. Looking one up is all that a draw costs."""
    points = (np.arange(CELLS * _POINTS_A_CELL) + 0.5) / (CELLS * _POINTS_A_CELL)
    body, tail = (law.factors(each).reshape(CELLS, -1).mean(axis=1) for each in (points, 1 - (1 - points) / CELLS))
    body[-1] = tail.mean()
    return np.asarray(np.concatenate([body[:-1], tail]) / body.mean())


class Laws:
    """The first is always the exponential one."""

    def __init__(self) -> None:
        self._numbers: dict[tuple[laws.Law, float], int] = {}
        self._factors: list[Floats] = []
        self._chances: list[Floats] = []  # empty unless the law is a list
        self.number_of(EXPONENTIAL)

    def number_of(self, law: laws.Law, stretch: float = 1.0) -> int:
        if law.cv == 0 and stretch == 1:
            return NONE
        if (law, stretch) not in self._numbers:
            factors, chances = law.steps if law.distribution is None else (_cell_means(law), np.empty(0))
            self._numbers[law, stretch] = self.add(stretch * factors, chances)
        return self._numbers[law, stretch]

    def add(self, factors: Floats, chances: Floats) -> int:
        """Add factors, each with the chance of it or an earlier one, and return the law's number."""
        self._factors.append(factors)
        self._chances.append(chances)
        return len(self._factors) - 1

    def tables(self) -> dict[str, Array]:
        counts = np.array(list(map(len, self._factors)))
        is_listed = [len(each) > 0 for each in self._chances]
        chances = [np.resize(each, count) for each, count in zip(self._chances, counts, strict=True)]
        return {
            "laws": table_of(Law, len(counts), first=counts.cumsum() - counts, count=counts, is_listed=is_listed),
            "factors": np.concatenate(self._factors),
            "thresholds": (np.concatenate(chances).clip(max=1) * 2.0**BITS).astype(np.int64),
        }


class WorkingHours:
    """Without a horizon, a calendar is its ordinary week. With one, it is all its closures until then."""

    def __init__(self, horizon: int | None) -> None:
        self._horizon = horizon
        self._numbers: dict[Calendar, int] = {}

    def number_of(self, calendar: Calendar | None) -> int:
        if calendar is None or not calendar.ever_closes:
            return NONE
        return self._numbers.setdefault(calendar, len(self._numbers))

    def tables(self) -> dict[str, Array]:
        hours = table_of(Hours, len(self._numbers))
        spans = [table_of(OpenSpan, 0)]
        for row, calendar in zip(hours, self._numbers, strict=True):
            if self._horizon is None:
                row.period = calendar.week
                closures = merged(calendar.weekly)
            else:
                row.period = HUGE
                closures = calendar.closures(self._horizon)
            opens, closes = between(closures, row.period).T
            lengths = closes - opens
            row.first = sum(map(len, spans))
            row.count = len(opens)
            row.open_in_period = lengths.sum()
            before = lengths.cumsum() - lengths
            spans.append(table_of(OpenSpan, len(opens), opens=opens, closes=closes, open_before=before))
        return {"hours": hours, "spans": np.concatenate(spans).view(spans[0].dtype)}


class Needs:
    def __init__(self) -> None:
        self._numbers: dict[tuple[int, ...], int] = {}

    def __len__(self) -> int:
        return len(self._numbers)

    def number_of(self, resources: Sequence[int]) -> int:
        if not resources:
            return NONE
        return self._numbers.setdefault(tuple(sorted(resources)), len(self._numbers))

    def tables(self, first_chain: int) -> dict[str, Array]:
        needs = table_of(Need, len(self), askers=first_chain + np.arange(len(self)))
        wanted: list[int] = []
        for need, resources in zip(needs, self._numbers, strict=True):
            need.first = len(wanted)
            wanted += (each for pair in Counter(resources).items() for each in pair)
            need.last = len(wanted)
        return {"needs": needs, "wanted": np.array(wanted, np.int64)}
