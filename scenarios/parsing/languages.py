"""Months, weekdays and units of time in other languages, from the Unicode CLDR by way of Babel.

Loading them takes a fifth of a second, so callers ask only about words that English does not explain.
"""

import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from typing import TypeVar

Meaning = TypeVar("Meaning")

LANGUAGES = (
    *("de", "fr", "es", "pt", "it", "nl", "pl", "cs", "sk", "sl", "hu", "ro", "sv", "da", "no", "fi"),
    *("tr", "el", "ru", "uk", "bg", "id", "vi", "th", "ja", "zh", "zh_Hant", "ko"),
)
_UNITS = {"second": "s", "minute": "min", "hour": "h", "day": "d"}
_COUNTS = (1, 2, 5, 1.5)  # which bring out a language's plural forms
_LENGTHS_OF_ABBREVIATIONS = (2, 3, 4)
_USUAL_DAYS = {"es": "l m x j v s d", "pl": "pn wt sr cz pt sb nd"}  # which are no beginnings of the days' names


def plain(text: str) -> str:
    """Return text in lower case and without accents."""
    text = text.casefold()
    if text.isascii():
        return text
    decomposed = unicodedata.normalize("NFKD", text.replace("№", "#").replace("ı", "i"))
    return unicodedata.normalize("NFC", "".join(each for each in decomposed if not unicodedata.combining(each)))


def is_ideographic(word: str) -> bool:
    """Whether a word is in a script whose single signs are words, and which needs no spaces."""
    return unicodedata.east_asian_width(word[0]) == "W"


def _unambiguous(pairs: Iterable[tuple[str, Meaning]]) -> dict[str, Meaning]:
    meanings: dict[str, set[Meaning]] = {}
    for word, meaning in pairs:
        meanings.setdefault(plain(word).strip(". "), set()).add(meaning)
    return {word: found.pop() for word, found in meanings.items() if len(found) == 1}


def _names(kind: str, language: str) -> Iterator[tuple[str, int]]:
    from babel import Locale

    contexts: Mapping[str, Mapping[str, Mapping[int, str]]] = getattr(Locale.parse(language), kind)
    for widths in contexts.values():
        for width in (width for width in ("wide", "abbreviated", "short") if width in widths):
            yield from ((name, number) for number, name in widths[width].items())


@cache
def _months() -> dict[str, int]:
    return _unambiguous(pair for language in LANGUAGES for pair in _names("months", language))


def month_named(word: str) -> int | None:
    """Return a month's number, from 1. The beginning of its name will do, if no other month's begins so."""
    word = plain(word)
    if word in _months():
        return _months()[word]
    begun = {number for name, number in _months().items() if len(word) > 2 and name.startswith(word)}
    return begun.pop() if len(begun) == 1 else None


@cache
def weekdays_in(language: str, with_abbreviations: bool = False) -> dict[str, int]:
    """Return a language's names of the days, from 0 for Monday. People abbreviate more freely than the CLDR does."""
    names = list(_names("days", language))
    names += [(re.split("-", name)[0], number) for name, number in names]  # segunda-feira
    names += [(name[:2], number) for name, number in names if name.endswith("曜日")]
    shortened = ((name[:length], number) for name, number in names for length in _LENGTHS_OF_ABBREVIATIONS)
    if not with_abbreviations:
        return _unambiguous(names)
    usual = {name: number for number, name in enumerate(_USUAL_DAYS.get(language, "").split())}
    return _unambiguous(shortened) | usual | _unambiguous(names)


def is_a_weekday(word: str) -> bool:
    """Whether a word is a day's whole name in any language, English among them."""
    word = plain(word).strip(".: ")
    is_long = len(word) > 4 or (len(word) > 1 and is_ideographic(word))
    return is_long and any(word in weekdays_in(language) for language in ("en", *LANGUAGES))


@cache
def _units() -> dict[str, str]:
    from babel import Locale
    from babel.units import format_unit

    names = (
        (re.sub(r"^[\d.,\s]+(de )?", "", format_unit(count, f"duration-{unit}", length, locale=locale)), symbol)
        for locale in map(Locale.parse, LANGUAGES)
        for unit, symbol in _UNITS.items()
        for length in ("long", "short")
        for count in _COUNTS
    )
    # One letter is a different unit in each language, and "time" is an hour in Danish.
    return {
        word: symbol
        for word, symbol in _unambiguous(names).items()
        if (len(word) > 1 or is_ideographic(word)) and word != "time"
    }


def unit_named(word: str) -> str | None:
    """Return "s", "min", "h" or "d" for a unit's name in another language."""
    return _units().get(plain(word))
