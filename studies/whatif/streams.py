"""What happens to an endless line if...? Its variants are compared by throughput and time in line, on common draws."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

from ...scenarios.errors import Disagreement
from ...scenarios.model.scenario import Scenario
from ...solver.progress import OnProgress, Progress, ignore
from ...solver.stream.formulas.cases import cases_of
from ..runs.run import RESULT_VERSION, Table
from ..stream.batches import Figure
from ..stream.effort import Effort, Length
from ..stream.long_run import Ask, LongRun
from ..stream.measuring import Standstill
from ..stream.preparing import endless_line, left_out
from ..workers.executor import Executor
from .variants import BASELINE, Sweep, Variant, warnings_of

_PARTS_CHECKED = 200
_MOST_OPERATIONS = 50_000_000  # of a row without a time limit


@dataclass(frozen=True)
class StreamQuestion:
    scenario: Scenario
    variants: Sequence[Variant]
    sweeps: Sequence[Sweep]
    length: Length
    suggest: bool = False
    moves_not_tried: Sequence[str] = ()

    @property
    def warnings_of_variants(self) -> list[str]:
        return [*left_out(self.scenario), *warnings_of(self.scenario, self.variants)]

    @property
    def is_light(self) -> bool:
        """Whether starting worker processes would take longer than the work."""
        return len(self.variants) < 8


@dataclass(frozen=True)
class StreamRow:
    variant: Variant
    run: LongRun | None  # None if the line comes to a standstill
    problem: str | None = None

    @property
    def cases(self) -> dict[str, dict[str, float | None]]:
        """The best, practical worst and worst case of a closed line. Scrap leaves a good part's time open."""
        if not self.run:
            return {}
        line = self.run.endless
        rates = {case: rate * line.scenario.scale for case, rate in cases_of(line).items()}
        has_scrap = any(stage.scrap for stage in line.scenario.stages)
        return {
            case: {"throughput": rate, "time_in_line": None if has_scrap else (line.wip or 0) / rate}
            for case, rate in rates.items()
        }


def _measured(variant: Variant, length: Length) -> StreamRow:
    effort = replace(Effort.of(length.time_limit), waits=True)
    if length.time_limit is None and length.parts is None:
        effort = replace(effort, most_operations=_MOST_OPERATIONS)
    try:
        run = LongRun.of(variant.scenario, Ask(length, parts_checked=_PARTS_CHECKED, with_formula=False), effort)
    except Standstill as standstill:
        return StreamRow(variant, None, str(standstill))
    if run.interrupted:
        raise KeyboardInterrupt
    if run.disagreement:
        raise Disagreement(f"{variant.name}: {run.disagreement}")
    return StreamRow(variant, run)


@dataclass(repr=False)
class StreamStudy:
    """The rows of a what-if study of an endless line, as far as they are finished."""

    question: StreamQuestion
    finished: dict[int, StreamRow] = field(default_factory=dict)  # the baseline is the first
    interrupted: bool = False

    @classmethod
    def conduct(cls, question: StreamQuestion, executor: Executor, on_progress: OnProgress = ignore) -> Self:
        """Measure all rows. Ctrl-C ends the study with those that are finished."""
        study = cls(question)
        variants = [Variant(BASELINE, {}, question.scenario), *question.variants]
        try:
            for variant in variants:  # a faulty one is refused before any work, and no worker has to wait
                Effort(on_progress=on_progress, waits=True).ask_for_the_kernel(endless_line(variant.scenario))
            on_progress(Progress("rows", 0, len(variants)))
            for index, row in executor.run(partial(_measured, each, question.length) for each in variants):
                study.finished[index] = row
                on_progress(Progress("rows", len(study.finished), len(variants)))
        except KeyboardInterrupt:
            study.interrupted = True
        return study

    @property
    def baseline(self) -> StreamRow | None:
        return self.finished.get(0)

    @property
    def shown(self) -> list[StreamRow]:
        rows = [row for index, row in sorted(self.finished.items()) if index]
        if self.question.suggest:
            rows.sort(key=self.merit, reverse=True)
        if self.baseline and not self.question.sweeps:
            return [self.baseline, *rows]
        return rows

    def changes_of(self, row: StreamRow) -> tuple[Figure | None, Figure | None]:
        """Return by what share a row's throughput, and its time in line, exceed the baseline's."""
        base = self.baseline.run if self.baseline else None
        if not (base and row.run) or row is self.baseline:
            return None, None
        time = row.run.stay.change_from(base.stay) if row.run.stay and base.stay else None
        return row.run.rate.change_from(base.rate), time

    def merit(self, row: StreamRow) -> tuple[float, float]:
        """Return a row's gain in throughput, and then the share of time that it saves. What may be noise is 0."""
        base = self.baseline.run if self.baseline else None
        if not row.run:
            return -math.inf, 0
        if not base:
            return math.inf, 0
        gain, longer = (each.value if each and not each.is_noise else 0 for each in self.changes_of(row))
        return gain, -longer

    @property
    def rows(self) -> Table:
        """A row of figures for the baseline and for each variant."""
        return [self._row_data(row) for row in self.shown]

    def _row_data(self, row: StreamRow) -> dict[str, Any]:
        figures = row.run.figures() if row.run else dict.fromkeys(("throughput", "wip", "time_in_line"))
        throughput, time = (each.to_dict() if each else None for each in self.changes_of(row))
        return {
            "name": row.variant.name,
            "changes": row.variant.changes,
            **figures,
            "change": {"throughput": throughput, "time_in_line": time},
            "cases": row.cases or None,
            "problem": row.problem,
        }

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        question = self.question
        suggestions = [
            {"name": row.variant.name, "set": row.variant.settings, "gains": self.merit(row) > (0, 0)}
            for row in self.shown
            if row is not self.baseline
        ]
        return {
            "version": RESULT_VERSION,
            "seed": question.length.seed,
            "rows": self.rows,
            "suggestions": suggestions if question.suggest else None,
            "not_tried": list(question.moves_not_tried),
            "baseline": self.baseline and self._row_data(self.baseline),
            "interrupted": self.interrupted,
            "warnings": [*question.scenario.reading.warnings, *question.warnings_of_variants],
            "reading": question.scenario.reading.to_dict(),
        }
