"""How long a machine takes to change over."""

from ..native.base import Array, Record, inline_kernel
from ..native.vectors import Values, add, equal, lookup, read, select, splat, write
from .hours import in_hours
from .records import FAMILY, NONE, SETUP_FROM, SETUP_TO, Rules


@inline_kernel
def set_up_by(rules: Record) -> int:
    """Return the column of a job's attributes that says what a machine of this stage is set up for after it."""
    if rules["setup_table"] == NONE:
        return FAMILY
    return SETUP_FROM


@inline_kernel
def setup_time(rules: Record, tables: Array | None, set_up: Values, attributes: Array) -> Values:
    """Return how long it takes to get from a set-up to the job with these attributes."""
    if rules["setup_table"] != NONE:
        table = tables[rules["setup_table"]]  # type: ignore[index]
        return lookup(table, add(set_up, read(attributes, SETUP_TO, set_up)))
    nothing = splat(0, set_up)
    change = select(equal(set_up, nothing), nothing, splat(rules["setup"], set_up))
    return select(equal(set_up, read(attributes, FAMILY, set_up)), nothing, change)


@inline_kernel
def setup_on(
    setups: Array | None, tables: Array | None, front: Array, attributes: Array, machine: tuple[int, int], like: Values
) -> Values:
    """Return how long a machine, given by its stage and its slot there, takes to get ready for a job."""
    if setups is None:
        return splat(0, like)
    rules = setups[machine[0]]
    if not rules["setup"]:
        return splat(0, like)
    return setup_time(rules, tables, read(front, rules["set_up"] + machine[1], like), attributes)


@inline_kernel
def setup_end(rules: Rules, at: tuple[int, int], free: Values, setup: Values) -> Values:
    """Return the end of a setup, which begins as soon as the machine is free, and pauses while it is closed."""
    return in_hours(rules.hours, at, free, setup, True)[1]


@inline_kernel
def after_setup(
    setups: Array | None, rules: Rules, front: Array, attributes: Array, stage: int, free: Values, visited: Values
) -> Values:
    """Set up the machine in a pool's first slot, and return when it is ready."""
    if setups is None:
        return free
    record = setups[stage]
    if record["setup"]:
        set_up = read(front, record["set_up"], free)
        setup = setup_time(record, rules.tables, set_up, attributes)
        free = setup_end(rules, (stage, 0), free, setup)
        write(select(visited, read(attributes, set_up_by(record), free), set_up), front, record["set_up"])
    return free
