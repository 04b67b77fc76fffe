"""The keys of a scenario, as pydantic models: they check each value by itself, and give the JSON Schema."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WithJsonSchema,
    WrapValidator,
    model_validator,
)

from .basics import WrittenTime
from .converters import Mode
from .document import Document, as_list, fold, folded_keys, long_job, long_stage, name_text
from .errors import InputError, quoted, suggest
from .model import Objective, Queues
from .numbers import Exact, NumberReader, looks_numeric
from .uncertainty import Distribution

FORMAT_VERSION = 1
UNLIMITED = "unlimited"
_SKIPS = ("-", "–", "—", "null")  # TOML has no null, so the text does too


def _numbers(info: ValidationInfo) -> NumberReader:
    assert isinstance(info.context, NumberReader)
    return info.context


def _count(value: object, info: ValidationInfo) -> int:
    number = _numbers(info).amount(value)
    if number.denominator != 1:
        raise ValueError(f"{quoted(value)} is not a whole number; give one such as 2")
    return int(number)


def _name(value: object) -> str:
    if value is None or isinstance(value, Mapping | list) or not name_text(value):
        raise ValueError("give a name; put it in quotes if it is null or holds [ ] { } or a colon")
    return name_text(value)


def _label(value: object) -> str:
    return "" if value in (None, "") else _name(value)


def _whole_numbers(least: int) -> WithJsonSchema:
    as_text = {"type": "string", "pattern": f"^0*[{least}-9][0-9]*$"}
    return WithJsonSchema({"anyOf": [{"type": "integer", "minimum": least}, as_text]})


def _one_or_many(item: Any) -> BeforeValidator:
    return BeforeValidator(as_list, json_schema_input_type=item | list[item])


_NUMBER = WithJsonSchema({"anyOf": [{"type": "number", "minimum": 0}, {"type": "string", "pattern": r"^\s*[+.,]?\d"}]})
Time = Annotated[Exact, PlainValidator(lambda value, info: _numbers(info).time(value)), _NUMBER]
Amount = Annotated[Exact, PlainValidator(lambda value, info: _numbers(info).amount(value)), _NUMBER]
Count = Annotated[int, PlainValidator(_count), _whole_numbers(0)]
Name = Annotated[str, PlainValidator(_name), WithJsonSchema({"type": ["string", "number"], "pattern": r"\S"})]
Label = Annotated[str, PlainValidator(_label), WithJsonSchema({"type": ["string", "number"]})]
Names = Annotated[list[Name], _one_or_many(Name)]
Keyword = BeforeValidator(fold)


class Spec(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _fold_keys(cls, value: Any) -> Any:
        return folded_keys(value)


def written_time(value: object, numbers: NumberReader) -> WrittenTime:
    if type(value) is int or (type(value) is str and value.isdigit()):  # nearly all, so it is tried first
        return numbers.time(value)
    if _is_skip(value):
        return None
    if not isinstance(value, Mapping):
        return numbers.time(value)
    by_machine: dict[str, Exact] = {}
    for machine, time in value.items():
        try:
            by_machine |= {} if _is_skip(time) else {_name(machine): numbers.time(time)}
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
    Any, PlainValidator(lambda value, info: written_time(value, _numbers(info)), json_schema_input_type=_AnyTime)
]


class JobSpec(Spec):
    times: Annotated[list[_JobTime], _one_or_many(_JobTime)] = Field(
        description="The job's time at each stage: a time, {machine: time}, or null where it skips the stage."
    )
    release: Time = Field(0, description="The earliest start.")
    due: Time | None = None
    weight: Amount = 1
    family: Name | None = Field(None, description="What setups go by. Default: the job's name.")


def _setup(value: object, info: ValidationInfo) -> Exact | dict[tuple[str, str], Exact]:
    if not isinstance(value, Mapping):
        return _numbers(info).time(value)
    table = {}
    for before, row in value.items():
        if not isinstance(row, Mapping):
            raise ValueError(f"under {quoted(before)}, give the times to other families, as in {{red: {{blue: 9}}}}")
        for after, time in row.items():
            try:
                table[_name(before), _name(after)] = _numbers(info).time(time)
            except ValueError as error:
                raise ValueError(f"from {quoted(before)} to {quoted(after)}: {error}") from None
    return table


class MachineSpec(Spec):
    name: Name
    scale: Amount = Field(1, description="A factor on the jobs' times; 1.5 is slower.")
    available: Time | None = Field(None, description="When it is first free. Default: the stage's.")
    family: Name | None = Field(None, description="What it is set up for then. Default: the stage's.")


_Machine = Annotated[MachineSpec, BeforeValidator(long_stage, json_schema_input_type=Name | MachineSpec)]
_MachineForms = (
    Annotated[Count, _whole_numbers(1)] | Literal["unlimited"] | Annotated[list[_Machine], Field(min_length=1)]
)


def _machines(value: object, as_list_of_names: ValidatorFunctionWrapHandler, info: ValidationInfo) -> Any:
    if isinstance(value, list | tuple):
        return as_list_of_names(value)
    if fold(value) == UNLIMITED:
        return UNLIMITED
    if not looks_numeric(value):
        raise ValueError(f"{quoted(value)} is no number; give one, a list of names as in [robot, bench], or unlimited")
    return _count(value, info)


if TYPE_CHECKING:
    Machines = int | str | list[MachineSpec]
else:
    Machines = Annotated[list[_Machine], WrapValidator(_machines, json_schema_input_type=_MachineForms)]


class StageSpec(Spec):
    name: Name
    machines: Machines = Field(1, description="How many, a list of named ones, or unlimited.")
    available: Time = Field(0, description="When its machines are first free.")
    family: Name | None = Field(None, description="What they are set up for then.")
    buffer: Count | None = Field(None, description="Waiting places after the stage; 0 is blocking.")
    setup: Annotated[Any, PlainValidator(_setup, json_schema_input_type=Time | dict[str, dict[str, Time]])] = Field(
        0, description="A time for every change of family, or a from-to table."
    )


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


def long_converter_time(value: Any) -> Any:
    return folded_keys(value) if isinstance(value, Mapping) else {"fixed": value}


class ConverterSpec(Spec):
    after: Names | None = Field(None, description="Left out: every gap that no other entry names.")
    mode: Annotated[Mode, Keyword] = "batch"
    time: Annotated[
        ConverterTimeSpec, BeforeValidator(long_converter_time, json_schema_input_type=Time | ConverterTimeSpec)
    ] = Field(default_factory=ConverterTimeSpec.model_construct)
    always: bool = Field(False, description="In use even where the order stays the same.")
    lanes: Annotated[Count, _whole_numbers(1)] | None = Field(
        None, description="For passing: so many first-in, first-out lanes."
    )


class GroupSpec(Spec):
    first: Name = Field(alias="from")
    order: list[Name]


class RandomTimesSpec(Spec):
    distribution: Annotated[Distribution, Keyword]
    cv: Amount | None = Field(None, description="Standard deviation over mean. Exponential times take none.")
    stages: Names | None = None


class BreakdownSpec(Spec):
    stage: Name
    mtbf: Time
    mttr: Time


class OutageSpec(Spec):
    stage: Name
    start: Time = Field(alias="from")
    to: Time


class UncertaintySpec(Spec):
    times: Annotated[list[RandomTimesSpec], _one_or_many(RandomTimesSpec)] = []
    breakdowns: Annotated[list[BreakdownSpec], _one_or_many(BreakdownSpec)] = []
    outages: Annotated[list[OutageSpec], _one_or_many(OutageSpec)] = []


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


class ScenarioSpec(Spec):
    """A flow line: jobs that pass a row of stages."""

    model_config = ConfigDict(title="flowseq scenario")

    editors_schema: Label = Field("", alias="$schema", description="For editors; flowseq does not follow it.")
    version: Annotated[Count, WithJsonSchema({"enum": [FORMAT_VERSION, str(FORMAT_VERSION)]})] = FORMAT_VERSION
    name: Label = ""
    unit: Label = Field("", description="A label; with s, min, h or d, durations such as 1:30:00 are converted to it.")
    stages: list[_Stage] | None = Field(None, json_schema_extra={"minItems": 1})
    jobs: Annotated[
        dict[Name, _Job],
        BeforeValidator(lambda jobs: jobs, json_schema_input_type=_JobForms),
    ] = Field(description="The jobs by name, a table's path, or a benchmark's name.")
    converters: Annotated[list[ConverterSpec], _one_or_many(ConverterSpec)] = []
    queues: Annotated[Queues, Keyword] = Field("planned", description="fifo: later stages take jobs as they come.")
    max_reorders: Count | None = None
    max_wait: Time | None = None
    objective: Annotated[Objective, Keyword] = "makespan"
    schedule: list[GroupSpec] | None = Field(None, description="A plan for `simulate`, and for a search to start from.")
    assignment: dict[Name, dict[Name, Name]] = Field({}, description="The plan's machines: {stage: {job: machine}}.")
    variants: dict[Name, dict[str, Any]] = Field({}, description="For `whatif`: each name's --set changes.")
    uncertainty: UncertaintySpec | None = None


_SPEC_UNDER: dict[str, type[Spec]] = {
    "jobs": JobSpec,
    "stages": StageSpec,
    "machines": MachineSpec,
    "converters": ConverterSpec,
    "time": ConverterTimeSpec,
    "table": ChangeSpec,
    "schedule": GroupSpec,
    "uncertainty": UncertaintySpec,
    "times": RandomTimesSpec,
    "breakdowns": BreakdownSpec,
    "outages": OutageSpec,
}
_REMEDIES = {
    "missing": "is missing; add it",
    "list_type": "should be a list, as in [a, b]",
    "dict_type": "should hold keys with values, as in {key: value}",
    "model_type": "should hold keys with values, as in {key: value}",
    "bool_parsing": "should be true or false",
    "bool_type": "should be true or false",
}


def keys_of(spec: type[Spec]) -> list[str]:
    return [field.alias or name for name, field in spec.model_fields.items()]


def json_schema() -> dict[str, Any]:
    schema = ScenarioSpec.model_json_schema()
    for key, rules in schema["properties"].items():
        if key not in schema["required"]:  # a key with nothing after it has its default
            notes = {note: rules.pop(note) for note in ("title", "description", "default") if note in rules}
            schema["properties"][key] = {"anyOf": [rules, {"type": "null"}], **notes}
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **schema}


def validate(document: Document) -> ScenarioSpec:
    try:
        return ScenarioSpec.model_validate(document.data, context=document.numbers)
    except ValidationError as failure:
        errors = failure.errors(include_url=False)[:200]
        raise InputError(*(document.problem(error["loc"], _message(error)) for error in errors)) from None


def _message(error: Mapping[str, Any]) -> str:
    if error["type"] == "extra_forbidden":
        path = error["loc"][:-1]
        parents = ["jobs"] if path[:1] == ("jobs",) else [part for part in path if part in _SPEC_UNDER]
        known = keys_of(_SPEC_UNDER[parents[-1]] if parents else ScenarioSpec)
        return f"unknown key; {suggest(str(error['loc'][-1]), known)}"
    if error["type"] == "literal_error":
        return f"{quoted(error['input'])} is unknown; give {error['ctx']['expected']}"
    return _REMEDIES.get(error["type"], str(error["msg"]).removeprefix("Value error, "))
