"""What happens if...? Variants or a sweep beside a baseline, each optimized, simulated and perhaps replicated."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import chain
from typing import Any, Self

import numpy as np

from ...scenarios.errors import InputError
from ...scenarios.model.basics import Number
from ...scenarios.model.laws import Floats
from ...scenarios.model.plans import plan_fields
from ...scenarios.model.scenario import Scenario
from ...scenarios.model.schedule import Schedule
from ...sim.chance.draws import uncertainty_of
from ...solver.analysis.lifted_rules import LiftedRule, rules_under_chance
from ...solver.methods.improve.chance.aim import Aim
from ...solver.progress import OnProgress, Progress, ignore, without_solving
from ...solver.solve import Options, Solution, check_method, prepare
from ..chance.planning import check_can_plan, judged, usual_replications
from ..chance.replications import Summary, batches, check_count, deadlocked, replicate
from ..runs.run import RESULT_VERSION, Table
from ..workers.executor import Executor
from ..workers.processes import ProcessPool
from .rows import Row, answer, better_with, plan_in
from .suggestions import Suggestion, noise_of, ranked
from .variants import BASELINE, Sweep, Variant, warnings_of

DEFAULT_ITERATIONS = 2000
_ITERATIONS_OF_ALL_SUGGESTIONS, _LEAST_ITERATIONS = 12_000, 200
_CONTROLS = 3  # searches of the unchanged line with other seeds, which show the noise
_BASELINE_KEY = -1  # beside the variants' indices


@dataclass(frozen=True)
class Question:
    """All that a what-if study is asked: its lines, how to search them, and how often to replicate."""

    scenario: Scenario
    variants: Sequence[Variant] = ()
    sweeps: Sequence[Sweep] = ()
    options: Options = field(default_factory=Options)
    plan: Schedule | None = None  # the baseline's, if the user gave one
    keep_plan: bool = False
    replications: int = 0
    deadline: float | None = None
    suggest: bool = False  # the variants are the usual moves
    aim: Aim | None = None  # rows are planned for chance
    moves_not_tried: Sequence[str] = ()  # each with the reason why it gives no valid line

    def __post_init__(self) -> None:
        check_count(self.replications, least=0)
        if self.deadline is not None and not (self.replications and 0 <= self.deadline < np.inf):
            raise InputError("--deadline: give a time, 0 or more, together with --replications N")
        scenarios = [self.scenario, *(variant.scenario for variant in self.variants)]
        for scenario in scenarios:
            check_method(scenario, self.options.method)
            if self.aim:
                check_can_plan(scenario, self.search)
        if self.aim and self.plan and (self.keep_plan or not self.variants):
            raise InputError("--plan-for: the plan is given, so nothing is searched; leave out one of the two")
        if self.replications and not any(scenario.uncertainty for scenario in scenarios[1:]):
            uncertainty_of(self.scenario)

    @property
    def search(self) -> Options:
        """The baseline's options. By default one thread and a count of iterations, so that the seed decides all."""
        options = replace(self.options, threads=self.options.threads or 1)
        unlimited = options.time_limit is None and options.iterations is None
        if unlimited:
            return replace(options, iterations=DEFAULT_ITERATIONS)
        return options

    @property
    def search_of_a_variant(self) -> Options:
        """A variant's options. Many suggestions share a count of iterations, so that the answer comes soon."""
        if not self.suggest or self.options.iterations is not None or self.options.time_limit is not None:
            return self.search
        share = _ITERATIONS_OF_ALL_SUGGESTIONS // (len(self.variants) + _CONTROLS)
        return replace(self.search, iterations=min(DEFAULT_ITERATIONS, max(_LEAST_ITERATIONS, share)))

    @property
    def warnings_of_variants(self) -> list[str]:
        return warnings_of(self.scenario, self.variants)

    @property
    def rules_under_chance(self) -> list[LiftedRule]:
        """List what the replications keep to, of the baseline or else of the first variant that has such a rule."""
        if not self.replications:
            return []
        lines = [self.scenario, *(variant.scenario for variant in self.variants)]
        return list(next(filter(None, map(rules_under_chance, lines)), ()))

    @property
    def is_light(self) -> bool:
        """Whether starting worker processes would take longer than the work."""
        rows = len(self.variants) + 1
        quick_rows = rows == 1 or self.keep_plan or (len(self.scenario.jobs) <= 6 and rows < 200)
        return quick_rows and rows * self.replications * (self.scenario.ticks.size + 30) < 200_000


@dataclass(repr=False)
class Study:
    """The rows of a what-if study, as far as they are finished."""

    question: Question
    baseline: Row | None = None
    finished: dict[int, Row] = field(default_factory=dict)  # by index among the variants
    interrupted: bool = False
    noise: tuple[float, ...] = ()  # among suggestions: see `noise_of`

    @classmethod
    def conduct(cls, question: Question, executor: Executor, on_progress: OnProgress = ignore) -> Self:
        """Plan and replicate all rows. Ctrl-C ends the study with those that are finished."""
        study = cls(question)
        try:
            _plan_rows(study, executor, on_progress)
            if question.replications:
                _replicate_rows(study, executor, on_progress)
            if question.aim:
                _judge_rows(study, executor, on_progress)
        except KeyboardInterrupt:
            study.interrupted = True
        return study

    @property
    def shown(self) -> list[Row]:
        if self.baseline and not self.question.sweeps:
            first = [self.baseline]
        else:
            first = []
        if self.question.suggest:
            return [*first, *(each.row for each in self.suggestions)]
        return [*first, *(row for _, row in sorted(self.finished.items()))]

    @property
    def suggestions(self) -> list[Suggestion]:
        """The suggested moves, the best first."""
        rows = (row for _, row in sorted(self.finished.items()))
        if self.baseline and self.question.suggest:
            return ranked(self.baseline, rows, self.noise)
        return []

    @property
    def is_replicated(self) -> bool:
        """Whether any row has its replications. After Ctrl-C, some or all of those asked for are missing."""
        return any(row.replications for row in self.shown)

    def difference(self, row: Row) -> Number | None:
        value = row.solution.value
        base = self.baseline.solution.value if self.baseline else None
        if value is None or base is None or row.variant.scenario.objective != self.question.scenario.objective:
            return None
        return round(value - base, 9)

    def is_certain(self, row: Row) -> bool:
        """Whether the difference is more than the search's noise: exact, or of a sign that the bounds prove."""
        if self.baseline is None or self.difference(row) is None:
            return False
        (low, high), (base_low, base_high) = (_range(each.solution) for each in (row, self.baseline))
        return row is self.baseline or (low == high and base_low == base_high) or high < base_low or low > base_high

    @property
    def rows(self) -> Table:
        """A row of figures for the baseline and for each variant."""
        return [self._row_data(row) for row in self.shown]

    def _row_data(self, row: Row) -> dict[str, Any]:
        scenario = row.variant.scenario
        solution = row.solution
        return {
            "name": row.variant.name,
            "changes": row.variant.changes,
            "status": solution.status,
            "makespan": row.makespan,
            "objective": {"name": scenario.objective, "value": solution.value, "lower_bound": solution.lower_bound},
            "objectives": list(row.objectives),
            "end": row.end,
            "difference": self.difference(row),
            "difference_proved": self.is_certain(row),
            "longest_wait": row.longest_wait,
            "bottleneck": row.bottleneck,
            "reorders": solution.schedule and scenario.reorders(solution.schedule),
            **plan_fields(scenario, solution.schedule),
            "violations": list(row.violations),
            "replications": row.replications and row.replications.to_dict(),
            "chance": row.chance_plan and row.chance_plan.to_dict(scenario),
        }

    def to_dict(self) -> dict[str, Any]:
        """Return what `--json` prints."""
        baseline = self.baseline and self._row_data(self.baseline)
        return {
            "version": RESULT_VERSION,
            "seed": self.question.options.seed,
            "rows": self.rows,
            "suggestions": [each.to_dict() for each in self.suggestions] if self.question.suggest else None,
            "not_tried": list(self.question.moves_not_tried),
            "rules": [rule.to_dict(None) for rule in self.question.rules_under_chance],
            "noise": list(self.noise) or None,
            "baseline": baseline,
            **plan_fields(self.question.scenario, self.baseline.solution.schedule if self.baseline else None),
            "deadline": self.question.deadline,
            "interrupted": self.interrupted,
            "warnings": [*self.question.scenario.reading.warnings, *self.question.warnings_of_variants],
            "reading": self.question.scenario.reading.to_dict(),
        }


def _range(solution: Solution) -> tuple[Number, Number]:
    value = solution.value or 0
    if solution.lower_bound is None:
        return value, value
    return solution.lower_bound, value


def _prepare_for(variants: Sequence[Variant], search: Options, on_progress: OnProgress) -> None:
    """Have the kernels compiled before the workers need them, since a worker cannot say what it waits for."""
    lines = (variant.scenario for variant in variants)
    kinds = {(line.extensions, line.objective, *(each.mode for each in line.converters)): line for line in lines}
    for line in kinds.values():
        prepare(line, search, on_progress)


def _plan_rows(result: Study, executor: Executor, on_progress: OnProgress) -> None:
    question = result.question
    total = len(question.variants) + 1
    base = Variant(BASELINE, {}, question.scenario)
    on_progress(Progress("rows", 0, total))
    search = None if question.plan else question.search
    result.baseline = baseline = answer(base, search, question.plan, without_solving(on_progress), question.aim)
    search = None
    if not question.keep_plan:
        search = question.search_of_a_variant
    in_task = executor.for_tasks(on_progress)
    if search and isinstance(executor.workers, ProcessPool):
        _prepare_for(question.variants, search, on_progress)
    tasks = (
        partial(answer, each, search, plan_in(baseline, each.scenario), in_task, question.aim)
        for each in question.variants
    )
    needs_controls = question.suggest and not question.plan and baseline.solution.status in ("feasible", "unknown")
    if search and needs_controls:
        searches = [replace(search, seed=search.seed + 1 + each) for each in range(_CONTROLS)]
    else:
        searches = []
    total = total + len(searches)
    controls: dict[int, Row] = {}
    on_progress(Progress("rows", 1, total))
    for index, row in executor.run(chain(tasks, (partial(answer, base, each, None, in_task) for each in searches))):
        if index < len(question.variants):
            result.finished[index] = row
        else:
            controls[index] = row
        on_progress(Progress("rows", 1 + len(result.finished) + len(controls), total))
    # A variant's search goes on from the baseline's plan, and what it finds may suit the baseline just as well.
    rows = [row for _, row in sorted(result.finished.items())]
    for row in [*rows, *(row for _, row in sorted(controls.items()))]:
        result.baseline = better_with(result.baseline, row)
    if result.baseline is not baseline:
        result.finished = {index: better_with(row, result.baseline) for index, row in enumerate(rows)}
    if controls:
        result.noise = noise_of(result.baseline, controls.values())


def _judge_rows(result: Study, executor: Executor, on_progress: OnProgress) -> None:
    def with_figures(row: Row) -> Row:
        if not row.chance_plan:
            return row
        count = result.question.replications
        seed = result.question.options.seed
        return replace(
            row, chance_plan=judged(row.variant.scenario, row.chance_plan, count, seed, executor, on_progress)
        )

    result.baseline = result.baseline and with_figures(result.baseline)
    for index, row in result.finished.items():
        result.finished[index] = with_figures(row)


def _replicate_rows(result: Study, executor: Executor, on_progress: OnProgress) -> None:
    question = result.question
    count = result.question.replications
    assert result.baseline
    rows = {
        key: row
        for key, row in [(_BASELINE_KEY, result.baseline), *sorted(result.finished.items())]
        if row.solution.schedule
    }
    work: list[tuple[int, range]] = []

    def tasks() -> Iterator[partial[Floats]]:
        for key, row in rows.items():
            assert row.solution.schedule
            for numbers in batches(row.variant.scenario, count):
                work.append((key, numbers))
                yield partial(replicate, row.variant.scenario, row.solution.schedule, question.options.seed, numbers)

    runs: dict[int, Floats] = {}
    missing = dict.fromkeys(rows, count)
    done = 0
    for index, batch in executor.run(tasks()):
        key, numbers = work[index]
        if key not in runs:
            runs[key] = np.empty((count, batch.shape[1]))
        runs[key][numbers.start - 1 : numbers.stop - 1] = batch
        missing[key] -= len(numbers)
        done += len(numbers)
        on_progress(Progress("replications", done, count * len(rows)))
        # A row is summed up once it and the baseline are whole, and then its runs are let go.
        for key in [key for key in runs if key in missing and not missing[key] and not missing.get(_BASELINE_KEY)]:
            row = rows[key]
            paired = None
            if key != _BASELINE_KEY and result.difference(row) is not None:
                paired = runs.get(_BASELINE_KEY)
            if deadlocked(runs[key]).all():
                row = replace(row, violations=(*row.violations, "the plan deadlocks in every replication"))
            else:
                row = replace(row, replications=Summary.of(row.variant.scenario, runs[key], paired, question.deadline))
            del missing[key]
            if key == _BASELINE_KEY:
                result.baseline = row
            else:
                result.finished[key] = row
                del runs[key]


def question_about(scenario: Scenario, variants: Sequence[Variant], sweeps: Sequence[Sweep], **rest: Any) -> Question:
    """Build a question, with the usual count of replications and the scenario's own plan where they are needed."""
    if rest.get("aim"):
        rest["replications"] = rest.get("replications") or usual_replications(scenario)
    if rest.get("keep_plan"):
        rest["plan"] = rest.get("plan") or scenario.schedule
    return Question(scenario, variants, sweeps, **rest)
