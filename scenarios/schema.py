"""The keys of a scenario, as pydantic models: they check each value by itself, and give the JSON Schema."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)

from .document import Document, as_list, fold, folded_keys, long_job, long_stage, name_text
from .errors import InputError, quoted, suggest
from .model import Distribution, Mode, Objective
from .numbers import Exact, NumberReader

FORMAT_VERSION = 1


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


_NUMBER = WithJsonSchema({"anyOf": [{"type": "number", "minimum": 0}, {"type": "string"}]})
_TEXT = WithJsonSchema({"type": ["string", "number"]})
Time = Annotated[Exact, PlainValidator(lambda value, info: _numbers(info).time(value)), _NUMBER]
Amount = Annotated[Exact, PlainValidator(lambda value, info: _numbers(info).amount(value)), _NUMBER]
Count = Annotated[int, PlainValidator(_count), WithJsonSchema({"type": "integer", "minimum": 0})]
Name = Annotated[str, PlainValidator(_name), _TEXT]
Label = Annotated[str, PlainValidator(_label), _TEXT]
Names = Annotated[list[Name], BeforeValidator(as_list, json_schema_input_type=Name | list[Name])]
Keyword = BeforeValidator(fold)


class Spec(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _fold_keys(cls, value: Any) -> Any:
        return folded_keys(value)


class JobSpec(Spec):
    times: Annotated[list[Time], BeforeValidator(as_list)] = Field(description="The job's time at each stage.")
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


class StageSpec(Spec):
    name: Name
    machines: Count = 1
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
    times: Annotated[
        list[RandomTimesSpec], BeforeValidator(as_list, json_schema_input_type=RandomTimesSpec | list[RandomTimesSpec])
    ] = []
    breakdowns: Annotated[list[BreakdownSpec], BeforeValidator(as_list)] = []
    outages: Annotated[list[OutageSpec], BeforeValidator(as_list)] = []


_Job = Annotated[JobSpec, BeforeValidator(long_job, json_schema_input_type=list[Time] | JobSpec)]
_Stage = Annotated[StageSpec, BeforeValidator(long_stage, json_schema_input_type=Name | StageSpec)]


class ScenarioSpec(Spec):
    """A flow line: jobs that pass a row of stages."""

    model_config = ConfigDict(title="flowseq scenario")

    version: Count = FORMAT_VERSION
    name: Label = ""
    unit: Label = Field("", description="A label; with s, min, h or d, durations such as 1:30:00 are converted to it.")
    stages: list[_Stage] | None = None
    jobs: Annotated[
        dict[Name, _Job],
        BeforeValidator(lambda jobs: jobs, json_schema_input_type=dict[str, _Job] | list[list[Time]] | str),
    ] = Field(description="The jobs by name, a table's path, or a benchmark's name.")
    converters: list[ConverterSpec] = []
    max_reorders: Count | None = None
    max_wait: Time | None = None
    objective: Annotated[Objective, Keyword] = "makespan"
    schedule: list[GroupSpec] | None = Field(None, description="A plan for `simulate`.")
    variants: dict[Name, dict[str, Any]] = Field({}, description="For `whatif`: each name's --set changes.")
    uncertainty: UncertaintySpec | None = None


_SPEC_UNDER: dict[str, type[Spec]] = {
    "jobs": JobSpec,
    "stages": StageSpec,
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
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **ScenarioSpec.model_json_schema()}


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
