"""How a random time is distributed. A law gives factors with the mean 1, which then multiply a time."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ..parsing.numbers import Exact

Floats = NDArray[np.float64]
Distribution = Literal["lognormal", "gamma", "normal", "uniform", "triangular", "exponential", "fixed"]
HEADROOM = 1000  # a draw is cut off at this many times its mean


@dataclass(frozen=True)
class Law:
    """A distribution with its `cv`, or one that is given by times in the user's units.

    Those are the least and the greatest of a uniform one, with the mode between them for a triangular one. Without a
    distribution they are all that can come, each with its weight.
    """

    distribution: Distribution | None
    given_cv: float = 0.0
    times: tuple[Exact, ...] = ()
    weights: tuple[Exact, ...] = ()

    @cached_property
    def mean(self) -> Fraction:
        """The mean of its `times`."""
        weights = self.weights or (1,) * len(self.times)
        return Fraction(sum(time * weight for time, weight in zip(self.times, weights, strict=True)), 1) / sum(weights)

    @cached_property
    def cv(self) -> float:
        """The standard deviation over the mean."""
        if not self.times:
            return self.given_cv
        variance = float(np.average((self._relative - 1) ** 2, weights=self._shares))
        # The corners of a triangle or the ends of a span vary more than what lies between them.
        return math.sqrt(variance / {"triangular": 4, "uniform": 3, None: 1}[self.distribution])

    @cached_property
    def _relative(self) -> Floats:
        return np.array([float(time / self.mean) for time in self.times])

    @cached_property
    def _shares(self) -> Floats:
        weights = np.array(self.weights or [1] * len(self.times), float)
        return np.asarray(weights / weights.sum())

    @cached_property
    def steps(self) -> tuple[Floats, Floats]:
        """The rising factors of a list of times, and the chance of each or a lower one."""
        order = np.argsort(self._relative, kind="stable")
        return self._relative[order], np.cumsum(self._shares[order])

    def factors(self, uniform: Floats) -> Floats:
        """Turn uniform numbers into factors. By inversion, one number is as lucky under any law."""
        if self.cv == 0:
            return np.ones_like(uniform)
        if self.distribution is None:
            factors, chances = self.steps
            return factors[np.searchsorted(chances[:-1], uniform, "right")]
        if self.times:
            return self._between_its_times(uniform)
        return np.clip(self._by_cv(uniform), 0, HEADROOM)

    def _between_its_times(self, uniform: Floats) -> Floats:
        least, mode, most = self._relative[[0, 1, -1]].tolist()
        if self.distribution == "uniform":
            return np.asarray(least + (most - least) * uniform)
        rising = least + np.sqrt(uniform * (most - least) * (mode - least))
        falling = most - np.sqrt((1 - uniform) * (most - least) * (most - mode))
        return np.asarray(np.where(uniform * (most - least) < mode - least, rising, falling))

    def _by_cv(self, uniform: Floats) -> Floats:
        cv = self.cv
        drawn: Floats
        if self.distribution == "exponential":
            drawn = -np.log1p(-uniform)
        elif self.distribution == "uniform":
            drawn = 1 + cv * 3**0.5 * (2 * uniform - 1)
        elif self.distribution == "triangular":
            drawn = 1 + cv * 6**0.5 * np.sign(uniform - 0.5) * (1 - np.sqrt(2 * np.minimum(uniform, 1 - uniform)))
        else:
            from scipy import special

            if self.distribution == "gamma":
                drawn = special.gammaincinv(cv**-2, uniform) * cv**2
            elif self.distribution == "normal":
                drawn = 1 + cv * special.ndtri(uniform)
            else:
                variance = math.log1p(cv**2)
                drawn = np.exp(variance**0.5 * special.ndtri(uniform) - variance / 2)
        return drawn


EXPONENTIAL = Law("exponential", 1.0)
FIXED = Law("fixed")
