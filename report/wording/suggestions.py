"""What `whatif --suggest` says, for the terminal and the page alike."""

import re
from itertools import groupby

from ...studies.whatif.study import Study
from ...studies.whatif.suggestions import Suggestion
from .text import count, estimate, number, objective_name, objective_names, objective_text, percent, printable

_MOST_NOT_TRIED = 5


def gaining(study: Study) -> list[Suggestion]:
    return [each for each in study.suggestions if each.gains]


def verdict(study: Study) -> str:
    """Give the answer in a sentence."""
    scenario = study.question.scenario
    baseline = study.baseline
    found = gaining(study)
    assert baseline
    if baseline.solution.value is None:
        cure = "no single move gives it one"
        if found:
            cure = f"{count(len(found), 'move')} would give it one"
        return f"The line has no schedule that keeps its limits, and {cure}."
    standing = f"The {objective_name(scenario)} is {objective_text(scenario, baseline.solution.value)}"
    if baseline.replications:
        standing += f" as planned, and {estimate(baseline.replications.estimate.mean)} on average"
    tried = count(len(study.suggestions), "move")
    if not found:
        return f"{standing}. None of {tried} gains anything."
    doubt = ""
    if found[0].may_be_noise:
        doubt = ", but that may be noise"
    return f"{standing}. Of {tried}, {printable(found[0].row.variant.name)} gains most{doubt}."


def table(study: Study) -> list[list[str]]:
    """List the moves that gain, below a header. The last column has the flags."""
    scenario = study.question.scenario
    is_replicated = study.is_replicated
    values = objective_names(scenario)
    if is_replicated:
        gains = ["mean gain", "planned gain"]
    else:
        gains = ["gain"]
    rows = [["move", *gains, values, "how"]]
    for each in gaining(study):
        if is_replicated:
            cells = [_mean_gain(each), _gain(study, each)]
        else:
            cells = [_gain(study, each)]
        if each.may_be_noise:
            cells[0] += " ?"
        reached = ", ".join(number(objective["value"], 3) for objective in each.row.objectives)
        rows.append([printable(each.row.variant.name), *cells, reached, printable(each.flags)])
    return rows


def _gain(study: Study, suggestion: Suggestion) -> str:
    if suggestion.gain is None or study.baseline is None:
        return "a plan"
    before = study.baseline.objectives[suggestion.level]["value"]
    return number(suggestion.gain, 3) + (f" ({percent(suggestion.gain / before, 1)})" if before else "")


def _mean_gain(suggestion: Suggestion) -> str:
    if not (gain := suggestion.mean_gain):
        return "-"
    return estimate(gain.mean) + (f" ± {estimate((gain.ci95[1] - gain.ci95[0]) / 2)}" if gain.ci95 else "")


def no_gain(study: Study) -> str | None:
    """Name the moves that gain nothing in one line, as in "a converter after cut, weld; another machine at pack"."""
    idle = [each.row.variant.name for each in study.suggestions if not each.gains]
    in_order = [variant.name for variant in study.question.variants if variant.name in idle]
    parts = sorted((_kind_and_place(printable(name)) for name in in_order), key=lambda part: part[0])
    kinds = [
        f"{kind} {', '.join(place for _, place in same)}".strip().replace(", stage ", ", ")
        for kind, same in groupby(parts, key=lambda part: part[0])
    ]
    if not kinds:
        return None
    return f"No gain: {'; '.join(kinds)}."


def _kind_and_place(name: str) -> tuple[str, str]:
    match = re.fullmatch(r"(one more|.*? (?:at|after|of|for)) (.*)", name)
    if match:
        return (match[1], match[2])
    return (name, "")


def remarks(study: Study) -> list[str]:
    found = []
    question = study.question
    if study.interrupted:
        found.append(f"Interrupted after {len(study.finished)} of {count(len(question.variants), 'move')}.")
    found += [f"Not tried: {printable(reason)}." for reason in question.moves_not_tried[:_MOST_NOT_TRIED]]
    if question.scenario.later_objectives and gaining(study):
        found.append("A gain is in the first objective that the move changes.")
    if study.noise and any(row.solution.status == "feasible" for row in study.shown):
        spread = " and ".join(number(each, 3) for each in study.noise)
        found.append(
            f"Not all rows are proved. Searches of the unchanged line end up to {spread} apart, so a gain within that "
            "is marked ?, and a small one may be missed. Raise --iterations to look closer."
        )
    if question.keep_plan:
        found.append("Every row keeps the baseline's plan, so a converter goes unused.")
    if question.scenario.uncertainty and not question.replications:
        found.append("These gains are for fixed times; add --replications 1000 for those under uncertainty.")
    return found
