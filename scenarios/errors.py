"""The errors and the warning that flowseq raises, and the parts of their messages."""

from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice

MOST_PROBLEMS_SHOWN = 20


class InputError(ValueError):
    """Bad input or usage.

    Attributes
    ----------
    problems
        A text for each problem, which says where it is and what to do.

    Examples
    --------
    >>> try:
    ...     flowseq.load({"jobs": {"A": [3, -5]}})
    ... except flowseq.InputError as error:
    ...     print(error.problems[0])
    scenario: jobs.A.times.1: '-5' is negative; give 0 or more
    """

    @property
    def problems(self) -> tuple[str, ...]:
        return self.args

    @property
    def shown(self) -> list[str]:
        """The problems as lines for the user, cut short if there are very many."""
        lines = list(self.problems[:MOST_PROBLEMS_SHOWN])
        if len(self.problems) > MOST_PROBLEMS_SHOWN:
            lines.append(f"... and {len(self.problems) - MOST_PROBLEMS_SHOWN} more")
        return lines

    def __str__(self) -> str:
        return "\n".join(self.shown)


class InputWarning(UserWarning):
    """A source could be read in more than one way, or a part of it was left out.

    Examples
    --------
    To refuse whatever has to be guessed, make the warning an error:

    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=flowseq.InputWarning):
    ...     flowseq.load({"unit": "min", "jobs": {"A": ["1:30"]}})
    Traceback (most recent call last):
    flowseq.scenarios.errors.InputWarning: scenario: '1:30' was read as hours:minutes; write h:mm:ss to be sure
    """


class Disagreement(Exception):
    """Two ways to the same figure differ. That is a fault in flowseq, and never in the input.

    Examples
    --------
    It is no `InputError`, so code that handles bad input does not hide it:

    >>> issubclass(flowseq.Disagreement, flowseq.InputError)
    False
    """


def quoted(value: object) -> str:
    """Quote a user's value for a message, and cut it short if it is long."""
    text = str(value)
    if len(text) <= 40:
        return f"'{text}'"
    return f"'{text[:37]}...'"


def listing(names: Iterable[str], most: int = 8) -> str:
    """Join names with commas. Of a long list, give the first few and the count."""
    everyone = list(names)
    text = ", ".join(everyone[:most])
    if len(everyone) > most:
        text += f", ... ({len(everyone)} in all)"
    return text


def nearest(word: str, known: Iterable[str]) -> str | None:
    """Return the known name that the word is most likely a misspelling of, if there is one."""
    by_folded = {name.casefold(): name for name in islice(known, 2000)}
    matches = get_close_matches(word.casefold()[:100], by_folded, n=1)
    if not matches:
        return None
    return by_folded[matches[0]]


def suggest(word: str, known: Iterable[str]) -> str:
    """Word the remedy for an unknown name: the nearest known one, or else the choices."""
    names = list(known)
    if name := nearest(word, names):
        return f"did you mean {quoted(name)}?"
    return f"choose from {listing(names, 14)}"
