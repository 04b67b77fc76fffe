"""What the numbers of a column or row say against its holding a stage's or a job's times."""

import warnings
from collections.abc import Iterator
from statistics import median_high
from typing import NamedTuple

import numpy as np

from .columns import Floats
from .signs import DECISIVE, DOUBTFUL, STRONG, WEAK, Sign

SERIAL_DATES = 36_526, 73_050  # a spreadsheet's days from 2000 to 2099
LAST_SERIAL_DATE = 2_958_465  # 31 December 9999


def known(values: Floats) -> Floats:
    return values[~np.isnan(values)]


def are_whole(values: Floats) -> bool:
    return bool((values == np.round(values)).all())


def without_placeholders(values: Floats) -> Floats:
    """Leave out what stands for no date among dates written as numbers: 0, and 31 December 9999 in both forms."""
    return values[~np.isin(values, (0, LAST_SERIAL_DATE, 99_991_231))]


def are_serial_dates(values: Floats) -> bool:
    """Whether the numbers are a spreadsheet's counts of days, within about four years of each other."""
    first, last = SERIAL_DATES
    return len(values) > 0 and bool(first <= values.min() and values.max() <= min(last, values.min() + 1500))


def are_packed_dates(values: Floats) -> bool:
    """Whether the numbers are dates such as 20270315."""
    months = values // 100 % 100
    days = values % 100
    is_date = (values // 1_000_000 == 20) & (months >= 1) & (months <= 12) & (days >= 1) & (days <= 31)
    return bool(len(values) and are_whole(values) and is_date.all())


def are_days_and_months(values: Floats) -> bool:
    """Whether the numbers are like 28.01 and 2.02, in at most four months."""
    days = np.floor(values)
    months = np.round(values % 1 * 100, 6)
    is_date = (days >= 1) & (days <= 31) & (months >= 1) & (months <= 12)
    return bool(
        len(values) > 1 and are_whole(months) and is_date.all() and len(set(months)) <= 4 and (months != 10).any()
    )


def are_identifiers(values: Floats, usual: float) -> bool:
    """Whether the numbers are whole, of one length and nearly all different, and rise or lie far above the times."""
    if len(values) < 3 or not are_whole(values) or values.min() < max(100, 4 * usual):
        return False
    is_of_one_length = len(str(int(values.min()))) == len(str(int(values.max())))
    rise = bool((np.diff(values) > 0).all()) and values.max() < 2 * values.min()
    return is_of_one_length and 4 * len(set(values)) >= 3 * len(values) and (rise or values.min() > 25 * usual)


def signs_in_column(column: Floats, others: list[Floats], is_at_the_edge: bool) -> list[Sign]:
    """List the signs against a column's being a stage. `others` are the columns that most likely are stages."""
    values = known(column)
    others = [each for each in map(known, others) if each.any()]
    if not len(values) or not others:
        return []
    usual = float(median_high(np.median(each[each != 0]) for each in others))
    longest = float(median_high(each.max() for each in others))
    dates = without_placeholders(values)
    if usual < 3000 and (are_packed_dates(dates) or (are_whole(dates) and are_serial_dates(dates))):
        return [Sign(DECISIVE, "its numbers look like dates")]
    signs = [*_of_size(values, usual, longest, is_at_the_edge), *_of_shape(values, np.concatenate(others), usual)]
    return [sign for sign in signs if len(values) > 2 or (len(values) == 2 and sign.points > DOUBTFUL)]


def _of_size(values: Floats, usual: float, longest: float, is_at_the_edge: bool) -> Iterator[Sign]:
    """Yield the signs that lie in the size of the numbers.

    A slow stage takes long for every job. Prices, counts and due dates are larger, and spread out as well.
    """
    if not values.any():
        return
    ratio = float(np.median(values[values > 0])) / usual
    spread = float(values.max() / values[values > 0].min())
    if are_identifiers(values, usual):
        yield Sign(STRONG, "its numbers look like an order's or an article's")
    elif ratio >= 25 or (ratio >= 8 and spread >= 5):
        yield Sign(STRONG, "its numbers are far larger than the other times")
    elif is_at_the_edge and (
        (ratio >= 4 and spread >= 2.2) or ratio >= 15 or (values.max() >= 4 * longest and spread >= 8)
    ):
        yield Sign(DOUBTFUL, "its numbers are much larger than the other times")
    elif ratio >= 2.5:
        yield Sign(WEAK, "its numbers are larger than the other times")
    elif ratio <= 1 / 40 or (ratio <= 1 / 10 and values.max() < 1):
        yield Sign(STRONG, "its numbers are far smaller than the other times")
    elif ratio <= 1 / 6 and values.max() <= 5 and are_whole(values) and is_at_the_edge and spread > 1:
        yield Sign(DOUBTFUL, "its numbers look like ranks")


def _of_shape(values: Floats, rest: Floats, usual: float) -> Iterator[Sign]:
    if set(values) == {0, 1} and usual > 2:
        yield Sign(STRONG, "it holds only 0 and 1")
    elif 5 <= len(values) < 2 * usual and set(values) == set(range(1, len(values) + 1)):
        yield Sign(DOUBTFUL, "it numbers the jobs")
    elif len(values) >= 7 and (np.diff(values) > 0).all():
        yield Sign(WEAK, "its numbers only rise")
    if are_days_and_months(values) and are_whole(rest):
        yield Sign(STRONG, "its numbers look like days and months")
    elif are_whole(rest) and not are_whole(2 * values) and len(rest) >= 8:
        yield Sign(WEAK, "it alone has decimals")
    if len(values) >= 4 and not (values % 5).any() and (rest % 5).astype(bool).mean() > 0.5:
        if values.max() >= 8 * values.min() > 0:
            yield Sign(DOUBTFUL, "it alone has round numbers, small and large, as lot sizes are")
        elif not (values % 10).any():
            yield Sign(WEAK, "it alone has round numbers")


class Summary(NamedTuple):
    kind: str
    chance: float  # that a job or a stage has just these numbers by accident


def summary_of(line: Floats, others: Floats) -> Summary | None:
    """Tell whether a row is the sum, the largest, the smallest or another statistic of other rows, in every column."""
    has_number = ~np.isnan(line) & ~np.isnan(others).all(axis=0)
    line = line[has_number]
    others = others[:, has_number]
    if len(others) < 2 or np.count_nonzero(line) < min(2, len(has_number)):
        return None
    decimals = next((places for places in range(4) if np.allclose(line, np.round(line, places), rtol=0, atol=1e-9)), 4)
    with warnings.catch_warnings(action="ignore"):
        least = np.nanmin(others, axis=0)
        most = np.nanmax(others, axis=0)
        if np.allclose(line, np.nansum(others, axis=0), rtol=1e-9):
            evidence = len(others) * len(_independent_columns(np.vstack([line, others])))
            return Summary("sum", 0.0 if evidence >= 9 else 0.1)
        ties = np.maximum((others == line).mean(axis=0), 1 / (1 + (most - least) * 10**decimals))
        ties = ties[_independent_columns(np.vstack([line, others]))]
        for kind, expected, tolerance in (
            ("maximum", most, 1e-9),
            ("minimum", least, 1e-9),
            ("mean", np.nanmean(others, axis=0), 0.51 / 10**decimals),
            ("median", np.nanmedian(others, axis=0), 1e-9),
        ):
            if (np.abs(line - expected) <= tolerance).all():
                return Summary(kind, float(ties.prod()))
        deviations = (np.nanstd(others, axis=0, ddof=lost) for lost in (0, 1))
        if decimals and any((np.abs(line - each) <= 0.51 / 10**decimals).all() for each in deviations):
            return Summary("standard deviation", float(ties.prod()))
    if len(others) > 3 and (line == (~np.isnan(others)).sum(axis=0)).all():
        return Summary("count", 0.1)  # a job or a stage may well take the same time throughout
    return None


def _independent_columns(table: Floats) -> list[int]:
    """List the columns that are no multiple of an earlier one. An accident in one is no greater for being repeated."""
    filled = np.nan_to_num(table)
    shares = filled / np.abs(filled).max(axis=0).clip(1e-300)
    firsts: list[int] = np.unique(shares.round(9), axis=1, return_index=True)[1].tolist()
    return firsts


def signs_in_row(line: Floats, others: Floats) -> list[Sign]:
    """List the signs against a row's being a job, for a row at the top or the bottom of the table."""
    values = known(line)
    rest = known(others)
    if len(values) < 2 or len(others) < 3 or not rest.any():
        return []
    usual = float(np.median(rest))
    longest = float(rest.max())
    if values.min() > 3 * longest or (values.min() > 1.5 * longest and len(set(values)) == 1):
        return [Sign(DOUBTFUL, "its numbers are far larger than any job's")]
    are_counts = are_whole(values) and 1 <= values.min() <= values.max() <= min(4, usual / 4)
    if are_counts and (len(values) > 2 or values.max() < rest.min()):
        return [Sign(DOUBTFUL, "its numbers look like counts of machines")]
    return []
