"""Shifts in other languages, put into English.

`ma` is Monday in Dutch and Tuesday in French, so no word is translated by itself. All of a calendar's words must be of
one language, and if two languages fit and disagree, the shifts are refused.
"""

import re
from collections.abc import Sequence

from ..errors import quoted
from .dates import MONTH, WEEKDAYS, looks_like_date, plain_text, weekday_of
from .languages import LANGUAGES, is_ideographic, plain, unit_named, weekdays_in

_ENGLISH = {
    *("daily", "everyday", "every", "day", "all", "weekday", "weekdays", "weekend", "weekends", "and", "on", "from"),
    *("to", "until", "till", "through", "thru", "a", "p", "m", "am", "pm", "h", "hrs", "hours", "uhr", "t"),
    *("noon", "midday", "midnight", "st", "nd", "rd", "th", "of"),
}
# The CLDR has no words such as these.
_UNTIL = plain("a as ate al alle au bis do hasta til till tot до по έως から 至 到").split()
_AND = plain("e y et und en i och og ve ja и та と 和").split()
_IDLE = plain("de du da das dal dalle von van od kl klo las feira uhr hod godz hs u с з ч まで").split()
_WORKING_DAYS = plain("平日 평일 будни").split()
_WORD = re.compile(r"[^\W\d_]+")


def in_english(entries: Sequence[object]) -> list[object]:
    """Return a calendar's shifts with English days. Those that are in English, or in no known language, stay."""
    texts = [plain(plain_text(_without_ordinals(each))) for each in entries if isinstance(each, str)]
    if len(texts) < len(entries) or all(map(_is_english, _WORD.findall(" ".join(texts)))):
        return list(entries)
    for with_abbreviations in (False, True):
        readings = {_translated(texts, weekdays_in(each, with_abbreviations)) for each in LANGUAGES} - {()}
        if len(readings) == 1:
            return list(readings.pop())
        if readings:
            first, second = (quoted(", ".join(each)) for each in sorted(readings)[:2])
            raise ValueError(f"the days can be {first} or {second}, by their language; write them out, or in English")
    return list(entries)


def _without_ordinals(text: str) -> str:
    """Portuguese counts its days: 2ª is Monday."""
    return re.sub(r"(?<!\d)([2-6])\.?ª", lambda day: ("seg", "ter", "qua", "qui", "sex")[int(day[1]) - 2], text)


def _is_english(word: str) -> bool:
    return word in _ENGLISH or weekday_of(word) is not None or bool(re.fullmatch(MONTH, word))


def _translated(texts: list[str], days: dict[str, int]) -> tuple[str, ...]:
    """Translate by one language's names of the days. The result is empty unless that explains every word."""
    unspaced = sorted(
        (word for word in (*days, *_UNTIL, *_AND, *_IDLE, *_WORKING_DAYS) if is_ideographic(word)),
        key=len,
        reverse=True,
    )
    found = []
    for text in texts:
        text = re.sub("|".join(unspaced), r" \g<0> ", text.replace("t/m", "-").replace("-feira", "").replace("、", ","))
        pieces = re.split(f"({_WORD.pattern})", text.replace("・", ","))
        for at in range(1, len(pieces), 2):
            english = _word_in_english(pieces[at], days, pieces[at - 1].strip(), looks_like_date(text))
            if english is None:
                return ()
            pieces[at] = english
        found.append(re.sub(r"\.? ?- ?", "-", " ".join("".join(pieces).split())))
    return tuple(found)


def _word_in_english(word: str, days: dict[str, int], before: str, has_a_date: bool) -> str | None:
    follows_a_time = before[-1:].isdigit()
    if word in days and not (follows_a_time and word in _UNTIL):
        return WEEKDAYS[days[word]][:3].title()
    if word in _WORKING_DAYS:
        return "Mon-Fri"
    if word in _UNTIL:
        return "-"
    if word in _AND:
        return ","
    if word in _IDLE or (follows_a_time and unit_named(word) == "h"):
        return ""
    if word in ("h", "am", "pm") or (has_a_date and re.fullmatch(MONTH, word)):
        return word
    return None
