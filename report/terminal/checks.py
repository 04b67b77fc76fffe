"""The views of `verify` and `bench`."""

from dataclasses import replace
from typing import Any

from rich.console import Console
from rich.text import Text

from ...scenarios.format.dump import scenario_text
from ...scenarios.model.scenario import Scenario
from ...studies.bench import Bench
from ...studies.verify.trials import Finding, Verification
from ..wording.text import count, number, order_text, percent, printable, short, size
from .console import heading, table, title


def show_verification(console: Console, result: Verification) -> None:
    if result.source:
        console.print(title(result.source))
    cases = count(result.trials, "plan" if result.source else "random line")
    if result.source and result.claims[0].claim.is_about_streams:
        cases = count(result.trials, "long run")
    family = ""
    if result.features:
        family = f" (--with {','.join(result.features)})"
    ending = ", then interrupted" if result.interrupted else ""
    console.print(Text(f"{cases} with seed {result.seed}{family}{ending}\n"))
    rows: list[list[str | Text]] = [["claim", "says that", "cases", "result"]]
    rows += [[printable(each.name), each.claim.statement, f"{each.cases:,}", _outcome(each)] for each in result.claims]
    console.print(table(rows, left=(0, 1, 3)))
    if any(not finding.cases for finding in result.claims):
        console.print(
            Text("Not tested: no case met the claim's conditions, or the line is too large to enumerate.", "dim")
        )
    for finding in result.claims:
        if finding.tightness and finding.holds:
            console.print(Text(f"\n{_tightness_text(finding.tightness)}"))
        if finding.counterexample:
            known = "known to be false"
            if finding.claim.relied_on:
                known = "flowseq relies on it: please report this"
            remark = "; a small one:"
            if not finding.claim.is_the_users:
                remark = f" ({known})"
            failures = f"{finding.failures:,} of {count(finding.cases, 'case')}"
            console.print(heading(f"{printable(finding.name)} fails in {failures}{remark}"))
            _show_case(console, finding.counterexample)
            console.print(Text(f"{printable(finding.reason)}."))


def _tightness_text(tightness: dict[str, Any]) -> str:
    text = f"The bound is met exactly in {percent(tightness['met'])} of the cases."
    if tightness["worst_gap"]:
        mean, worst = (percent(tightness[key], 1) for key in ("mean_gap", "worst_gap"))
        text += f" It is off by {mean} on average, and by {worst} at worst."
    return text


def _outcome(finding: Finding) -> Text:
    if finding.holds is None:
        return Text("not tested", "dim")
    if finding.holds:
        return Text("✓ holds", "green")
    return Text("✗ fails", "bold red" if finding.claim.relied_on else "yellow")


def _show_case(console: Console, case: Scenario) -> None:
    if len(case.jobs) > 8 or len(case.stages) > 20:
        console.print(Text(f"The smallest case found has {size(case)}; --save FOLDER writes it."))
        return
    has_other_converters = any(converter.mode != "batch" for converter in case.converters)
    if case.extensions or case.is_endless or has_other_converters:  # a matrix cannot show it
        lines = scenario_text(replace(case, name=""), "yaml").splitlines()
        console.print(Text("\n".join(f"  {printable(line)}" for line in lines if not line.startswith("version:"))))
        return
    rows = [["", *(f"job {short(job.name, 5)}" for job in case.jobs)]]
    rows += [
        [f"stage {short(stage.name, 10)}", *map(number, times)]
        for stage, times in zip(case.stages, case.times, strict=True)
    ]
    console.print(table(rows))
    if case.schedule:
        console.print(Text("Orders: " + " | ".join(order_text(case, order) for order in case.schedule.orders)))


def show_bench(console: Console, bench: Bench, remark: str | None) -> None:
    def gap(value: float | None) -> str:
        if value is None:
            return "-"
        return f"{value:.3f}%"

    def summary(name: str, sums: dict[str, Any]) -> list[str]:
        gaps = gap(sums["mean_gap_percent"]), gap(sums["worst_gap_percent"])
        return [name, str(sums["count"]), *gaps, str(sums["proved"]), str(sums["verified"]), f"{sums['seconds']:.2f}"]

    if 0 < len(bench.rows) <= 40:
        rows = [["instance", "value", "best known", "gap", "bound", "status", "seconds"]]
        for row in bench.rows:
            values = (
                number(row["value"]),
                number(row["best_known"]),
                gap(row["gap_percent"]),
                number(row["lower_bound"]),
            )
            rows.append([short(row["name"], 24), *values, row["status"], f"{row['seconds']:.2f}"])
        console.print(table(rows), "")
    rows = [["jobs × stages", "instances", "mean gap", "worst gap", "proved", "verified", "seconds"]]
    rows += [summary(f"{each['jobs']} × {each['stages']}", each) for each in bench.classes]
    console.print(table([*rows, summary("all", bench.total)]))
    console.print(Text(remark or "The gap is the share above the best-known value.", "dim"))
    if bench.interrupted:
        console.print(
            Text(
                f"Interrupted after {len(bench.rows)} of {len(bench.instances)}; with -o FILE, --resume goes on.",
                "yellow",
            )
        )
