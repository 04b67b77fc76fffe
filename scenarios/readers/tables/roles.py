"""What each column of a table is for: a stage, the jobs' names, one of their fields, or nothing.

A column of numbers is a stage unless something speaks against it. Its heading, its unit, its neighbours and its numbers
each add points, and its standing between stages takes some away.
"""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from ...errors import quoted
from ...format.document import ReadOptions, name_text
from ...parsing.dates import looks_like_date
from ...parsing.numbers import SECONDS_IN, is_a_duration
from .columns import Column
from .due_dates import is_a_calendar_week, lie_ahead
from .evidence import are_identifiers, are_whole, known, signs_in_column, summary_of
from .headings import FIELDS, NAMING, corner_meaning, is_an_order_number, meaning, names_a_process, numbered
from .region import counts_up
from .relations import lot_size_among, relation_in, says_size
from .signs import DECISIVE, DOUBTFUL, STRONG, Sign
from .times import is_of_units

_OF_TIMES = (None, "stage", "step", "time", "setup")
_MOST_WEIGHED = 60  # columns at either end of a very wide table; those between are stages if they hold numbers
_DATES = "it holds dates, but its heading does not say of what"
_NAMES_JOBS = "it names other jobs, but not whether they come first (after=) or last (parent=)"


class Verdict(NamedTuple):
    """What a column is taken for. The user is warned of a doubtful one, with the reason."""

    role: str | None  # stage, name or a field; None leaves the column out
    reason: str = ""
    is_doubtful: bool = False


def weigh_columns(columns: list[Column], options: ReadOptions) -> list[Verdict]:
    """Decide what each column is for."""
    table = _Table(columns)
    verdicts: list[Verdict] = []
    for index, column in enumerate(columns):
        roles = {verdict.role for verdict in verdicts}
        is_listed = {column.said.name.casefold(), column.said.stem.casefold()} & set(options.stages)
        if is_listed and column.is_numeric and index > 0:
            verdicts.append(Verdict("stage"))
        else:
            verdicts.append(table.weigh(index, "stage" not in roles, "name" in roles))
    dated = [index for index, verdict in enumerate(verdicts) if verdict.role == "due" or verdict.reason == _DATES]
    is_open = len(dated) == 1 and (verdicts[dated[0]].is_doubtful or not verdicts[dated[0]].role)
    if is_open and lie_ahead(columns[dated[0]], options.start):
        verdicts[dated[0]] = Verdict("due", "it alone holds dates, and none is before the start", is_doubtful=True)
    # Of several that could name the jobs: one whose names differ, in words rather than numbers.
    naming = [index for index, verdict in enumerate(verdicts) if verdict.role == "name"]
    for index in sorted(naming, key=lambda index: _unfitness_for_names(columns[index]))[1:]:
        verdicts[index] = table.passed_over(index)
    if lot_size := lot_size_among(
        [each for each, (role, _, _) in zip(columns, verdicts, strict=True) if role == "quantity"]
    ):
        verdicts[columns.index(lot_size)] = Verdict("lot_size", "its heading says so")
    for role in FIELDS:  # a heading that says it outright wins over one that hints
        claims = [index for index, verdict in enumerate(verdicts) if verdict.role == role]
        for index in sorted(claims, key=lambda index: verdicts[index].is_doubtful)[1:]:
            if verdicts[index].is_doubtful or role == "quantity":
                verdicts[index] = Verdict(None, f"another column gives the {role}", is_doubtful=True)
    return verdicts


def _unfitness_for_names(column: Column) -> tuple[bool, ...]:
    repeats = len(set(map(str, column.cells))) < len(column.cells)
    said = column.said.meaning
    return repeats, column.is_numeric and said != "job", said not in ("job", "name"), column.is_numeric


def _points(signs: list[Sign]) -> int:
    return sum(sign.points for sign in signs)


class _Table:
    """Weighs each column against the likely stages: the columns of numbers whose heading says no more."""

    def __init__(self, columns: list[Column]) -> None:
        self._columns = columns
        self._meanings = [column.said.meaning for column in columns]
        if {"b", "c"} & {column.heading for column in columns}:  # among stages a, b and c, d is no due date
            self._meanings = [None if len(each.heading) == 1 else each.said.meaning for each in columns]
        numeric = [
            index for index, each in enumerate(columns) if each.is_numeric and self._meanings[index] in _OF_TIMES
        ]
        # A word that most headings share, as in "Pos 1, Pos 2", tells nothing.
        shared = Counter(hint.word for index in numeric if (hint := columns[index].said.hint))
        self._shared_words = {word for word, count in shared.items() if count > 1 and 2 * count > len(numeric)}
        self._likely = [index for index in numeric if _points(self._in_heading(index)) < STRONG] or numeric

    def weigh(self, index: int, is_leading: bool, has_names: bool) -> Verdict:
        column = self._columns[index]
        said = self._meanings[index]
        is_between = not is_leading and bool(self._likely) and index < self._likely[-1]
        if said == "total":
            return Verdict(None, "it is a total")
        if relation := relation_in(column.said):
            return Verdict(relation, "its heading says so")
        if not column.is_numeric:
            return self._of_text(index, is_leading, is_between)
        if index == 0 and len(self._columns) > 1 and said in _OF_TIMES and (verdict := self._of_job_numbers()):
            return verdict
        if said in NAMING and (is_leading or not (is_between or has_names)):
            return Verdict("name", "its heading says so", is_doubtful=not is_leading)
        if said in FIELDS and not (said == "weight" and column.said.measure.other_unit):
            return self._of_a_field(index, said, is_between)
        if says_size(column.said) and not is_between and len(self._likely) > 1:
            return Verdict("size", "its heading says so, and it counts only in an oven", is_doubtful=True)
        return self._of_numbers(index, is_between, has_names)

    def passed_over(self, index: int) -> Verdict:
        """Decide on a column that could name the jobs, where another does so better. "Label" may well be a stage."""
        column = self._columns[index]
        rises = column.is_numeric and (counts_up(column.cells) or (np.diff(column.values) > 0).all())
        if not column.is_numeric or rises or self._in_numbers(index, is_at_the_edge=True):
            return Verdict(None, "another column names the jobs")
        if column.said.meaning == "number":
            return Verdict(
                None, "its heading names a number, though its numbers are like the times", is_doubtful=index > 0
            )
        return Verdict("stage", "its heading could name the jobs", is_doubtful=not names_a_process(column.heading))

    def _of_text(self, index: int, is_leading: bool, is_between: bool) -> Verdict:
        column = self._columns[index]
        said = self._meanings[index]
        hint = self._columns[index].said.hint
        filled = [name_text(cell) if not looks_like_date(cell) else cell for cell in column.cells[:50] if cell != ""]
        if said in FIELDS and said != "quantity":
            return Verdict(said, "its heading says so")
        if filled and 2 * sum(map(looks_like_date, filled)) > len(filled) and said not in NAMING and index:
            if hint and hint.kind in ("due", "release"):
                return Verdict(hint.kind, f"it holds dates, and its heading has the word {quoted(hint.word)}")
            return Verdict(None, _DATES, is_doubtful=said != "other")
        if index and said is None and filled and all(map(is_a_calendar_week, filled)):
            return Verdict(None, "it holds calendar weeks, and a due date needs a day", is_doubtful=True)
        if index and is_of_units(column):
            return Verdict(None, "it gives the unit of each row's times")
        # Text between times, or under a heading like M3, is a fault and not a remark.
        has_a_number = bool(len(known(column.values))) or not filled
        if said in _OF_TIMES and ((is_between and has_a_number) or numbered(column.heading) == "stage"):
            return Verdict("stage")
        if said in NAMING or (is_leading and said not in ("other", "quantity")):
            return Verdict("name")
        if index and filled and set(filled) <= set(map(name_text, self._columns[0].cells)):
            return Verdict(None, _NAMES_JOBS, is_doubtful=True)
        return Verdict(
            None, "it holds no times", is_doubtful=said not in ("other", "quantity") and bool(column.heading)
        )

    def _of_a_field(self, index: int, role: str, is_between: bool) -> Verdict:
        """Decide on a column whose heading names a field. A stage may well be called Colour, Release or Weight."""
        values = known(self._columns[index].values)
        others = [known(self._columns[other].values) for other in self._likely[:_MOST_WEIGHED]]
        longest = max((each.max(initial=0) for each in others), default=0)
        if role == "family":
            return Verdict(
                "stage" if is_between else role, "its heading names a family, but it holds numbers", is_doubtful=True
            )
        is_like_times = len(values) > 2 and 0 < values.min() <= values.max() <= 1.5 * longest
        is_usual = role == "quantity" or (role == "weight" and values.max(initial=0) <= 10)
        has_a_unit = self._columns[index].said.measure.unit
        if is_like_times and not (is_usual or has_a_unit or self._in_numbers(index, is_at_the_edge=True)):
            return Verdict(role, "its heading says so, but its numbers are like the times", is_doubtful=True)
        return Verdict(role, "its heading says so")

    def _of_numbers(self, index: int, is_between: bool, has_names: bool) -> Verdict:
        column = self._columns[index]
        hint = self._columns[index].said.hint
        measure = column.said.measure
        by_heading = self._in_heading(index)
        if measure.is_rate:
            has_quantity = "quantity" in self._meanings and bool(column.said.stem) and not hint
            return Verdict("stage" if has_quantity else None, "it holds a rate, and not a time", is_doubtful=True)
        names = self._columns[:1] if has_names else []
        others = [each for each in self._others(index) if not each.said.hint and each not in names]
        lacks_pieces = others and all(each.said.measure.is_per_piece for each in others) and not any(measure)
        if lacks_pieces and "quantity" not in self._meanings and not hint and are_whole(known(column.values)):
            return Verdict("quantity", "the times are for one piece, and it alone is no time", is_doubtful=True)
        is_sure = numbered(column.heading) == "stage" and not by_heading
        if is_sure or (measure.unit and not by_heading):
            by_numbers = []
        else:
            by_numbers = self._in_numbers(index, not is_between)
        signs = [*by_heading, *self._beside_its_neighbours(index), *by_numbers, *self._as_a_summary(index)]
        points = _points(signs) - is_between
        if names_a_process(column.heading) and not (hint and hint.points >= STRONG):
            points -= 2
        reason = " and ".join(sign.text for sign in sorted(signs, reverse=True)[:2])
        if points < DOUBTFUL:
            return Verdict("stage")
        may_be_either = hint is not None and hint.kind == "either" and points <= DECISIVE
        is_settled = (by_heading and points >= DECISIVE and not may_be_either) or max(signs).points >= DECISIVE
        if not (is_settled or (hint and hint.points == points == STRONG)):
            return Verdict("stage", reason, is_doubtful=True)
        role = None
        if hint and hint.kind in ("due", "release", "quantity"):
            role = hint.kind
        if hint and hint.kind in ("number", "name") and not has_names and index == 0:
            role = "name"
        is_plain = measure.other_unit or (hint and hint.points >= STRONG and _points(by_numbers) >= DOUBTFUL)
        return Verdict(role, reason, is_doubtful=not is_plain or role in ("due", "release"))

    def _in_heading(self, index: int) -> list[Sign]:
        said = self._columns[index].said
        if said.measure.other_unit:
            return [Sign(DECISIVE, f"its unit is {said.measure.other_unit}")]
        if not said.hint or said.hint.word in self._shared_words:
            return []
        text = f"its heading has the word {quoted(said.hint.word)}"
        if said.measure.unit and said.hint.kind not in ("due", "release", "total", "statistic"):
            return []
        return [Sign(DECISIVE if self._meanings[index] == "other" else said.hint.points, text)]

    def _others(self, index: int) -> list[Column]:
        return [self._columns[other] for other in self._likely[:_MOST_WEIGHED] if other != index]

    def _beside_its_neighbours(self, index: int) -> list[Sign]:
        column = self._columns[index]
        others = self._others(index)
        if len(others) > 1 and not column.said.measure.unit and all(each.said.measure.unit for each in others):
            return [Sign(STRONG, "it alone has no unit of time")]
        in_days = [SECONDS_IN.get(each.said.measure.unit or "") == SECONDS_IN["d"] for each in (column, *others)]
        if in_days[0] and not any(in_days[1:]) and others and index >= self._likely[-1]:
            return [Sign(STRONG, "it alone is in days")]
        is_numbered = [numbered(each.heading) == "stage" for each in others]
        if numbered(column.heading) != "stage" and 2 * sum(is_numbered) > len(others) + 1:
            return [Sign(STRONG, "it is named unlike the rest")]
        return []

    def _in_numbers(self, index: int, is_at_the_edge: bool) -> list[Sign]:
        column = self._columns[index]
        if not column.heading or _MOST_WEIGHED < index < len(self._columns) - _MOST_WEIGHED:
            return []
        if any(map(is_a_duration, column.cells[:5])):
            return []
        others = [each.values[:200] for each in self._others(index) if each.said.is_setup == column.said.is_setup]
        signs = signs_in_column(column.values[:200], others, is_at_the_edge)
        names = self._columns[0].values
        values = np.nan_to_num(column.values)
        if index and 0 not in self._likely[1:] and 1 / 3 <= (values == 0).mean() < 1 and set(values) <= {0, *names}:
            signs.append(Sign(STRONG, "its numbers are those of other jobs"))
        return signs

    def _as_a_summary(self, index: int) -> list[Sign]:
        """List the signs that one of the last columns is a total or a statistic of the stages before it."""
        column = self._columns[index]
        before = [self._columns[other] for other in self._likely if other < index]
        if index < len(self._columns) - 6 or len(before) < 2 or len(column.cells) < 2:
            return []
        if column.heading and label_stem(column.heading) == label_stem(before[0].heading):
            return []
        for stages in (before[start:stop] for start in (0, 1) for stop in range(len(before), len(before) - 3, -1)):
            summary = None
            if len(stages) > 1:
                summary = summary_of(column.values, np.array([each.values for each in stages]))
            if summary and (summary.kind == "sum" or (column.heading and summary.chance <= 0.02)):
                points = DECISIVE + 2 if summary.chance <= 0.001 else DOUBTFUL
                return [Sign(points, f"it is the {summary.kind} of the stages before it")]
        return []

    def _of_job_numbers(self) -> Verdict | None:
        """Decide whether a first column of numbers names the jobs. Return None if nothing says so."""
        columns = self._columns
        first, second = self._columns[:2]
        labels = [
            cell for cell in first.cells if not isinstance(cell, str) or cell[:1].isdigit() or meaning(cell) != "total"
        ]
        if numbered(first.heading) == "stage" or first.said.measure.unit:
            return None
        are_orders = first.said.meaning == "step" and any(map(is_an_order_number, first.cells[:5]))  # OP 5101
        if (not first.heading and second.heading) or corner_meaning(first.heading) in NAMING or are_orders:
            return Verdict("name")
        others = [known(each.values[:50]) for each in columns[1:_MOST_WEIGHED] if each.is_numeric]
        longest = max((each.max(initial=0) for each in others), default=np.inf)
        texts = list(map(name_text, labels))
        digits = max(4, len(str(int(min(longest, 1e90)))) + 2)
        all_differ = len(set(texts)) == len(texts)
        are_long = len(texts) > 2 and all(text.isdigit() and len(text) >= digits for text in texts)
        may_name = bool(first.heading) and not names_a_process(first.heading)
        if all_differ and (are_long or (may_name and are_identifiers(known(first.values), longest / 2))):
            return Verdict("name", "its numbers look like those of orders", is_doubtful=True)
        if first.heading and all(numbered(column.heading) == "stage" for column in columns[1:3]) and len(columns) > 2:
            in_order = sorted(labels, key=lambda each: (len(str(each)), str(each)))
            if all_differ and counts_up(in_order):
                return Verdict("name")
            return None
        if not second.is_numeric and second.said.meaning != "other" and len(columns) > 2:
            if not counts_up(labels):
                return None
            return Verdict("name")
        if len(labels) < 3 or not counts_up(labels):
            rises = len(labels) > 3 and are_whole(first.values) and (np.diff(first.values) > 0).all()
            is_suspect = may_name and rises and first.values[0] > longest
            if not is_suspect:
                return None
            return Verdict("stage", "its numbers rise, as those of orders do", is_doubtful=True)
        role = "stage"
        if not first.heading or len(labels) > 5:
            role = "name"
        return Verdict(role, "it counts up", is_doubtful=len(labels) <= 5 or bool(first.heading))


def label_stem(text: object) -> str:
    """Return what labels such as J1 and J2 share."""
    return re.sub("[0-9]+|^.$", "#", name_text(text))
