"""Keeps a document whole after a change: takes what is gone out of the other keys that mention it."""

from collections.abc import Callable, Mapping
from typing import Any

from .document import as_list, folded_keys, long_job, name_text

Data = dict[str, Any]


def edit_orders(data: Data, edit: Callable[[list[object]], list[object]]) -> None:
    """Change each order of the document's plan."""
    if isinstance(data.get("schedule"), list):
        data["schedule"] = [
            {**group, "order": edit(as_list(group.get("order")))} if isinstance(group, Mapping) else group
            for group in map(folded_keys, data["schedule"])
        ]


def unassign(data: Data, is_outdated: Callable[[str, str, str], bool], key: str = "assignment") -> None:
    """Take entries out of the plan's assignment, by stage, job and machine; or out of another key of that form."""
    assignment = data.get(key)
    if isinstance(assignment, Mapping) and all(isinstance(each, Mapping) for each in assignment.values()):
        rows = {
            stage: {job: each for job, each in row.items() if not is_outdated(*map(name_text, (stage, job, each)))}
            for stage, row in assignment.items()
        }
        data[key] = {stage: row for stage, row in rows.items() if row}


def forget_job(data: Data, name: str) -> None:
    """Take a job that has been dropped, with its lots, out of the other keys that name jobs."""
    is_gone = _naming(data, name)

    def without(names: object) -> list[object]:
        return [other for other in as_list(names or []) if not is_gone(other)]

    edit_orders(data, without)
    _forget_choices(data, is_gone)
    unassign(data, lambda _, job, __: is_gone(job), "started")
    if isinstance(progress := data.get("progress"), Mapping):
        data["progress"] = {job: each for job, each in progress.items() if not is_gone(job)}
    data["first"] = without(data.get("first"))
    if isinstance(data.get("stream"), Mapping):
        stream = data["stream"] = folded_keys(data["stream"])
        stream["cycle"] = without(stream.get("cycle"))
        if isinstance(stream.get("mix"), Mapping):
            stream["mix"] = {job: weight for job, weight in stream["mix"].items() if not is_gone(job)}
    for other, job in data["jobs"].items():
        if isinstance(job, Mapping) and long_job(job).get("after"):
            data["jobs"][other] = long_job(job) | {"after": without(long_job(job)["after"])}


def forget_lots(data: Data, name: str) -> None:
    """Let the plan name a job as a whole, since it is split in another way now."""
    is_gone = _naming(data, name)
    edit_orders(data, lambda order: list(dict.fromkeys(name if is_gone(job) else name_text(job) for job in order)))
    _forget_choices(data, is_gone)


def forget_resource(data: Data, name: str) -> None:
    if isinstance(turns := data.get("turns"), Mapping):
        data["turns"] = {other: own for other, own in turns.items() if name_text(other) != name}


def _naming(data: Data, name: str) -> Callable[[object], bool]:
    """Return a test for the name of a job or of one of its lots."""

    def is_named(other: object) -> bool:
        text = name_text(other)
        whole, _, number = text.rpartition("/")
        return text == name or (whole == name and number.isdecimal() and text not in data["jobs"])

    return is_named


def _forget_choices(data: Data, is_gone: Callable[[object], bool]) -> None:
    """Take some jobs out of the plan's machines, loads and turns."""
    unassign(data, lambda _, job, __: is_gone(job))
    if isinstance(loads := data.get("loads"), Mapping):
        data["loads"] = {
            stage: [[job for job in as_list(load) if not is_gone(job)] for load in as_list(own)]
            for stage, own in loads.items()
        }
    if isinstance(turns := data.get("turns"), Mapping):
        data["turns"] = {
            resource: [turn for turn in as_list(own) if not (isinstance(turn, Mapping) and is_gone(turn.get("job")))]
            for resource, own in turns.items()
        }
