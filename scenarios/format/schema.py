"""The keys of a scenario, as pydantic models: they check each value by itself, and give the JSON Schema."""

from collections.abc import Mapping
from datetime import date
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    WrapValidator,
    model_validator,
)

from ..errors import quoted
from ..model.basics import WrittenTime
from ..model.converters import Mode
from ..model.scenario import Objective, Queues
from ..model.wall_clock import read_zone
from ..parsing.closures import long_closure, read_holidays
from ..parsing.dates import read_date
from ..parsing.numbers import Exact, NumberReader, looks_numeric
from ..parsing.shifts import Shift, read_shifts
from ..past.record import Record, Report, State
from .chance_schema import Rework, StreamSpec, UncertaintySpec
from .document import as_list, fold, folded_keys, long_job, long_resource, long_stage
from .setups import WrittenSetup, written_setup
from .values import (
    Amount,
    ClockMoment,
    Count,
    Keyword,
    Label,
    Moment,
    Name,
    Names,
    Spec,
    Time,
    numbers_of,
    one_or_many,
    read_count,
    read_name,
    whole_numbers,
)

FORMAT_VERSION = 1
UNLIMITED, IN_SETUP = "unlimited", "setup"
_SKIPS = ("-", "–", "—", "null", "n/a", "N/A")  # TOML has no null, so the text does too


def written_time(value: object, numbers: NumberReader) -> WrittenTime:
    """Read a job's time at a stage: one time, a time by machine, or None for a skip."""
    if type(value) is int or (type(value) is str and value.isdigit()):  # nearly all, so it is tried first
        return numbers.time(value)
    if _is_skip(value):
        return None
    if not isinstance(value, Mapping):
        return numbers.time(value)
    by_machine: dict[str, Exact] = {}
    for machine, time in value.items():
        try:
            if not _is_skip(time):
                by_machine |= {read_name(machine): numbers.time(time)}
        except ValueError as error:
            raise ValueError(f"on {quoted(machine)}: {error}") from None
    if not by_machine:
        raise ValueError("no machine can do the job; give a time as in {robot: 4}, or null to skip the stage")
    return by_machine


def _is_skip(value: object) -> bool:
    return value is None or (isinstance(value, str) and value.strip() in _SKIPS)


_Skip = Literal["-", "null"] | None
_AnyTime = Time | _Skip | Annotated[dict[str, Time | _Skip], Field(min_length=1)]
_JobTime = Annotated[
    Any, PlainValidator(lambda value, info: written_time(value, numbers_of(info)), json_schema_input_type=_AnyTime)
]
_FixedTime = Annotated[
    Any,
    PlainValidator(
        lambda value, info: 0 if _is_skip(value) else numbers_of(info).time(value), json_schema_input_type=Time | _Skip
    ),
]


class PinSpec(Spec):
    machine: Name | None = None
    start: ClockMoment | None = None

    @model_validator(mode="after")
    def _fixes_something(self) -> Self:
        if self.machine is None and self.start is None:
            raise ValueError("give a machine, a start or both, as in {machine: p2, start: Tue 08:00}")
        return self


class JobSpec(Spec):
    times: Annotated[list[_JobTime], one_or_many(_JobTime)] = Field(
        description="The job's time at each stage: a time, {machine: time}, or null where it skips the stage."
    )
    quantity: Amount = Field(1, description="A factor on the times, which are then for one piece.")
    fixed: Annotated[list[_FixedTime], one_or_many(_FixedTime)] = Field(
        [], description="For each stage, a time that the quantity and a machine's scale do not change."
    )
    release: Moment = Field(0, description="The earliest start.")
    due: Moment | None = None
    deadline: Moment | None = Field(None, description="The job must end by then.")
    weight: Amount = 1
    family: Name | None = Field(None, description="What setups go by. Default: the job's name.")
    pin: dict[Name, PinSpec] = Field({}, description="By stage: the machine or the start that the job must have.")
    size: Amount = Field(1, description="How much of an oven's capacity it takes.")
    tools: dict[Name, Names] = Field({}, description="By stage: the resources that it holds from its setup to its end.")
    after: Names = Field([], description="The jobs that must be complete before it starts.")
    lots: Annotated[Count, whole_numbers(1)] | None = Field(None, description="Split the quantity into so many jobs.")
    lot_size: Amount | None = Field(None, description="Split the quantity into jobs of so many pieces.")


def _shifts(value: object, info: ValidationInfo) -> list[Shift]:
    shifts = read_shifts(as_list(value), numbers_of(info).habits)
    if shifts and not any(shift.weekdays for shift in shifts):
        raise ValueError(
            "all have a date, so the machine would never open again after them; add the shifts of every week"
        )
    return shifts


class ClosureSpec(Spec):
    start: ClockMoment = Field(alias="from")
    to: ClockMoment


_Shifts = Annotated[Any, PlainValidator(_shifts, json_schema_input_type=str | list[str] | dict[str, str | list[str]])]
_Closure = Annotated[
    ClosureSpec,
    BeforeValidator(
        lambda value, info: long_closure(value, numbers_of(info).habits), json_schema_input_type=str | ClosureSpec
    ),
]
_Holidays = Annotated[
    Any,
    PlainValidator(
        lambda value, info: read_holidays(value, numbers_of(info).habits), json_schema_input_type=str | ClosureSpec
    ),
]


class CalendarSpec(Spec):
    shifts: _Shifts = Field([], description="As in Mon-Fri 06:00-14:00, or for one day 2027-04-03 08:00-12:00.")
    closed: Annotated[list[_Closure], one_or_many(_Closure)] = Field([], description="Whole days, or {from, to}.")


class ResourceSpec(Spec):
    count: Annotated[Count, whole_numbers(1)] = Field(1, description="How many there are.")
    calendar: CalendarSpec | None = Field(None, description="When they are there. Default: always.")


_Resource = Annotated[
    ResourceSpec,
    BeforeValidator(long_resource, json_schema_input_type=Annotated[Count, whole_numbers(1)] | ResourceSpec),
]


class MachineSpec(Spec):
    name: Name
    scale: Amount = Field(1, description="A factor on the jobs' times; 1.5 is slower.")
    available: Moment | None = Field(None, description="When it is first free. Default: the stage's.")
    family: Name | None = Field(None, description="What it is set up for then. Default: the stage's.")
    calendar: CalendarSpec | None = Field(None, description="When it is open. Default: the stage's.")


_Machine = Annotated[MachineSpec, BeforeValidator(long_stage, json_schema_input_type=Name | MachineSpec)]
_MachineForms = (
    Annotated[Count, whole_numbers(1)] | Literal["unlimited"] | Annotated[list[_Machine], Field(min_length=1)]
)


def _machines(value: object, as_list_of_names: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
    if isinstance(value, list | tuple):
        return as_list_of_names(value)
    if fold(value) == UNLIMITED:
        return UNLIMITED
    if not looks_numeric(value):
        raise ValueError(f"{quoted(value)} is no number; give one, a list of names as in [robot, bench], or unlimited")
    return read_count(value, info)


if TYPE_CHECKING:
    Machines = int | str | list[MachineSpec]
else:
    Machines = Annotated[list[_Machine], WrapValidator(_machines, json_schema_input_type=_MachineForms)]


_SetupForms = Time | str | dict[str, Time] | dict[str, dict[str, Time]] | list[list[Time | str | None]]
_Setup = Annotated[
    Any, PlainValidator(lambda value, info: written_setup(value, numbers_of(info)), json_schema_input_type=_SetupForms)
]


class StageSpec(Spec):
    name: Name
    machines: Machines = Field(1, description="How many, a list of named ones, or unlimited.")
    available: Moment = Field(0, description="When its machines are first free.")
    family: Name | None = Field(None, description="What they are set up for then.")
    buffer: Count | None = Field(None, description="Waiting places after the stage; 0 is blocking.")
    setup: _Setup = Field(
        default_factory=WrittenSetup,
        description="A time for every change of family or for each family, a from-to table or matrix, or its file.",
    )
    calendar: CalendarSpec | None = Field(None, description="When its machines are open. Default: the line's.")
    resumable: bool = Field(True, description="If false, an operation starts only where it fits into one open span.")
    min_lag: Time = Field(0, description="The least time from a job's end here to its next start.")
    max_lag: Time | None = Field(None, description="The most; 0 is no-wait.")
    needs: Names = Field([], description="The resources that each operation or load holds.")
    setup_needs: Names = Field([], description="The resources that each setup holds.")
    capacity: Amount | None = Field(None, description="Makes each machine an oven for jobs of so much size in all.")
    mix: bool = Field(True, description="If false, the jobs of a load have one family.")
    scrap: Amount = Field(0, description="For `throughput`: the chance that a part is thrown away after it.")
    rework: Rework | None = Field(None, description="For `throughput`: the chance that a part goes back, and where to.")


class ChangeSpec(Spec):
    before: list[Name] = Field(alias="from")
    to: list[Name]
    time: Time


class ConverterTimeSpec(Spec):
    fixed: Time = 0
    per_swap: Time = 0
    per_move: Time = 0
    table: list[ChangeSpec] | None = None
    default: Time | None = Field(None, description="For orders that the table does not list.")

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.table is not None and (self.fixed or self.per_swap or self.per_move):
            raise ValueError("give either a table or fixed, per_swap and per_move, not both")
        if self.table is None and self.default is not None:
            raise ValueError("'default' belongs to a table; for a constant time write 'fixed'")
        return self


def long_converter_time(value: object) -> Any:
    if isinstance(value, Mapping):
        return folded_keys(value)
    return {"fixed": value}


class ConverterSpec(Spec):
    after: Names | None = Field(None, description="Left out: every gap that no other entry names.")
    mode: Annotated[Mode, Keyword] = "batch"
    time: Annotated[
        ConverterTimeSpec, BeforeValidator(long_converter_time, json_schema_input_type=Time | ConverterTimeSpec)
    ] = Field(default_factory=ConverterTimeSpec.model_construct)
    always: bool = Field(False, description="In use even where the order stays the same.")
    lanes: Annotated[Count, whole_numbers(1)] | None = Field(
        None, description="For passing: so many first-in, first-out lanes."
    )


class GroupSpec(Spec):
    first: Name = Field(alias="from")
    order: list[Name]


class TurnSpec(Spec):
    stage: Name
    job: Name
    setup: bool = False


class NamedJobSpec(JobSpec):
    """A job in a list of jobs."""

    name: Name = Field("", description="Default: its number in the list.")


_Job = Annotated[JobSpec, BeforeValidator(long_job, json_schema_input_type=Time | list[_JobTime] | JobSpec)]
# The readers bring the other forms to the first one before they are validated.
_JobForms = (
    Annotated[dict[str, _Job], Field(min_length=1)]
    | Annotated[list[Time | list[_JobTime] | NamedJobSpec], Field(min_length=1)]
    | str
)
_Stage = Annotated[StageSpec, BeforeValidator(long_stage, json_schema_input_type=Name | StageSpec)]


_Start = Annotated[
    date, PlainValidator(lambda value, info: read_date(value, numbers_of(info).habits), json_schema_input_type=str)
]
_Zone = Annotated[Any, PlainValidator(read_zone, json_schema_input_type=str)]
_Objective = Annotated[Objective, Keyword]
_ObjectiveForms = Objective | Annotated[list[Objective], Field(min_length=1)]
_Started = Annotated[
    Any,
    PlainValidator(
        lambda value, info: IN_SETUP if fold(value) == IN_SETUP else numbers_of(info).moment(value),
        json_schema_input_type=Moment | Literal["setup"],
    ),
]


class ReportSpec(Spec):
    pieces: Amount | None = Field(None, description="How many of the job's quantity are done.")
    left: Time | None = Field(None, description="The time that it still takes.")
    done: bool = False
    machine: Name | None = Field(None, description="Default: the planned one.")


def _report(value: object, as_keys: ValidatorFunctionWrapHandler) -> Report:
    if not isinstance(value, Mapping):
        if fold(value) not in _STATES:
            raise ValueError(f"{quoted(value)} is unknown; give done, waiting, {{pieces: 14}} or {{left: 25}}")
        return Report(_STATES[fold(value)])
    spec = as_keys(value)
    if spec.pieces is None and spec.left is None and not spec.done:
        raise ValueError("say how far it is, with 'pieces', 'left' or 'done: true'")
    return Report("done" if spec.done else "under way", spec.pieces, spec.left, spec.machine)


_STATES: dict[str, State] = {"done": "done", "waiting": "waiting", "not_done": "not done"}
if TYPE_CHECKING:
    _Report = Report
else:
    _Report = Annotated[
        ReportSpec, WrapValidator(_report, json_schema_input_type=Literal["done", "waiting", "not done"] | ReportSpec)
    ]


def _objectives(value: object) -> Any:
    if isinstance(value, str):
        listed = value.split(",")
    else:
        listed = as_list(value)
    if not listed or len(set(map(fold, listed))) < len(listed):
        raise ValueError("give one objective or more, each once")
    return listed


class ScenarioSpec(Spec):
    """A flow line: jobs that pass a row of stages."""

    model_config = ConfigDict(title="flowseq scenario")

    editors_schema: Label = Field("", alias="$schema", description="For editors; flowseq does not follow it.")
    version: Annotated[Count, WithJsonSchema({"enum": [FORMAT_VERSION, str(FORMAT_VERSION)]})] = FORMAT_VERSION
    name: Label = ""
    unit: Label = Field("", description="A label; with s, min, h or d, durations such as 1:30:00 are converted to it.")
    start: _Start | None = Field(None, description="The date and clock time that time 0 stands for.")
    timezone: _Zone | None = Field(None, description="Whose wall clock dates and shifts are on, as in Europe/Berlin.")
    holidays: Annotated[list[_Holidays], one_or_many(_Holidays)] = Field(
        [], description="Days or {from, to} on which no shift begins, in any calendar."
    )
    calendar: CalendarSpec | None = Field(None, description="Of every machine that has no nearer one.")
    resources: dict[Name, _Resource] = Field({}, description="People or tools that machines share, with their counts.")
    stages: list[_Stage] | None = Field(None, json_schema_extra={"minItems": 1})
    jobs: Annotated[
        dict[Name, _Job],
        BeforeValidator(lambda jobs: jobs, json_schema_input_type=_JobForms),
    ] = Field(description="The jobs by name, a table's path, or a benchmark's name.")
    sheet: Name | None = Field(None, description="Beside `jobs: FILE`, this and the next nine are as their flags.")
    instance: Name | None = None
    encoding: Name | None = None
    decimal: Name | None = None
    jobs_in: Name | None = None
    columns: Names | None = None
    rows: Names | None = None
    skip: Names | None = None
    per_piece: bool | None = None
    routings: Name | None = Field(None, description="A table with the times of each product, for the orders in `jobs`.")
    converters: Annotated[list[ConverterSpec], one_or_many(ConverterSpec)] = []
    queues: Annotated[Queues, Keyword] = Field("planned", description="fifo: later stages take jobs as they come.")
    max_reorders: Count | None = None
    max_wait: Time | None = None
    objective: Annotated[list[_Objective], BeforeValidator(_objectives, json_schema_input_type=_ObjectiveForms)] = (
        Field(["makespan"], description="In a list, each decides among the plans that are best by those before it.")
    )
    first: Names = Field([], description="These jobs lead every stage's order.")
    schedule: list[GroupSpec] | None = Field(None, description="A plan for `simulate`, and for a search to start from.")
    assignment: dict[Name, dict[Name, Name]] = Field({}, description="The plan's machines: {stage: {job: machine}}.")
    loads: dict[Name, list[list[Name]]] = Field({}, description="The plan's loads: {stage: [[job, ...], ...]}.")
    turns: dict[Name, list[TurnSpec]] = Field({}, description="The plan's order of work for each resource.")
    now: ClockMoment = Field(0, description="For replanning: nothing but what has begun starts before then.")
    started: dict[Name, dict[Name, _Started]] = Field({}, description="{stage: {job: its start, or 'setup'}}.")
    record: Record | None = Field(None, description="What has happened by `now`, in full. `convert` writes it.")
    progress: dict[Name, dict[Name, _Report]] = Field({}, description="{job: {stage: how far it really is}}.")
    variants: dict[Name, dict[str, Any]] = Field({}, description="For `whatif`: each name's --set changes.")
    uncertainty: UncertaintySpec | None = None
    stream: StreamSpec | None = Field(None, description="For `throughput`: how parts come to an endless line.")


def keys_of(spec: type[Spec]) -> list[str]:
    return [field.alias or name for name, field in spec.model_fields.items()]


def json_schema() -> dict[str, Any]:
    schema = ScenarioSpec.model_json_schema()
    for key, rules in schema["properties"].items():
        if key not in schema["required"]:  # a key with nothing after it has its default
            notes = {note: rules.pop(note) for note in ("title", "description", "default") if note in rules}
            schema["properties"][key] = {"anyOf": [rules, {"type": "null"}], **notes}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}
