"""Random clean tables, dressed up under headings that the reader does not know. Run this file for the shares."""

import random
import tempfile
import warnings
from collections import Counter
from pathlib import Path
from statistics import mean

import flowseq
from flowseq.scenarios.readers.tables.headings import names_a_process
from flowseq.scenarios.readers.tables.units import measure_in
from flowseq.scenarios.readers.tables.words import kind_of

# Each takes the random source, the number of jobs and the longest time.
COLUMNS = {
    "article numbers": lambda chance, jobs, _: [chance.randint(1000, 9999) for _ in range(jobs)],
    "order numbers": lambda chance, jobs, _: sorted(chance.sample(range(50_000, 50_200), jobs)),
    "quantities": lambda chance, jobs, _: [chance.choice([5, 10, 20, 50, 100, 250, 500, 1000]) for _ in range(jobs)],
    "prices": lambda chance, jobs, _: [round(chance.uniform(50, 2000), 2) for _ in range(jobs)],
    "due dates": lambda chance, jobs, longest: [chance.randint(2 * longest, (jobs + 3) * longest) for _ in range(jobs)],
    "serial dates": lambda chance, jobs, _: [chance.randint(46_400, 46_430) for _ in range(jobs)],
    "priorities": lambda chance, jobs, _: [chance.randint(1, 3) for _ in range(jobs)],
    "shares": lambda chance, jobs, _: [chance.randint(1, 15) / 100 for _ in range(jobs)],
    "widths": lambda chance, jobs, _: [chance.choice([600, 800, 1000, 1250]) for _ in range(jobs)],
}
SUMMARIES = {
    "sum": sum,
    "maximum": max,
    "minimum": min,
    "mean": lambda times: round(mean(times), 1),
    "capacity": lambda _: 480,
}
KINDS = [*COLUMNS, *SUMMARIES, "units", "row sums"]


def unknown_word(chance):
    while True:
        word = "".join(chance.choice("bdfgklmnprstvz") + chance.choice("aeiou") for _ in range(3))
        if not (kind_of(word) or names_a_process(word) or any(measure_in(word))):
            return word.title()


def clean_table(chance):
    """A stage may be up to three times as slow as another. Returns its cells, and its times by stage."""
    jobs, usual = chance.randint(6, 25), chance.choice([10, 20, 33])
    longest = [round(usual * chance.uniform(1, 3)) for _ in range(chance.randint(2, 5))]
    times = [[chance.randint(max(1, most // chance.choice([3, 10])), most) for _ in range(jobs)] for most in longest]
    header = [unknown_word(chance) for _ in range(len(times) + 1)]
    return [header, *([unknown_word(chance), *row] for row in zip(*times, strict=True))], times


def dress(chance, cells, times, kind):
    """Returns the times as they should now be read."""
    if kind in SUMMARIES:
        cells.append([unknown_word(chance), *map(SUMMARIES[kind], times)])
    elif kind == "units":
        units = ["min", *(chance.choice(["min", "h"]) for _ in times[1:])]
        cells.insert(1, ["", *units])
        return [[time * (60 if unit == "h" else 1) for time in stage] for stage, unit in zip(times, units, strict=True)]
    else:
        place, values = len(cells[0]), [sum(row[1:]) for row in cells[1:]]
        if kind in COLUMNS:
            place, values = chance.choice([1, place]), COLUMNS[kind](chance, len(times[0]), max(map(max, times)))
        for row, value in zip(cells, [unknown_word(chance), *values], strict=True):
            row.insert(place, value)
    return times


def outcomes(folder, tables, seed):
    """How often each kind is read rightly and quietly, gets a warning or an error, or is misread in silence."""
    chance, path, found = random.Random(seed), folder / "table.csv", Counter()
    for index in range(2 * tables):
        cells, times = clean_table(chance)
        kind = "clean" if index % 2 else KINDS[index // 2 % len(KINDS)]
        times = times if kind == "clean" else dress(chance, cells, times, kind)
        path.write_text("\n".join(",".join(map(str, row)) for row in cells))
        with warnings.catch_warnings(action="ignore"):
            scenario = flowseq.load(path)
        is_right = scenario.times == times
        found[kind, "warned" if scenario.reading.warnings else "right" if is_right else "misread"] += 1
    return found


def shares(found, tables):
    misread = sum(count for (_, outcome), count in found.items() if outcome == "misread")
    return misread / tables, found["clean", "warned"] / tables


def test_few_dressed_tables_are_misread_in_silence_and_few_clean_ones_get_a_warning(tmp_path):
    found = outcomes(tmp_path, 96, seed=1)
    misread, warned = shares(found, 96)
    assert misread < 0.04 and warned < 0.04 and not found["clean", "misread"], found


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        found = outcomes(Path(folder), 3200, seed=2)
    for kind in ["clean", *KINDS]:
        print(f"{kind:16}", *(f"{outcome} {found[kind, outcome]:<5}" for outcome in ("right", "warned", "misread")))
    print("misread in silence: {:.1%}; clean tables with a warning: {:.1%}".format(*shares(found, 3200)))
