"""A command's `--help`, with its flags in groups and the common ones first."""

from enum import StrEnum
from typing import Any

from typer.core import TyperCommand


class Group(StrEnum):
    """The headings, in the order in which they are shown."""

    COMMON = "Common options"
    SEARCH = "Search"
    PLAN = "A given plan"
    REPLANNING = "Replanning"
    CHANCE = "Random times"
    LONG_RUN = "The length of a long run"
    RANDOM_LINES = "Random lines"
    SAVING = "More files"
    TRACE = "Trace"
    WORKERS = "Where to work"
    LINE = "More changes to the line"
    TABLE = "Reading a table"


class CommandWithGroups(TyperCommand):
    """Typer itself groups flags only in its boxed help, which is far longer at 80 columns."""

    # The classes of these two arguments are Click's or Typer's own, by Typer's version.
    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], **{group: [] for group in Group}}
        for parameter in self.get_params(ctx):
            heading = "Arguments"
            if parameter.param_type_name == "option":
                heading = getattr(parameter, "rich_help_panel", None) or Group.COMMON
            if entry := parameter.get_help_record(ctx):
                sections[heading].append(entry)
        for heading, entries in sections.items():
            if entries:
                with formatter.section(heading):
                    formatter.write_dl(entries)
