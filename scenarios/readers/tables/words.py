"""The words of headings and labels, and what `words.toml` says of each."""

import re
import tomllib
from functools import cache, lru_cache
from itertools import pairwise
from pathlib import Path

from ...parsing.languages import plain


class Vocabulary:
    """Finds the first list that holds a word. One that spells it out wins over one with a * in it."""

    def __init__(self, lists: dict[str, str]) -> None:
        entries = [(entry, name) for name, text in lists.items() for entry in plain(text).split()]
        self._exact = dict(reversed(entries))
        self._patterns = [(entry, name) for entry, name in entries if "*" in entry]

    def exactly(self, word: str) -> str | None:
        return self._exact.get(word)

    def find(self, word: str) -> str | None:
        if word in self._exact:
            return self._exact[word]
        for entry, name in self._patterns:
            if entry.endswith("*") and word.startswith(entry[:-1]):
                return name
            if not entry.endswith("*") and word.endswith(entry[1:]):
                return name
        return None


@cache
def _file() -> dict[str, dict[str, str]]:
    return tomllib.loads(Path(__file__).with_name("words.toml").read_text(encoding="utf-8"))


@cache
def vocabulary(section: str, name: str | None = None) -> Vocabulary:
    """Return the words of one list in a section of `words.toml`, or of all its lists."""
    return Vocabulary({name: _file()[section][name]} if name else _file()[section])


def is_a(mark: str, word: str) -> bool:
    return vocabulary("marks", mark).find(word) is not None


@lru_cache(maxsize=4096)
def kind_of(word: str) -> str | None:
    return vocabulary("meanings").find(word)


def says(mark: str, text: object) -> bool:
    """Whether any word of some text is in one of the lists of marks."""
    return any(is_a(mark, word) for word in words_of(text))


def words_of(heading: object) -> list[str]:
    """Split a heading into words, without what stands in brackets. A pair such as "work center" becomes one."""
    text = plain(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"[(\[（].*?[)\]）]", " ", str(heading)[:200])))
    words = re.findall(r"[^\W\d_]+|[0-9]+|[#∑]", text)
    for index, pair in reversed(list(enumerate(pairwise(words)))):
        if min(map(len, pair)) > 1 and vocabulary("meanings").exactly("".join(pair)):
            words[index : index + 2] = ["".join(pair)]
    return words
