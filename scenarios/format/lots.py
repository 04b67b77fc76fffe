"""Splits the jobs that have `lots` or a `lot_size` into one job for each lot."""

from collections.abc import Mapping
from fractions import Fraction

from .. import limits
from ..errors import quoted
from ..model.basics import ratio
from ..model.jobs import Lots
from ..parsing.numbers import Exact
from .document import Report
from .schema import JobSpec


def split_into_lots(
    jobs: Mapping[str, JobSpec], stages: int, report: Report
) -> tuple[dict[str, JobSpec], dict[str, Lots]]:
    """Return the jobs with each that is split replaced by its lots, and for each lot how its job was split."""
    split: dict[str, JobSpec] = {}
    origins: dict[str, Lots] = {}
    for name, job in jobs.items():
        if job.lots is None and job.lot_size is None:
            split[name] = job
            continue
        try:
            quantities = _quantities(job, most=limits.OPERATIONS // stages - len(split))
        except ValueError as error:
            report(("jobs", name, "lots" if job.lot_size is None else "lot_size"), str(error))
            continue
        for number, quantity in enumerate(quantities, start=1):
            lot = f"{name}/{number}" if len(quantities) > 1 else name
            if lot != name and lot in jobs:
                report(("jobs", lot), f"is also the name of a lot of {quoted(name)}; rename it")
            split[lot] = _lot_of(job, name, quantity, is_first=number == 1)
            origins[lot] = Lots(name, job.quantity, job.lots, job.lot_size)
    return split, origins


def _lot_of(job: JobSpec, name: str, quantity: Exact, is_first: bool) -> JobSpec:
    pins = job.pin
    if not is_first:  # they cannot all start at one moment
        pins = {stage: pin.model_copy(update={"start": None}) for stage, pin in pins.items() if pin.machine}
    return job.model_copy(update={"quantity": quantity, "family": job.family or name, "pin": pins})


def _quantities(job: JobSpec, most: int) -> list[Exact]:
    """Return the quantity of each lot. Raises ValueError if the job cannot be split so."""
    whole = job.quantity
    if job.lots is not None and job.lot_size is not None:
        raise ValueError("give either 'lots' or 'lot_size', not both")
    if job.lots == 0 or job.lot_size == 0:
        raise ValueError("must be above 0")
    if (job.lots or whole // (job.lot_size or 1)) > most:
        raise ValueError(f"gives more than {limits.OPERATIONS:,} operations; make the lots larger")
    if job.lot_size:
        full, rest = divmod(whole, job.lot_size)
        lots = [job.lot_size] * int(full)
        if rest or not lots:
            lots.append(rest)
        return lots
    count = job.lots or 1
    if whole.denominator != 1:  # kilos or litres have no pieces
        return [Fraction(whole) / count] * count
    if count > max(1, whole):
        pieces = ratio(*whole.as_integer_ratio())
        raise ValueError(f"{count} lots need as many pieces, and the 'quantity' is {pieces}; raise it, or give fewer")
    each, larger = divmod(int(whole), count)
    return [each + 1 if number < larger else each for number in range(count)]
