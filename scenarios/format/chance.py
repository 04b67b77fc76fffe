"""Builds the keys that chance has a part in: `uncertainty`, `stream`, and a stage's `scrap` and `rework`."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import replace
from fractions import Fraction

from .. import limits
from ..errors import quoted, suggest
from ..model.laws import EXPONENTIAL, FIXED, Law
from ..model.plans import stage_index
from ..model.scenario import Scenario
from ..model.stages import Stage
from ..model.stream import Arrivals, Rework, Stream
from ..model.uncertainty import Breakdown, Outage, RandomTimes, Uncertainty
from ..parsing.numbers import Exact
from . import chance_schema as keys
from .schema import ScenarioSpec, StageSpec

_LARGEST_CV = {"uniform": 3**-0.5, "triangular": 6**-0.5, "normal": 1 / 3}  # beyond these, draws would be negative
_CORNERS = {"triangular": ["least", "mode", "most"], "uniform": ["least", "most"]}

At = Callable[..., AbstractContextManager[None]]  # reports a ValueError from its block under a key's path


def times_of_chance(spec: ScenarioSpec) -> Iterator[Exact]:
    """Yield the times of these keys that the line's ticks must be fine enough for."""
    if spec.uncertainty:
        for breakdown in spec.uncertainty.breakdowns:
            yield from (breakdown.mtbf, breakdown.mttr or _mean_of(breakdown))
        for outage in spec.uncertainty.outages:
            yield from (outage.start, outage.to)
    if spec.stream and spec.stream.arrivals:
        yield spec.stream.arrivals.every or _mean_of(spec.stream.arrivals)


def _mean_of(spec: keys.LawSpec) -> Exact:
    """Return the mean of a law's own times, to six digits or so. It is 0 if it has none, or is faulty."""
    try:
        law = _law(spec, EXPONENTIAL)
    except ValueError:
        return 0
    if not law.times:
        return 0
    return Fraction(f"{float(law.mean):.6g}")


def _law(spec: keys.LawSpec, usual: Law | None) -> Law:
    """Read a law from its keys, or raise ValueError. Without any it is the `usual` one."""
    corners = [name for name in _CORNERS["triangular"] if getattr(spec, name) is not None]
    if spec.values or spec.weights:
        if spec.distribution or spec.cv is not None or corners:
            raise ValueError("a list of values is the whole distribution; leave out the other keys")
        if len(spec.weights) not in (0, len(spec.values)) or not any(spec.weights or [1]):
            raise ValueError(f"give a weight for each of the {len(spec.values)} values, and not only zeros")
        return _with_a_mean(Law(None, times=tuple(spec.values), weights=tuple(spec.weights)))
    if corners:
        distribution = spec.distribution or ("triangular" if spec.mode is not None else "uniform")
        times = [getattr(spec, name) for name in corners]
        if corners != _CORNERS.get(distribution) or spec.cv is not None or times != sorted(times):
            raise ValueError("give min ≤ mode ≤ max for triangular times, or min ≤ max for uniform ones, and no 'cv'")
        return _with_a_mean(Law(distribution, times=tuple(times)))
    if spec.distribution is None:
        if usual is None or spec.cv is not None:
            raise ValueError("give a 'distribution' such as lognormal, or 'min', 'mode' and 'max', or 'values'")
        return usual
    if spec.distribution in ("exponential", "fixed"):
        law = EXPONENTIAL if spec.distribution == "exponential" else FIXED
        if spec.cv is not None:
            raise ValueError(f"{spec.distribution} times always have a cv of {law.cv:.0f}; leave 'cv' out")
        return law
    if spec.cv is None:
        raise ValueError(f"{spec.distribution} times need a 'cv', the standard deviation over the mean, such as 0.2")
    if float(spec.cv) > (largest := _LARGEST_CV.get(spec.distribution, 10)):
        raise ValueError(f"{spec.distribution} times allow a cv of at most {largest:.3f}; lower it")
    return Law(spec.distribution, float(spec.cv))


def _with_a_mean(law: Law) -> Law:
    if not law.mean:
        raise ValueError("its times are all 0; give some that take time")
    return law


def _mean_time(spec: keys.LawSpec, given: Exact | None, key: str) -> Exact:
    """Return the mean that a key gives, or else that of a law's own times. Raises ValueError unless there is one."""
    own = _mean_of(spec)
    if given is None and not own:
        raise ValueError(f"'{key}' is missing; add it")
    if given is not None and own:
        raise ValueError(f"the times themselves give the mean; leave out '{key}'")
    return own or given or 0


class ChanceBuilder:
    """Adds these keys to a line that is otherwise whole."""

    def __init__(self, line: Scenario, at: At) -> None:
        self._line = line
        self._at = at
        self._names = [stage.name for stage in line.stages]

    def line_with(self, spec: ScenarioSpec, stages: list[StageSpec]) -> Scenario:
        return replace(
            self._line,
            stages=tuple(map(self._with_fates, range(len(stages)), stages)),
            uncertainty=self._uncertainty(spec.uncertainty) if spec.uncertainty else None,
            stream=self._stream(spec.stream) if spec.stream else None,
        )

    def _ticks(self, time: Exact) -> int:
        return round(time * self._line.scale)

    def _with_fates(self, index: int, spec: StageSpec) -> Stage:
        stage = self._line.stages[index]
        share = spec.rework.share if spec.rework else 0
        with self._at("stages", index, "rework" if share else "scrap"):
            if spec.scrap + share >= 1:
                raise ValueError("no part would go on; give chances such as 0.05, which together are below 1")
            if spec.rework and share:
                to = stage_index(spec.rework.to or stage.name, self._names)
                if to > index:
                    raise ValueError(f"{quoted(self._names[to])} comes later; name this stage or an earlier one")
                stage = replace(stage, rework=Rework(share, to))
        return replace(stage, scrap=spec.scrap)

    def _stream(self, spec: keys.StreamSpec) -> Stream:
        known = self._line.jobs_named
        for key, names in (("cycle", spec.cycle), ("mix", spec.mix)):
            with self._at("stream", key):
                for name in (name for name in names if name not in known):
                    raise ValueError(f"unknown job {quoted(name)}; {suggest(name, known)}")
        with self._at("stream", "mix"):
            if spec.mix and (spec.cycle or not any(spec.mix.values())):
                raise ValueError("give either a 'cycle', or a 'mix' with some weight above 0")
        with self._at("stream", "wip"):
            if spec.wip is not None and not 1 <= spec.wip <= limits.PARTS_INSIDE:
                raise ValueError(f"give a number of parts from 1 to {limits.PARTS_INSIDE:,}")
        arrivals = None
        with self._at("stream", "arrivals"):
            if spec.arrivals:
                law = _law(spec.arrivals, EXPONENTIAL)
                arrivals = Arrivals(self._ticks(_mean_time(spec.arrivals, spec.arrivals.every, "every")), law)
                if not arrivals.every:
                    raise ValueError("'every' must be above 0; without 'arrivals', parts never run out")
        return Stream(tuple(spec.cycle), tuple(spec.mix.items()), arrivals, spec.wip)

    def _uncertainty(self, spec: keys.UncertaintySpec) -> Uncertainty:
        times: list[RandomTimes] = []
        breakdowns: dict[int, Breakdown] = {}
        outages = []
        narrowed = [name for each in spec.times for name in each.stages or ()]
        for index, random in enumerate(spec.times):
            with self._at("uncertainty", "times", index):
                chosen = [name for name in self._names if name not in narrowed]
                if random.stages is not None:
                    chosen = random.stages
                stages = tuple(stage_index(name, self._names) for name in chosen)
                if any(set(stages) & set(earlier.stages) for earlier in times):
                    raise ValueError("a stage has a distribution already; narrow the entries with 'stages'")
                law = _law(random, None)
                times.append(RandomTimes(law, stages, self._stretch(law, stages)))
        for index, breakdown in enumerate(spec.breakdowns):
            with self._at("uncertainty", "breakdowns", index):
                stage = stage_index(breakdown.stage, self._names)
                if stage in breakdowns:
                    raise ValueError("this stage has breakdowns already; keep one entry")
                breakdowns[stage] = self._breakdown(stage, breakdown)
        for index, outage in enumerate(spec.outages):
            with self._at("uncertainty", "outages", index):
                if outage.to <= outage.start:
                    raise ValueError("'to' must be later than 'from'")
                stage = stage_index(outage.stage, self._names)
                outages.append(Outage(stage, self._ticks(outage.start), self._ticks(outage.to)))
        return Uncertainty(tuple(times), tuple(breakdowns.values()), tuple(outages))

    def _stretch(self, law: Law, stages: tuple[int, ...]) -> float:
        """Return the factor that makes a stage's times those of a law, on average over its jobs."""
        if not law.times:
            return 1.0
        if len(stages) != 1:
            raise ValueError("these are the times of one stage; name it with 'stages'")
        ticks = self._line.ticks[stages[0], self._line.visits[stages[0]]]
        if not ticks.any():
            raise ValueError("the jobs take no time at that stage; give them a usual one, for plans without chance")
        return float(law.mean * self._line.scale) / float(ticks.mean())

    def _breakdown(self, stage: int, spec: keys.BreakdownSpec) -> Breakdown:
        if spec.mtbf * self._line.scale * 10_000 <= int(self._line.longest_ticks[stage].max()):
            raise ValueError("mtbf must be above 0, and above a ten-thousandth of the stage's longest time")
        law = _law(spec, EXPONENTIAL)
        return Breakdown(stage, max(1, self._ticks(spec.mtbf)), self._ticks(_mean_time(spec, spec.mttr, "mttr")), law)
