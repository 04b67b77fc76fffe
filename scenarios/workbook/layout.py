"""The sheets of the workbook and their columns, with the note that each heading carries."""

from typing import NamedTuple

YES_OR_NO = ("yes", "no")
SHIFT, CLOSED, HOLIDAY, ALWAYS_OPEN = KINDS = ("shift", "closed", "holiday", "always open")
PASSING = "jobs may pass"  # a setting that stands for one passing converter at every gap
SKIPPED = "-"  # in the place of a routing's time
ANY_NOTE = "note"  # every sheet may have this column, which is not read


class Column(NamedTuple):
    heading: str
    note: str
    choices: tuple[str, ...] | str = ()  # for its drop-down list; or the sheet whose first column has them
    is_a_list: bool = False  # of names between commas

    @property
    def key(self) -> str:
        """The scenario's key that it gives, where it gives one."""
        return self.heading.replace(" ", "_")


class Sheet(NamedTuple):
    name: str
    purpose: str
    columns: tuple[Column, ...]


_IN_THE_UNIT = "in the unit under Settings"
_A_MOMENT = f"A date, a date with a time, or a time since the start, {_IN_THE_UNIT}."

ORDERS = Sheet(
    "Orders",
    "What is to be made: a row for each order.",
    (
        Column("order", "Its name or number. Each is there once."),
        Column("product", "Its times are those of this product under Routings.", "Routings"),
        Column("quantity", "How many pieces. Empty is 1."),
        Column("due", f"When it should be done. {_A_MOMENT} A date alone is the end of that day."),
        Column("release", f"It cannot start before. {_A_MOMENT}"),
        Column("deadline", f"It must be done by then, or there is no plan. {_A_MOMENT}"),
        Column("weight", "How much its lateness counts. Empty is 1."),
        Column("family", "What changeovers go by. Empty is the product."),
        Column("after", "The orders that must be complete before it starts, between commas.", is_a_list=True),
        Column("lot size", "It moves on in lots of so many pieces. Empty is all at once."),
        Column("lots", "In place of a lot size: into how many lots it is split."),
        Column("size", "How much of an oven's capacity it takes. Empty is 1."),
    ),
)
ROUTINGS = Sheet(
    "Routings",
    "How long each product takes: a row for each stage that it goes to.",
    (
        Column("product", "Its name. A product skips a stage for which it has no row."),
        Column("stage", "As under Machines, which also gives their order.", "Machines"),
        Column("time per piece", f"It is multiplied by the quantity; {_IN_THE_UNIT}. A dash skips the stage."),
        Column("setup", f"Once for each order or lot; {_IN_THE_UNIT}. For a change of family, see Changeovers."),
        Column("machine", "Only if the stage's machines differ: a row for each that can do it. Empty is all."),
        Column("tools", "What it holds here, as under Resources, between commas.", is_a_list=True),
    ),
)
MACHINES = Sheet(
    "Machines",
    "The stages, in the order of the line: a row for each, or for each of its machines.",
    (
        Column("stage", "Its name. Orders pass the stages from top to bottom."),
        Column("machines", "How many like machines it has, or unlimited. Empty is 1."),
        Column("machine", "In place of a count: a row with a name for each machine."),
        Column("scale", "For a named machine, a factor on its times: 1.5 is slower."),
        Column("buffer", "The places after the stage. Empty is no limit; with 0, a job waits on its machine."),
        Column("min lag", f"The least time until the job's next start, as for drying; {_IN_THE_UNIT}."),
        Column("max lag", f"The most time until then; {_IN_THE_UNIT}."),
        Column("resumable", "No, if an operation cannot pause at the end of a shift.", YES_OR_NO),
        Column("available", f"When the machine is first free. {_A_MOMENT}"),
        Column("family", "What it is set up for then."),
        Column("needs", "Who must be there for the work, as under Resources, between commas.", is_a_list=True),
        Column("setup needs", "Who must be there for a changeover.", is_a_list=True),
        Column("capacity", "For an oven: how many orders, or how much size, a load has."),
        Column("mix", "No, if a load may have only one family.", YES_OR_NO),
        Column("scrap", "For throughput: the share that is thrown away here, as in 5%."),
    ),
)
SHIFTS = Sheet(
    "Shifts",
    "When work is done. Without any shift, it never stops.",
    (
        Column("kind", "A shift, a time that is closed, a holiday for all, or a stage that is always open.", KINDS),
        Column("days", "For a shift, as in Mon-Fri, or a date for extra hours. Otherwise a date."),
        Column("from", "For a shift, a time of day. Otherwise a date, with or without a time."),
        Column("to", "As from. A shift may end on the next day."),
        Column("stage", "Empty is the whole line. A stage with shifts of its own has only its own rows.", "Machines"),
        Column("machine", "One named machine of that stage."),
        Column("resource", "In place of a stage: a person or tool, as under Resources.", "Resources"),
    ),
)
CHANGEOVERS = Sheet(
    "Changeovers",
    "The time to change a machine from one family to another.",
    (
        Column("stage", "As under Machines.", "Machines"),
        Column("from", "A family, or a product that has none. Empty is any other."),
        Column("to", "A family. Empty is any other."),
        Column("time", f"It is {_IN_THE_UNIT}."),
    ),
)
RESOURCES = Sheet(
    "Resources",
    "People and tools that machines share. It may stay empty.",
    (Column("resource", "Its name."), Column("count", "How many there are. Empty is 1.")),
)
SETTINGS = Sheet(
    "Settings",
    "The unit, the start, and what a good plan is.",
    (Column("setting", "One of those below, or any path that --set takes."), Column("value", "Empty is the default.")),
)
SHEETS = (ORDERS, ROUTINGS, MACHINES, SHIFTS, CHANGEOVERS, RESOURCES, SETTINGS)
HELP = "Help"

# Every workbook has a row for each of these.
USUAL_SETTINGS = (
    Column("name", "The title of the plan."),
    Column("unit", "Of all times in this workbook.", ("s", "min", "h", "d")),
    Column("start", "The date and time at which the plan begins."),
    Column("timezone", "Only if the clocks may change, as in Europe/Berlin."),
    Column(
        "objective",
        "tardiness: be on time. makespan: end early. Of several, the first counts most.",
        ("makespan", "tardiness", "late jobs", "max tardiness", "flow time", "setup time"),
    ),
    Column(PASSING, "Whether an order may overtake another between stages.", YES_OR_NO),
    Column("version", "Of this format. Leave it as it is."),
)
