"""Numbers as people write them, read exactly."""

import datetime
import numbers
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction

from ..errors import quoted
from ..model.wall_clock import WallClock
from .dates import NO_HABITS, looks_like_date, read_date
from .languages import unit_named

Exact = int | Fraction

_UNITS = {
    1: ("s", "sec", "secs", "second", "seconds"),
    60: ("min", "mins", "minute", "minutes"),
    3600: ("h", "hr", "hrs", "hour", "hours"),
    86400: ("d", "day", "days"),
}
SECONDS_IN = {name: seconds for seconds, names in _UNITS.items() for name in names}

_PLAIN = re.compile(r"[+-]?([0-9]{1,40}([.,][0-9]{0,40})?|[.,][0-9]{1,40})([eE][+-]?[0-9]{1,2})?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([,. '’])[0-9]{3}(?:\1[0-9]{3}){0,10}(?:(?!\1)([.,])[0-9]{1,40})?")
_TWO_WAYS = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_CLOCK = re.compile(r"([0-9]{1,9}):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]{1,9})?))?")
_WITH_UNIT = re.compile(rf"(.{{0,60}}?[0-9]) ?({'|'.join(SECONDS_IN)})\.?", re.IGNORECASE)
_IN_UNITS = re.compile(r"([0-9]{1,9}(?:[.,][0-9]{1,9})?) ?([^\W\d_]{1,12})?\.? ?")
_LETTERS = {"m": "min", "mn": "min", "м": "min", "u": "h", "ч": "h", "с": "s"}  # in a time such as 1h30m
_MARK_NAMES = {".": "point", ",": "comma"}


def _plain_text(text: str) -> str:
    if text.isascii():
        return text.strip()
    return unicodedata.normalize("NFKC", text).replace("−", "-").strip()


def unit_name(written: object) -> str:
    """Return a unit's name as it is written, but without the point of `min.`."""
    text = str(written).strip()
    plain = _plain_text(text).rstrip(".")
    if plain.casefold() in SECONDS_IN:
        return plain
    return text


def _parts_of_a_duration(text: str) -> list[tuple[str, int]]:
    """Split `1h30`, `2 Std 15 Min` or `45分` into numbers with the seconds of their units. Other text has none."""
    if not text[:1].isdigit() or len(text) > 40 or text[-1] == ":" or _IN_UNITS.sub("", text):
        return []
    written = _IN_UNITS.findall(text)
    parts: list[tuple[str, int]] = []
    for number, word in written:
        name = word.casefold()
        is_one_of_several = len(written) > 1 and (parts or name != "m")  # alone, 5 m may be metres
        if name in _LETTERS and (is_one_of_several or name not in ("m", "u")):
            name = _LETTERS[name]
        if not name and parts and parts[-1][1] in (60, 3600) and len(number) == 2 and number < "60":
            size = parts[-1][1] // 60
        elif name in SECONDS_IN or (len(name) < 3 and name.isascii()):
            size = SECONDS_IN.get(name, 0)
        else:
            size = SECONDS_IN.get(unit_named(name) or "", 0)
        if not size or (parts and size >= parts[-1][1]):
            return []
        parts.append((number, size))
    return parts


def is_a_duration(cell: object) -> bool:
    """Whether a cell is a time that brings its own unit, such as 1:30:00, 90 min or 1h30."""
    if not isinstance(cell, str):
        return isinstance(cell, datetime.time | datetime.timedelta)
    text = _plain_text(cell)
    return looks_numeric(text) and not (_PLAIN.fullmatch(text) or _GROUPED.fullmatch(text))


def looks_numeric(cell: object) -> bool:
    if not isinstance(cell, str):
        return isinstance(cell, numbers.Real | datetime.time | datetime.timedelta) and not isinstance(cell, bool)
    if cell.isdigit():
        return True
    text = _plain_text(cell)
    number = with_unit[1] if (with_unit := _WITH_UNIT.fullmatch(text)) else text
    is_a_number = _PLAIN.fullmatch(number) or _GROUPED.fullmatch(number) or _CLOCK.fullmatch(number)
    return bool(is_a_number or _parts_of_a_duration(text))


def decimal_mark(cells: Iterable[object]) -> str | None:
    """Return the decimal mark that these cells show beyond doubt, if they agree on one."""
    marks = set()
    for cell in cells:
        if not isinstance(cell, str) or cell.isdigit() or _TWO_WAYS.fullmatch(text := _plain_text(cell)):
            continue
        if grouped := _GROUPED.fullmatch(text):
            marks.add(grouped[2] or {",": ".", ".": ","}.get(grouped[1]))
        elif _PLAIN.fullmatch(text):
            marks.update(set(text) & set(_MARK_NAMES))
    marks.discard(None)
    if len(marks) != 1:
        return None
    return marks.pop()


def without_float_noise(value: Fraction) -> Exact:
    """Turn 0.30000000000000004 into 0.3: a value within a few parts in 10^14 of one with nine decimals is that one."""
    if value.denominator > 10**9:
        rounded = round(value, 9)
        if abs(value - rounded) <= min(abs(rounded) / 10**13, Fraction(1, 10**10)):
            value = rounded
    if value.denominator == 1:
        return value.numerator
    return value


def decimal_text(value: Exact) -> str | None:
    """Write a number as an exact decimal. Return None if it has none."""
    places = next((places for places in range(100) if 10**places % value.denominator == 0), None)
    if places is None:
        return None
    if places == 0:
        return str(value)
    digits = str(abs(value.numerator) * 10**places // value.denominator).rjust(places + 1, "0")
    return f"{'-' * (value < 0)}{digits[:-places]}.{digits[-places:]}"


class NumberReader:
    """Reads the numbers of one source, and remembers its unit and its doubts. Raises ValueError with the reason."""

    def __init__(self, decimal: str | None = None, unit: str = "") -> None:
        self.decimal = decimal
        self.usual_decimal = "."
        self.doubts_points = False  # a table may use 1.250 for 1250; YAML, JSON and TOML do not
        self.unit = unit
        self.unit_was_guessed = False
        self.saw_plain = False
        self.clock: WallClock | None = None  # of the line, if it has a start
        self.habits = NO_HABITS  # of its dates
        self._doubt: str | None = None

    @property
    def doubts(self) -> list[str]:
        """The first number that could be read in two ways, if any."""
        return [self._doubt] if self._doubt else []

    @property
    def warnings(self) -> list[str]:
        found = self.doubts
        if self.unit_was_guessed and self.saw_plain:
            found.append(f"durations stand beside plain numbers, which were taken as {self.unit}; write all one way")
        return found

    def time(self, value: object) -> Exact:
        """Read a number or a duration, as a time in the source's unit."""
        if type(value) is str and value.isdecimal() and len(value) < 40:
            value = int(value)
        if type(value) is int and value > 0:  # nearly every time is, and a line may have millions
            self.saw_plain = True
            return value
        seconds = self._seconds(value)
        if seconds is None:
            number = self.amount(value)
            self.saw_plain = self.saw_plain or number != 0
            return number
        if self.unit.casefold() not in SECONDS_IN:
            raise ValueError(f"{quoted(value)} is a duration, but the unit is {quoted(self.unit)}; use s, min, h or d")
        return Fraction(seconds, SECONDS_IN[self.unit.casefold()])

    def moment(self, value: object) -> Exact | datetime.date:
        """Read a time since the start, or a date."""
        if looks_like_date(value):
            return read_date(value, self.habits)
        return self.time(value)

    def amount(self, value: object) -> Exact:
        """Read a number that is not negative."""
        number = self._number(value)
        if number < 0:
            raise ValueError(f"{quoted(value)} is negative; give 0 or more")
        return number

    def _seconds(self, value: object) -> Exact | None:
        unit = "min"
        seconds: Exact
        if isinstance(value, datetime.time):
            value = datetime.datetime.combine(datetime.date.min, value, None) - datetime.datetime.min
        if isinstance(value, datetime.timedelta):
            seconds = self.amount(Fraction(round(value.total_seconds() * 1000), 1000))
        elif not isinstance(value, str):
            return None
        elif clock := _CLOCK.fullmatch(_plain_text(value)):
            seconds = 3600 * int(clock[1]) + 60 * int(clock[2]) + Fraction((clock[3] or "0").replace(",", "."))
            if not clock[3]:
                self._doubt = self._doubt or f"{quoted(value)} was read as hours:minutes; write h:mm:ss to be sure"
        elif parts := _parts_of_a_duration(_plain_text(value)):
            seconds = sum(size * self.amount(number) for number, size in parts)
            unit = _UNITS[parts[-1][1]][0]
        elif with_unit := _WITH_UNIT.fullmatch(_plain_text(value)):
            size = SECONDS_IN[with_unit[2].casefold()]
            seconds = size * self.amount(with_unit[1])
            unit = _UNITS[size][0]
        else:
            return None
        if not self.unit:
            self.unit = unit
            self.unit_was_guessed = True
        return seconds

    def _number(self, value: object) -> Exact:
        if isinstance(value, str):
            if value.isdecimal() and len(value) < 40:
                return int(value)
            return self._parse(value)
        if value is None:
            return self._parse("")
        if type(value) is int or type(value) is Fraction:
            return value
        if type(value) is float and value.is_integer() and abs(value) < 1e12:  # as a sheet holds whole numbers
            return int(value)
        if isinstance(value, numbers.Real | Decimal) and not isinstance(value, bool):
            return self._parse(str(value), from_float=True)
        if isinstance(value, datetime.date):
            raise ValueError(f"{quoted(value)} is a date; give a number")
        raise ValueError(f"{quoted(value)} is not a number; write one such as 12 or 1.5")

    def _parse(self, written: str, from_float: bool = False) -> Exact:
        text = _plain_text(written)
        if not text:
            raise ValueError("is empty; write a number (0 if it takes no time)")
        if not from_float:
            text = self._with_decimal_point(text)
        if not _PLAIN.fullmatch(text):
            raise ValueError(f"{quoted(written)} is not a number that can be used; write one such as 12 or 1.5")
        return without_float_noise(Fraction(text))

    def _with_decimal_point(self, text: str) -> str:
        if two_ways := _TWO_WAYS.fullmatch(text):
            mark = two_ways[1]
            decimal = "."
            if self.decimal:
                decimal = self.decimal
            elif mark == ",":
                decimal = self.usual_decimal
            read = text.replace(mark, "." if mark == decimal else "")
            if not self.decimal and (mark == "," or self.doubts_points):
                self._doubt = self._doubt or (
                    f"{quoted(text)} can be a decimal or have a thousands separator; it was read with a decimal "
                    f"{_MARK_NAMES[decimal]}, as {read}. Settle it with --decimal point or --decimal comma"
                )
            return read
        if grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped[1], "")
        return text.replace(",", ".")
