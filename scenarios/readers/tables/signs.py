"""Signs that a column or row holds no times, and how much each counts.

A column's points add up. From DOUBTFUL on the user is told, and from DECISIVE on they settle what the column is.
"""

from typing import NamedTuple

WEAK = 1
DOUBTFUL = 2
STRONG = 3
DECISIVE = 4


class Sign(NamedTuple):
    points: int
    text: str  # the reason, for the user
