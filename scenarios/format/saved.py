"""Plans that users give: an order, a Schedule, or a saved result."""

import csv
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import InputError, quoted
from ..model.plans import NamedPlan, assigned, checked, named_plan, schedule_of
from ..model.scenario import Scenario
from ..model.schedule import Schedule
from ..model.shared_plans import sharing_of
from ..readers import structured
from ..readers.cells.text import decode
from ..readers.files import read_bytes
from .document import folded_keys, name_text


@dataclass(frozen=True)
class Saved:
    """The fields of a result. A bare list of groups is its `schedule`."""

    where: str
    fields: Mapping[str, Any]

    @classmethod
    def read(cls, given: object) -> "Saved":
        """Read a result from its file or its dict. Raises InputError if it is of a later version."""
        where = "schedule"
        if isinstance(given, str | os.PathLike):
            where = os.fspath(given)
            given = structured.parse(decode(read_bytes(Path(where)), where, None)[0], where).data
        with blaming(where):
            if isinstance(given, Mapping):
                fields = folded_keys(given)
            else:
                fields = {"schedule": given}
            if str(fields.get("version", 1)) not in ("1", "1.0"):
                raise ValueError(f"this flowseq reads version 1, not {quoted(fields['version'])}; upgrade flowseq")
        return cls(where, fields)

    @property
    def groups(self) -> NamedPlan:
        groups = self.fields.get("schedule")
        return named_plan([folded_keys(group) for group in groups] if isinstance(groups, list | tuple) else groups)


@contextmanager
def blaming(where: str) -> Iterator[None]:
    """Turn a ValueError from the block into an InputError that names this file or flag."""
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{where}: {error}") from None


def load_plan(
    scenario: Scenario, order: str | Iterable[object] | None, given: Schedule | Saved | None
) -> Schedule | None:
    """Return the plan that an order or a schedule gives. Without either, return the scenario's own, if any."""
    if order is not None and given is not None:
        raise InputError("give --order or --schedule, not both")
    if order is not None:
        with blaming("--order"):
            names = _order_names(order) if isinstance(order, str) else map(name_text, order)
            plan = schedule_of(scenario, [(scenario.stages[0].name, list(names))])
            return plan.assigning(scenario.schedule.machines if scenario.schedule else None)
    if not isinstance(given, Saved):
        with blaming("schedule"):
            if given:
                return checked(scenario, given)
            return scenario.schedule
    with blaming(given.where):
        plan = schedule_of(scenario, given.groups)
        if assignment := given.fields.get("assignment"):
            plan = assigned(scenario, plan, assignment)
        return plan.with_sharing(sharing_of(scenario, given.fields.get("loads"), given.fields.get("turns")))


def _order_names(text: str) -> list[str]:
    return [name_text(name) for name in next(csv.reader([" ".join(text.splitlines())], skipinitialspace=True), [])]
