"""What the heading of a column says of it."""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ...parsing.languages import plain
from .signs import DECISIVE, DOUBTFUL, STRONG, WEAK
from .units import ALSO_THINGS, BRACKETS, Measure, measure_in, time_unit, unexplained_in, unit_cell
from .words import is_a, kind_of, vocabulary, words_of

FIELDS = ("release", "due", "weight", "family", "quantity")
RELATIONS = ("after", "parent", "size", "lot_size")  # see `relations.py`
NAMING = ("name", "job", "number")

_LETTERS = {"d": "due", "r": "release", "w": "weight"}
# With several words, the first of these that is there decides: "job due date" is a due date.
_PRECEDENCE = ("total", "precedence", *FIELDS, "other", "setup", "time", "job", "stage", "step", "name", "number")
_SAME_AS = {"date": "other", "run": "time"}


_SETUP_SPELLINGS = re.compile(r"(?i)set[ -]up|make[ -]?ready|\bs/u\b")
_OVER_A_UNIT = re.compile(r"([^\W_]+)\s*/\s*([^\W\d_]+)\.?$")


def meaning(heading: object) -> str | None:
    """Return what a heading says of its column, if all its words are known: "order picking" is not an order."""
    words = words_of(heading)
    if words[:1] == ["unnamed"]:
        return "number"
    if len(words) == 1 and words[0] in _LETTERS and str(heading).islower():
        return _LETTERS[words[0]]
    if len(words) > 1:
        words = [word for word in words if not is_a("fillers", word) and (word == "s" or not time_unit(word))] or words
    found = {_SAME_AS.get(kind or "", kind) for kind in map(kind_of, words)}
    if words and kind_of(words[0]) in ("name", "due") and not words[-1].isdigit():
        found.discard(None)
    if None in found:
        return None
    return next((each for each in _PRECEDENCE if each in found), None)


def corner_meaning(heading: str) -> str | None:
    """Return what a table's corner says of its rows. In "job/machine", that is the first word."""
    return meaning(re.split(r"[/\\]", heading)[0])


def numbered(label: object) -> str | None:
    """Return "job" for labels such as J3 and "job 3", and "stage" for M3 and p_machine3."""
    words = words_of(label)
    found = set(map(kind_of, words))
    if len(words) < 2 or not (words[-1].isdigit() or len(words[-1]) == 1):
        return None
    if "job" in found:
        return "job"
    if "stage" in found or ("step" in found and not is_an_order_number(words[-1])):
        return "stage"
    return None


def is_an_order_number(label: object) -> bool:
    """Whether a label has a number such as 5101. Steps count from 1, or in tens."""
    return any(len(number) > 2 and not number.endswith("0") for number in re.findall("[0-9]+", str(label)))


def names_a_process(label: object) -> bool:
    return any(is_a("process", word) for word in words_of(label))


class Hint(NamedTuple):
    """A word that speaks against a stage."""

    kind: str
    word: str
    points: int


@dataclass(frozen=True)
class Heading:
    """A column's heading, with what its neighbours show of how to read it."""

    text: str
    above: str = ""  # the heading of its group, in a header of two rows
    below: str = ""  # its cell in a row of units
    letters_count: bool = True
    is_among_units: bool = False  # beside "Cut Min", "Paint H" is in hours
    is_among_runs: bool = False  # beside "Cut run", "Cut prep" is a setup
    slash_names_unit: bool = False  # beside "Cut / min", "Paint / h" is no rate

    @cached_property
    def _respelled(self) -> str:
        """The text with one spelling of "setup", and with its unit in a form that `measure_in` knows."""
        text = _SETUP_SPELLINGS.sub("setup", self.text)
        if self.slash_names_unit:
            return _OVER_A_UNIT.sub(r"\1 (\2)", text)
        if self.is_among_units:
            return re.sub(" [A-Z]$", lambda letter: letter[0].lower(), text)
        return text

    @cached_property
    def unit_label(self) -> str:
        """What stands where a unit would."""
        bracketed = BRACKETS.search(self.text)
        return self.below.strip("()[]") or (bracketed[1] if bracketed else "")

    @cached_property
    def measure(self) -> Measure:
        text = self._respelled
        *others, last = plain(text).split() or [""]
        if last in ALSO_THINGS and others[-1:] not in ([], ["in"]) and not self.is_among_units:
            text = " ".join(others)
        found = [unit_cell(self.below), measure_in(text, self.letters_count), unit_cell(self.above)]
        found.append(measure_in(self.above, letters_count=False))
        first = next((each for each in found if each.unit or each.other_unit), Measure())
        return first._replace(
            is_per_piece=any(each.is_per_piece for each in found),
            is_per_job=any(each.is_per_job for each in found),
            pieces=max(each.pieces for each in found),
        )

    @cached_property
    def unexplained(self) -> list[str]:
        """The words in it, or in its row of units, that could change a time and are not understood."""
        return unexplained_in(f"{self._respelled} ({self.below.strip('()[]-')})")

    @cached_property
    def name(self) -> str:
        """The heading without a unit in brackets."""
        bracketed = BRACKETS.search(self.text)
        if bracketed and self.measure.unit and measure_in(f"in {bracketed[1]}", is_in_brackets=True).unit:
            return self.text[: bracketed.start()]
        return self.text

    @cached_property
    def meaning(self) -> str | None:
        return meaning(self.text)

    @cached_property
    def words(self) -> list[str]:
        """The heading's words, without those of its unit."""
        words = words_of(self._respelled)
        measure = self.measure

        def is_of_the_unit(word: str) -> bool:
            is_of_pieces = (measure.is_per_piece or measure.is_rate) and (is_a("piece", word) or is_a("per", word))
            is_of_jobs = measure.is_per_job and (is_a("per", word) or (is_a("whole", word) and word == words[-1]))
            return is_of_pieces or is_of_jobs or word == str(measure.pieces) or bool(measure.unit and time_unit(word))

        return [word for word in words if not is_of_the_unit(word)]

    @cached_property
    def hint(self) -> Hint | None:
        """The word that speaks most against a stage. The last counts for more: "price tag" may be one, "unit price"
        not.
        """
        words = [word for word in self.words if len(word) > 1 or word == "#"]
        if len(words) > 2 and is_a("process", words[0]) and words[1] in ("to", "by"):  # "Cut to length"
            return None
        by_kind = {kind_of(word): word for word in words}
        if "precedence" in by_kind:
            return Hint("precedence", by_kind["precedence"], DECISIVE)
        if "date" in by_kind:
            ends = by_kind.keys() & {"due", "finishing"}
            starts = by_kind.keys() & {"release", "starting"}
            if ends:
                return Hint("due", by_kind["date"], DECISIVE)
            if starts:
                return Hint("release", by_kind["date"], DECISIVE)
            return Hint("other", by_kind["date"], DECISIVE)
        for kind in ("due", "release", "quantity", "other", "weight", "total", "statistic", "capacity", "number"):
            if kind in by_kind:
                return Hint(kind, by_kind[kind], STRONG if by_kind[kind] == self.words[-1] else DOUBTFUL)
        if "either" in by_kind:
            return Hint("either", by_kind["either"], DOUBTFUL)
        for kind, role in (("finishing", "due"), ("starting", "release"), ("family", "family"), ("job", "name")):
            if kind in by_kind:
                return Hint(role, by_kind[kind], WEAK)
        return None

    @cached_property
    def is_setup(self) -> bool:
        kinds = set(map(kind_of, self.words))
        return "setup" in kinds or ("preparing" in kinds and (self.is_among_runs or "time" in kinds))

    @cached_property
    def stem(self) -> str:
        """What "Cut setup" and "Cut run time" share: the stage's name, as it is written."""
        parts = re.split(r"[\s_/:.,-]+|(?<=[a-z])(?=[A-Z])", BRACKETS.sub("", self._respelled))
        generic = ("setup", "run", "time", "preparing") if self.is_setup else ("run", "time")

        def is_of_the_name(part: str) -> bool:
            word = plain(part)
            is_generic = kind_of(word) in generic and len(word) > 1
            return (
                bool(word) and not is_generic and not is_a("fillers", word) and set(words_of(part)) <= set(self.words)
            )

        return " ".join(filter(is_of_the_name, parts))


def headings_of(texts: list[tuple[str, str, str]]) -> list[Heading]:
    """Read a table's headings together, from each column's text and what stands above and below it."""
    last_words = [(words_of(text) or ["no"])[-1] for text, _, _ in texts]
    is_lettered = any(len(word) == 1 and word.isalpha() and not time_unit(word) for word in last_words)
    units = [word for word in last_words if len(word) > 1 and time_unit(word)]
    has_units = len(units) > 1 or any(word not in ALSO_THINGS for word in units)
    has_runs = any("run" in map(kind_of, words_of(text)) for text, _, _ in texts)
    over_units = _over_units([text for text, _, _ in texts])
    return [Heading(*each, not is_lettered, has_units, has_runs, each[0] in over_units) for each in texts]


def _over_units(texts: list[str]) -> set[str]:
    """Find the headings in which a stage's name stands over its unit, as in "Cut / min". Those are no rates."""
    found = {text: _OVER_A_UNIT.search(text) for text in texts}
    names = {text: plain(parts[1]) for text, parts in found.items() if parts and time_unit(plain(parts[2]))}
    names = {text: name for text, name in names.items() if not (is_a("piece", name) or vocabulary("units").find(name))}
    are_stages = len(set(names.values())) > 1
    return {text for text, name in names.items() if are_stages or kind_of(name) in ("time", "run", "setup")}
