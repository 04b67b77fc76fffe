"""The clock on the plant's wall, and its time zone: from dates to elapsed seconds and back."""

import re
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache, lru_cache
from typing import NamedTuple, Self
from zoneinfo import ZoneInfo, available_timezones

from ..errors import nearest, quoted
from ..parsing.dates import OFFSET, date_text, offset_of, plain_text

_SECOND = timedelta(seconds=1)
_WEEK_IN_SECONDS = 7 * 86_400  # no zone changes its clocks twice within a week
LAST_MOMENT = datetime(9999, 12, 1)  # leaves room for any offset before Python's dates end


class ClockChange(NamedTuple):
    at: int  # in seconds since the start
    ahead: int  # from then on, the clock is so many seconds ahead of the time that has passed


@dataclass(frozen=True)
class WallClock:
    """Converts between dates and the seconds since a line's start.

    Without a zone, every day has 24 hours, and a date's offset is passed over.
    """

    start: datetime  # what the clock shows at time 0. In the hour that comes twice, its `fold` says which is meant
    zone: tzinfo | None = None

    @classmethod
    def starting(cls, start: datetime, zone: tzinfo | None) -> Self:
        """Make the clock of a line. Without a zone of its own, it has the offset of its start, if that has one."""
        zone = zone or start.tzinfo
        if zone is None:
            return cls(start)
        instant = start.replace(tzinfo=start.tzinfo or zone).astimezone(UTC)
        return cls(instant.astimezone(zone).replace(tzinfo=None), zone)

    @property
    def is_ever_changed(self) -> bool:
        return self.zone is not None and self.zone.utcoffset(None) is None

    @property
    def seconds_left(self) -> int:
        """How long it takes until the last moment that can be written as a date."""
        return (LAST_MOMENT - self.start) // _SECOND

    def shown_at(self, moment: datetime) -> datetime:
        """Return what this clock shows at a moment that may have an offset."""
        if moment.tzinfo and self.zone:
            moment = moment.astimezone(self.zone)
        return moment.replace(tzinfo=None)

    def seconds_until(self, moment: datetime) -> int:
        shown = self.shown_at(moment)
        return (shown - self.start - (self._offset(shown) - self._offset(self.start))) // _SECOND

    def after(self, seconds: int) -> datetime:
        """Return what the clock shows so many seconds after the start."""
        moment = self.start + timedelta(seconds=min(seconds, self.seconds_left))
        if not self.is_ever_changed:
            return moment
        return self.shown_at(moment.replace(tzinfo=timezone(self._offset(self.start))))

    def with_offset_if_unclear(self, shown: datetime) -> datetime:
        """Add the offset to a time in the hour that comes twice."""
        if self._offset(shown.replace(fold=0)) == self._offset(shown.replace(fold=1)):
            return shown
        return shown.replace(tzinfo=timezone(self._offset(shown)))

    def check_is_one_moment(self, moment: datetime) -> None:
        """Raise ValueError for a time that the clock skips, or shows twice."""
        first, second = (moment.replace(tzinfo=timezone(self._offset(moment.replace(fold=fold)))) for fold in (0, 1))
        if moment.tzinfo or first == second:
            return
        what = f"{quoted(date_text(moment))} in {self.zone}"
        if first < second:
            both = f"{date_text(first)} or {date_text(second)}"
            raise ValueError(f"{what} comes twice, as the clocks go back; write {both}")
        raise ValueError(f"{what} does not exist, as the clocks go forward; give a time before or after that hour")

    def changes(self, seconds: int) -> list[ClockChange]:
        """List the moments at which the clock is put forward or back, in so many seconds from the start."""
        if not self.is_ever_changed:
            return []
        weeks = min(seconds, self.seconds_left) // _WEEK_IN_SECONDS + 1
        known = _changes_within(self, self.start.fold, 2 ** weeks.bit_length())
        return [change for change in known if change.at <= seconds]

    def ahead_after(self, seconds: int) -> int:
        """Return by how much the clock has been put forward, so many seconds after the start."""
        return (self._offset(self.after(seconds)) - self._offset(self.start)) // _SECOND

    def _offset(self, shown: datetime) -> timedelta:
        offset = None
        if self.zone:
            offset = self.zone.utcoffset(shown.replace(tzinfo=self.zone))
        return offset or timedelta()


@lru_cache(maxsize=8)
def _changes_within(clock: WallClock, fold: int, weeks: int) -> list[ClockChange]:
    """List the clock's changes in so many weeks from its start.

    A zone does not list them, so this looks at each week, and bisects those in which the offset differs. The start's
    `fold` is a part of the cache's key, since datetimes that differ only in that are equal.
    """
    changes = []
    ahead = 0
    for week in range(min(weeks, clock.seconds_left // _WEEK_IN_SECONDS)):
        before = week * _WEEK_IN_SECONDS
        after = (week + 1) * _WEEK_IN_SECONDS
        if clock.ahead_after(after) == ahead:
            continue
        while after - before > 1:
            middle = (before + after) // 2
            if clock.ahead_after(middle) == ahead:
                before = middle
            else:
                after = middle
        ahead = clock.ahead_after(after)
        changes.append(ClockChange(after, ahead))
    return changes


def read_zone(written: object) -> tzinfo:
    """Read a zone's name, such as Europe/Berlin, or a fixed offset. Raises ValueError with the reason."""
    text = plain_text(str(written))
    zones = _zones_by_folded_name()
    if name := zones.get(text.replace(" ", "_")):
        return ZoneInfo(name)
    if offset := re.fullmatch(OFFSET, text.replace(" ", "")):
        return offset_of(offset)
    by_city = {name.rpartition("/")[2]: name for name in zones.values()}
    city = None
    if len(text) > 4:
        city = nearest(text.rpartition("/")[2].replace(" ", "_"), by_city)
    remedy = "give a region and a city, as in Europe/Berlin"
    if city:
        remedy = f"did you mean '{by_city[city]}'?"
    raise ValueError(f"{quoted(written)} is no time zone; {remedy}")


@cache
def _zones_by_folded_name() -> dict[str, str]:
    """List the zones, without abbreviations: EST, for one, is a zone that never has summer time."""
    return {name.casefold(): name for name in sorted(available_timezones()) if "/" in name or name == "UTC"}
