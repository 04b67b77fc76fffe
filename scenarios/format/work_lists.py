"""What the writer and the reader of work lists agree on: the names of their sheets, and the columns to fill in."""

import re
from collections.abc import Iterable
from itertools import chain, count

DONE, PIECES_DONE, TIME_LEFT = "done", "pieces done", "time left"
NEEDED_FOR = "needed for"  # only the list of a person or a tool has this column, and nothing to fill in
_UNITS_OF_A_STEM = 25  # the rest of a sheet's name is for a number that sets it apart


def sheet_names(stages: Iterable[str]) -> dict[str, str]:
    """Name each stage's sheet.

    Excel allows 31 UTF-16 units, of which an emoji takes two; none of []:*?/\\; and no name twice, in any case.
    """
    names: dict[str, str] = {}
    taken = {"history"}
    for stage in stages:
        allowed = "".join(each if each.isprintable() else "_" for each in re.sub(r"[\[\]:*?/\\']", "_", stage))
        stem = allowed.encode("utf-16-le")[: 2 * _UNITS_OF_A_STEM].decode("utf-16-le", errors="ignore")
        choices = chain([stem], (f"{stem} {number}" for number in count(2)))
        names[stage] = next(name for name in choices if name.casefold() not in taken)
        taken.add(names[stage].casefold())
    return names
