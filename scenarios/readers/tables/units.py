"""What a heading says of the unit of its numbers: minutes or hours, for one piece or a hundred, or a rate."""

import re
from collections import Counter
from typing import NamedTuple

from ...parsing.languages import plain, unit_named
from ...parsing.numbers import SECONDS_IN
from .words import is_a, kind_of, vocabulary

BRACKETS = re.compile(r"\s*[(\[（]([^()\[\]（）]*)[)\]）]\s*$")
ALSO_THINGS = ("tag", "dia", "ore", "timer")  # as in "Hang tag": units only beside other units

_TOKENS = re.compile(r"°?(?:[^\W\d_]|[\u0e31-\u0e4e])+|[%€$£/]")  # Thai vowels are no letters to \w
_TOO_COMMON = ("second", "day", "hour", "minute")  # a unit only where nothing follows
_SHORT = 4  # letters. Another language's unit that is no longer counts only in brackets
_CLOCK = re.compile(r"(?<![^\W_])([^\W\d_]{1,8}) ?: ?([^\W\d_]{1,8})(?: ?: ?[^\W\d_]{1,8})?")
_CLOCK_LETTERS = {"h": "h", "m": "min", "s": "s", "ч": "h", "м": "min", "с": "s", "時": "h"}
_MANY = re.compile(r"(/|(?<![^\W_])[^\W\d_]{1,3} ) ?(\d{1,3}(?:[., ']?000)?|dozen|hundred|thousand)(?!\d) ?([^\W\d_]*)")
_IN_WORDS = {"dozen": "12", "hundred": "100", "thousand": "1000"}


class Measure(NamedTuple):
    """The unit that a heading gives the numbers below it."""

    unit: str | None = None  # of time
    other_unit: str | None = None
    is_per_piece: bool = False
    is_rate: bool = False  # pieces in that unit of time
    is_per_job: bool = False  # it says so outright
    pieces: int = 0  # for which each time is, if more than one
    clock: str | None = None  # the unit before the colon, as in mm:ss


def time_unit(token: str, is_in_brackets: bool = False) -> str | None:
    unit = vocabulary("units").exactly(token)
    if unit:
        return {"other": None}.get(unit, token if token in SECONDS_IN else unit)
    if (is_in_brackets or len(token) > _SHORT) and not is_a("piece", token) and not is_a("process", token):
        return unit_named(token) if kind_of(token) in (None, "time") else None
    return None


def _tokens(text: str) -> list[str]:
    return _TOKENS.findall(plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:200])))


def _is_per(token: str) -> bool:
    return token == "/" or is_a("per", token)


def _clock_in(text: str) -> str | None:
    """Return the unit before the colon of a form such as mm:ss or Std:Min."""
    if not (clock := _CLOCK.search(plain(text))):
        return None
    units = [_CLOCK_LETTERS.get("".join(set(word))) or time_unit(word, is_in_brackets=True) for word in clock.groups()]
    seconds = [SECONDS_IN.get(unit or "") for unit in units]
    if seconds in ([3600, 60], [60, 1]):
        return "h" if seconds[0] == 3600 else "min"
    return None


def _with_one_piece(text: str) -> tuple[str, int]:
    """Turn "min/100 pcs" into "min/pc", and return the count too."""
    for found in _MANY.finditer(plain(text)):
        before = _tokens(plain(text)[: found.start()])[-1:]
        is_of_times = any(time_unit(token, is_in_brackets=True) or kind_of(token) == "time" for token in before)
        if _is_per(found[1].strip()) and not time_unit(found[3]) and (is_of_times or is_a("piece", found[3])):
            count = int(re.sub(r"\D", "", _IN_WORDS.get(found[2], found[2])))
            return plain(text).replace(found[0], f"/{found[3] or 'pc'}"), count
    return text, 0


def measure_in(text: str, letters_count: bool = True, is_in_brackets: bool = False) -> Measure:
    """Return what "weld (min/pc)", "paint_h", "due in days" or "pcs per hour" says of the numbers below.

    Outside brackets a single letter is a unit only if `letters_count`: it may as well be one of stages a, b, c, d.
    """
    if area_or_volume := re.search("m[²³]", text):  # written m2, it is more likely a machine
        return Measure(other_unit=area_or_volume[0])
    if clock := _clock_in(text):
        return measure_in(_CLOCK.sub("min", plain(text)), is_in_brackets=is_in_brackets)._replace(
            unit="min", clock=clock
        )
    text, pieces = _with_one_piece(text)
    bracketed = BRACKETS.search(text)
    if bracketed and any(inside := measure_in(f"in {bracketed[1]}", is_in_brackets=True)):
        outside = _per_what(_tokens(text[: bracketed.start()]), is_in_brackets=False)
        return inside._replace(
            is_per_piece=inside.is_per_piece or (outside.is_per_piece and not inside.other_unit),
            is_per_job=inside.is_per_job or outside.is_per_job,
            pieces=pieces,
        )
    tokens = _tokens(text)
    per = _per_what(tokens, is_in_brackets)._replace(pieces=pieces)
    if per.is_rate:
        return per
    for index, token in reversed(list(enumerate(tokens))):
        is_last = index == len(tokens) - 1 or _is_per(tokens[index + 1])
        is_announced = tokens[index - 1 : index] in (["in"], ["en"], ["w"], ["в"])
        is_spelled_out = len(token) > 3 and token not in _TOO_COMMON
        is_letter = len(token) == 1 and token.isalpha()
        may_be_a_unit = not is_letter or (letters_count and (text[-1:].islower() or text[-2:-1] == "_"))
        stands_as_unit = is_announced or (is_last and index > 0 and may_be_a_unit)
        is_set_apart = is_in_brackets or (is_last and "," in text)
        if (stands_as_unit or is_spelled_out) and (unit := time_unit(token, is_set_apart)):
            return per._replace(unit=unit)
        is_another_unit = vocabulary("units").exactly(token) == "other" and not per.is_per_piece
        if is_another_unit and (stands_as_unit or not token.isalpha()):
            return Measure(None, token)
    return per


def _per_what(tokens: list[str], is_in_brackets: bool) -> Measure:
    """Return what the words around each "per" or slash say."""
    pairs = [(tokens[at - 1] if at else "", tokens[at + 1]) for at, token in enumerate(tokens[:-1]) if _is_per(token)]
    is_per_piece = tokens[-1:] == ["each"] or any(is_a("apiece", token) for token in tokens)
    is_per_job = False
    for before, after in pairs:
        is_of_time = time_unit(before, is_in_brackets)
        if (unit := time_unit(after, is_in_brackets)) and not is_of_time and before not in ("", "in"):
            return Measure(unit, is_rate=True)
        is_per_job |= is_a("whole", after)
        # In any language, minutes per something else than a whole job are minutes per piece.
        is_per_piece |= is_a("piece", after) or bool(is_of_time and not unit and not is_a("whole", after))
    return Measure(is_per_piece=is_per_piece, is_per_job=is_per_job)


def _is_of_a_unit(token: str) -> bool:
    is_a_mark = any(is_a(mark, token) for mark in ("per", "piece", "whole"))
    is_a_mark |= kind_of(token) == "quantity"
    return token in ("/", "in") or is_a_mark or bool(time_unit(token, is_in_brackets=True))


def unit_cell(cell: object) -> Measure:
    """Return what a cell in a row or column of units says. The measure is empty if the cell holds anything else."""
    text = str(cell).strip("()[]（）. ")
    rest = _CLOCK.sub("min", _with_one_piece(text)[0]) if _clock_in(text) else _with_one_piece(text)[0]
    are_units = all(vocabulary("units").exactly(token) or _is_of_a_unit(token) for token in _tokens(rest))
    if are_units and not re.search("[0-9]", rest):
        return measure_in(f"in {text}", is_in_brackets=True)
    return Measure()


def unexplained_in(text: str) -> list[str]:
    """List the words that stand where a unit would, and are none: in brackets, after a slash, or after "min per"."""
    text = _with_one_piece(_CLOCK.sub("min", plain(text)) if _clock_in(text) else text)[0]
    text = re.sub(r"(?i)\bs/u\b|\(\d{1,2}\)", " ", plain(text))
    in_brackets = " ".join(re.findall(r"[(\[]([^()\[\]]*)[)\]]", text))
    outside = _tokens(re.sub(r"[(\[].*?[)\]]", " ", text))
    after_a_per = [
        token
        for at, token in enumerate(outside[1:])
        if not is_a("process", token)
        and (outside[at] == "/" or (at and _is_per(outside[at]) and time_unit(outside[at - 1])))
    ]
    words = [*_tokens(in_brackets), *re.findall(r"\d+", in_brackets), *after_a_per]
    words = [word for word in words if not (_is_of_a_unit(word) or is_a("manner", word))]
    return [word for word in words if kind_of(word) not in ("time", "run", "setup")]


def may_be_units(labels: list[str]) -> bool:
    """Whether a row's labels run as "xy, xy, zu": different units, in words that need not be known."""
    if len(set(labels)) < 2:
        return False
    usual, count = Counter(labels).most_common(1)[0]
    are_words = all(label.rstrip(".").isalpha() for label in labels)
    is_short = count > 1 and len(usual.rstrip(".")) <= 3 and not usual.isupper()
    return (are_words and is_short) or any(len(label) > 1 and unit_cell(label).unit for label in labels)
