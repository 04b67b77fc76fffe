"""The keys of `uncertainty`, `stream` and `rework`, as pydantic models."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from ..model.laws import Distribution
from .values import Amount, Count, Keyword, Name, Names, Spec, Time, one_or_many, whole_numbers


class LawSpec(Spec):
    distribution: Annotated[Distribution, Keyword] | None = None
    cv: Amount | None = Field(None, description="Standard deviation over mean. Exponential times take none.")
    least: Time | None = Field(None, alias="min", description="With 'max', and perhaps 'mode', in place of a cv.")
    mode: Time | None = None
    most: Time | None = Field(None, alias="max")
    values: Annotated[list[Time], one_or_many(Time)] = Field([], description="The times that can come.")
    weights: Annotated[list[Amount], one_or_many(Amount)] = Field([], description="How often each does.")
    measured: Name | None = Field(None, description="FILE#COLUMN: a table's column of times, as the 'values'.")


class RandomTimesSpec(LawSpec):
    stages: Names | None = None


class BreakdownSpec(LawSpec):
    """Its distribution is that of the repair."""

    stage: Name
    mtbf: Time
    mttr: Time | None = None


class OutageSpec(Spec):
    stage: Name
    start: Time = Field(alias="from")
    to: Time


class UncertaintySpec(Spec):
    times: Annotated[list[RandomTimesSpec], one_or_many(RandomTimesSpec)] = []
    breakdowns: Annotated[list[BreakdownSpec], one_or_many(BreakdownSpec)] = []
    outages: Annotated[list[OutageSpec], one_or_many(OutageSpec)] = []


class ArrivalsSpec(LawSpec):
    every: Time | None = Field(None, description="The mean time between two parts. Default: exponential times.")


class ReworkSpec(Spec):
    share: Amount = Field(description="The chance that a part goes back.")
    to: Name | None = Field(None, description="The stage that it goes back to. Default: this one.")


def _with_the_key(key: str, value: object) -> Any:
    """Bring something that is written as one value alone to the form with keys."""
    if isinstance(value, Mapping):
        return value
    return {key: value}


_Arrivals = Annotated[
    ArrivalsSpec, BeforeValidator(lambda it: _with_the_key("every", it), json_schema_input_type=Time | ArrivalsSpec)
]
Rework = Annotated[
    ReworkSpec, BeforeValidator(lambda it: _with_the_key("share", it), json_schema_input_type=Amount | ReworkSpec)
]


class StreamSpec(Spec):
    cycle: Names = Field([], description="The kinds of part, over and over. Default: the jobs in turn.")
    mix: dict[Name, Amount] = Field({}, description="In place of a cycle: each kind's weight, for a random order.")
    arrivals: _Arrivals | None = Field(None, description="Default: parts never run out.")
    wip: Annotated[Count, whole_numbers(1)] | None = Field(None, description="The most parts inside the line.")
