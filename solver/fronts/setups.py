"""How long a machine takes to change over."""

from typing import Any

from ..native.base import Array, inline_kernel
from ..native.vectors import add, equal, lookup, read, select, splat, write
from .hours import in_hours
from .records import FAMILY, NONE, SETUP_FROM, SETUP_TO, Rules


@inline_kernel
def set_up_by(rules: Any) -> int:
    """The column of a job's facts that says what a machine of this stage is set up for after it."""
    if rules["setup_table"] == NONE:
        return FAMILY
    return SETUP_FROM


@inline_kernel
def setup_time(rules: Any, tables: Array, set_up: Any, facts: Array) -> Any:
    """How long it takes to get from a set-up to the job with these facts."""
    if rules["setup_table"] != NONE:
        return lookup(tables[rules["setup_table"]], add(set_up, read(facts, SETUP_TO, set_up)))
    nothing = splat(0, set_up)
    change = select(equal(set_up, nothing), nothing, splat(rules["setup"], set_up))
    return select(equal(set_up, read(facts, FAMILY, set_up)), nothing, change)


@inline_kernel
def setup_on(setups: Any, tables: Any, front: Array, facts: Array, machine: tuple[int, int], like: Any) -> Any:
    """How long a machine, given by its stage and slot there, takes to get ready for a job."""
    if setups is None:
        return splat(0, like)
    rules = setups[machine[0]]
    if not rules["setup"]:
        return splat(0, like)
    return setup_time(rules, tables, read(front, rules["set_up"] + machine[1], like), facts)


@inline_kernel
def setup_end(rules: Rules, at: tuple[int, int], free: Any, setup: Any) -> Any:
    """A setup begins as soon as the machine is free, and pauses while it is closed."""
    return in_hours(rules.hours, at, free, setup, True)[1]


@inline_kernel
def after_setup(setups: Any, rules: Rules, front: Array, facts: Array, stage: int, free: Any, visited: Any) -> Any:
    """Set up the machine in a pool's first slot."""
    if setups is None:
        return free
    record = setups[stage]
    if record["setup"]:
        set_up = read(front, record["set_up"], free)
        setup = setup_time(record, rules.tables, set_up, facts)
        free = setup_end(rules, (stage, 0), free, setup)
        write(select(visited, read(facts, set_up_by(record), free), set_up), front, record["set_up"])
    return free
