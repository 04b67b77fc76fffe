"""The kinds of value that a scenario's keys take: times, moments, counts and names, each with its validator."""

from collections.abc import Mapping
from datetime import date, datetime
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    PlainValidator,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)

from ..errors import quoted
from ..parsing.dates import beginning
from ..parsing.numbers import Exact, NumberReader
from ..parsing.shifts import next_clock_time
from .document import as_list, fold, folded_keys, name_text


def numbers_of(info: ValidationInfo) -> NumberReader:
    assert isinstance(info.context, NumberReader)
    return info.context


def read_count(value: object, info: ValidationInfo) -> int:
    number = numbers_of(info).amount(value)
    if number.denominator != 1:
        raise ValueError(f"{quoted(value)} is not a whole number; give one such as 2")
    return int(number)


def _clock_moment(value: object, info: ValidationInfo) -> Exact | date:
    """Read a moment that may be a time of day: the next such since the start, or since its span's beginning."""
    numbers = numbers_of(info)
    if not numbers.clock:
        return numbers.moment(value)
    span_start = None
    if info.field_name == "to":
        span_start = info.data.get("start")
    if isinstance(span_start, datetime):
        moment = next_clock_time(value, numbers.clock.shown_at(span_start), ends_a_span=True)
    else:
        moment = next_clock_time(value, beginning(span_start) if isinstance(span_start, date) else numbers.clock.start)
    return moment or numbers.moment(value)


def read_name(value: object) -> str:
    if value is None or isinstance(value, Mapping | list) or not name_text(value):
        raise ValueError("give a name; put it in quotes if it is null or holds [ ] { } or a colon")
    return name_text(value)


def _label(value: object) -> str:
    if value in (None, ""):
        return ""
    return read_name(value)


def whole_numbers(least: int) -> WithJsonSchema:
    as_text = {"type": "string", "pattern": f"^0*[{least}-9][0-9]*$"}
    return WithJsonSchema({"anyOf": [{"type": "integer", "minimum": least}, as_text]})


def one_or_many(item: Any) -> BeforeValidator:
    return BeforeValidator(as_list, json_schema_input_type=item | list[item])


_NUMBER = WithJsonSchema({"anyOf": [{"type": "number", "minimum": 0}, {"type": "string", "pattern": r"^\s*[+.,]?\d"}]})
Time = Annotated[Exact, PlainValidator(lambda value, info: numbers_of(info).time(value)), _NUMBER]
WrittenMoment = Exact | date
_DATE_OR_NUMBER = WithJsonSchema({"anyOf": [{"type": "number", "minimum": 0}, {"type": "string", "pattern": r"\d"}]})
Moment = Annotated[WrittenMoment, PlainValidator(lambda value, info: numbers_of(info).moment(value)), _DATE_OR_NUMBER]
ClockMoment = Annotated[WrittenMoment, PlainValidator(_clock_moment), _DATE_OR_NUMBER]
Amount = Annotated[Exact, PlainValidator(lambda value, info: numbers_of(info).amount(value)), _NUMBER]
Count = Annotated[int, PlainValidator(read_count), whole_numbers(0)]
Name = Annotated[str, PlainValidator(read_name), WithJsonSchema({"type": ["string", "number"], "pattern": r"\S"})]
Label = Annotated[str, PlainValidator(_label), WithJsonSchema({"type": ["string", "number"]})]
Names = Annotated[list[Name], one_or_many(Name)]
Keyword = BeforeValidator(fold)


class Spec(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _fold_keys(cls, value: Any) -> Any:
        return folded_keys(value)
