"""Resolves the names by which stages and jobs refer to resources, and jobs to each other."""

from collections import Counter
from collections.abc import Collection, Sequence

from ..errors import quoted, suggest
from .document import KeyPath, Report
from .schema import JobSpec, StageSpec


class References:
    """Turns names into indices, and reports those that stand for nothing."""

    def __init__(
        self, resources: Collection[str], stages: Sequence[StageSpec], jobs: Collection[str], report: Report
    ) -> None:
        self._resources = {name: index for index, name in enumerate(resources)}
        self._stages = stages
        self._stage_names = [stage.name for stage in stages]
        self._jobs = jobs
        self._report = report

    def resources(self, path: KeyPath, names: Sequence[str]) -> tuple[int, ...]:
        for name, count in Counter(names).items():
            if name not in self._resources:
                remedy = f"list it beside 'stages', as in resources: {{{name[:40]}: 1}}"
                if self._resources:
                    remedy = f"add it under 'resources', or else: {suggest(name, self._resources)}"
                self._report(path, f"unknown resource {quoted(name)}; {remedy}")
            elif count > 1:
                self._report(path, f"{quoted(name)} is named twice, and only one of each can be held; name it once")
        return tuple(self._resources[name] for name in names if name in self._resources)

    def tools(self, name: str, job: JobSpec) -> tuple[tuple[int, int], ...]:
        """Return a job's tools, each as a stage and a resource. One at a stage that the job skips is never held."""
        found = []
        for stage_name, tools in job.tools.items():
            path = "jobs", name, "tools", stage_name
            if stage_name not in self._stage_names:
                self._report(path, f"unknown stage {quoted(stage_name)}; {suggest(stage_name, self._stage_names)}")
                continue
            stage = self._stage_names.index(stage_name)
            for tool in set(tools) & {*self._stages[stage].needs, *self._stages[stage].setup_needs}:
                self._report(path, f"the stage needs {quoted(tool)} already; name it in one of the two places")
            found += [(stage, resource) for resource in self.resources(path, tools)]
        return tuple(found)

    def predecessors(self, name: str, job: JobSpec) -> tuple[str, ...]:
        for other in job.after:
            if other not in self._jobs:
                self._report(("jobs", name, "after"), f"unknown job {quoted(other)}; {suggest(other, self._jobs)}")
        return tuple(dict.fromkeys(job.after))
