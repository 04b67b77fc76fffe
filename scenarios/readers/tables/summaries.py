"""Which rows of a table are no jobs: totals and the like, what follows them, and rows that describe the stages."""

from typing import NamedTuple

import numpy as np

from ...errors import quoted
from ...format.document import name_text
from .columns import Column, Floats
from .evidence import are_whole, signs_in_row, summary_of
from .headings import meaning
from .roles import label_stem
from .words import is_a, kind_of, words_of

_MOST_AT_AN_END = 6
_SURE, _POSSIBLE = 0.01, 0.1  # chances of an accident


class RowVerdict(NamedTuple):
    is_job: bool
    reason: str
    is_doubtful: bool = False
    holds_machines: bool = False


def weigh_rows(labelling: list[Column], names: Column | None, stages: list[Column]) -> dict[int, RowVerdict]:
    """Decide on the rows that are not plainly jobs, by index. A label may stand in any `labelling` column."""
    count = len(stages[0].cells)
    verdicts = {
        index: RowVerdict(is_job=False, reason=f"{quoted(cell)} is a total")
        for column in labelling
        for index, cell in enumerate(column.cells)
        if isinstance(cell, str) and cell and not cell[-1].isdigit() and meaning(cell) == "total"
    }
    if len(verdicts) == count:
        return {}
    last_total = max(verdicts, default=None)
    rows = _Rows(
        [name_text(cell) for cell in names.cells] if names else [""] * count,
        np.array([each.values for each in stages]).T,
    )
    jobs = [index for index in range(count) if index not in verdicts]
    for index in dict.fromkeys([*jobs[:3], *jobs[-_MOST_AT_AN_END:]]):
        if len(jobs) > 1 and (verdict := rows.by_label(index)):
            verdicts[index] = verdict
            jobs.remove(index)
    verdicts |= rows.from_the_first_summary(jobs, last_total)
    jobs = [index for index in jobs if index not in verdicts]
    for index in dict.fromkeys([jobs[0], jobs[-1]]):
        if verdict := rows.at_an_end(index, [other for other in jobs if other != index]):
            verdicts[index] = verdict
    return verdicts


class _Rows:
    def __init__(self, labels: list[str], values: Floats) -> None:
        self._labels = labels
        self._values = values

    def _kinds(self, index: int) -> set[str | None]:
        return {kind_of(word) for word in words_of(self._labels[index]) if not is_a("fillers", word)}

    def _is_named_like(self, index: int, jobs: list[int]) -> bool:
        """Whether a row's label is like those of some jobs, as J7 is like J1 and J2."""
        stem = label_stem(self._labels[index])
        return stem != "" and any(stem == label_stem(self._labels[other]) for other in jobs[:50] if other != index)

    def by_label(self, index: int) -> RowVerdict | None:
        label = self._labels[index]
        values = self._values[index]
        kinds = self._kinds(index)
        words = words_of(label)
        says_machines = any(is_a("machines", word) for word in words) and not words[-1].isdigit()
        if says_machines and are_whole(values) and 1 <= values.min() <= values.max() <= 99:
            return RowVerdict(
                is_job=False,
                reason=f"{quoted(label)} gives each stage's machines",
                is_doubtful=True,
                holds_machines=True,
            )
        if kinds & {"capacity", "setup"} and None not in kinds:
            return RowVerdict(is_job=False, reason=f"{quoted(label)} describes the stages", is_doubtful=True)
        return None

    def _as_a_summary(self, index: int, jobs: list[int]) -> RowVerdict | None:
        label = self._labels[index]
        summary = None
        if len(jobs) > 1:
            summary = summary_of(self._values[index], self._values[jobs])
        if not summary or self._is_named_like(index, jobs):
            return None
        reason = f"its numbers are the {summary.kind} of the jobs'"
        if self._kinds(index) & {"statistic", "total", "quantity"}:
            return RowVerdict(is_job=False, reason=reason)
        stands_out = not label and any(self._labels)
        if stands_out or (summary.chance <= _SURE and (label or summary.kind == "sum")):
            return RowVerdict(is_job=False, reason=reason, is_doubtful=True)
        if label and summary.chance <= _POSSIBLE:
            return RowVerdict(is_job=True, reason=reason, is_doubtful=True)
        return None

    def from_the_first_summary(self, jobs: list[int], last_total: int | None) -> dict[int, RowVerdict]:
        """Decide on the rows from the first summary on, where the jobs end. A subtotal has many rows after it."""
        for cut in range(max(1, len(jobs) - _MOST_AT_AN_END), len(jobs)):
            first = self._as_a_summary(jobs[cut], jobs[:cut])
            follows_total = (
                last_total is not None and jobs[cut - 1] < last_total < jobs[cut] and len(jobs) - cut <= cut / 2 + 1
            )
            if follows_total or (first and not first.is_job):
                return {index: self._below_the_jobs(index, jobs[:cut]) for index in jobs[cut:]}
        return {}

    def _below_the_jobs(self, index: int, jobs: list[int]) -> RowVerdict:
        if verdict := self._as_a_summary(index, jobs):
            return verdict._replace(is_job=False)
        return RowVerdict(
            is_job=self._is_named_like(index, jobs), reason="it stands below the totals", is_doubtful=True
        )

    def at_an_end(self, index: int, jobs: list[int]) -> RowVerdict | None:
        label = self._labels[index]
        if verdict := self._as_a_summary(index, jobs):
            return verdict
        if not label or self._is_named_like(index, jobs):
            return None
        if self._kinds(index) == {"statistic"}:
            return RowVerdict(is_job=True, reason=f"{quoted(label)} could name a summary", is_doubtful=True)
        signs = signs_in_row(self._values[index], self._values[jobs])
        if not signs:
            return None
        return RowVerdict(is_job=True, reason=signs[0].text, is_doubtful=True)
