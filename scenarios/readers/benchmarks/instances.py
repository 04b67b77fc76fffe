"""Files that hold several lines."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from ...errors import InputError, listing, quoted, suggest
from ...format.document import Document


@dataclass
class Instances:
    """The lines of a file that holds several, each read only when it is chosen."""

    source: str
    readers: dict[str, Callable[[], Document]]
    warnings: list[str] = field(default_factory=list)

    def choose(self, wanted: str | None) -> Document:
        """Read the instance with this name or number. Without one, read the first, and warn of the others."""
        names = list(self.readers)
        by_key = {str(number): name for number, name in enumerate(names, start=1)} | {
            name.casefold(): name for name in names
        }
        if wanted is not None and wanted.casefold() not in by_key:
            raise InputError(f"{self.source}: there is no instance {quoted(wanted)}; {suggest(wanted, names)}")
        if wanted is None:
            name = names[0]
        else:
            name = by_key[wanted.casefold()]
        document = self.readers[name]()
        document.data.setdefault("name", f"{Path(self.source).name} #{name}" if name.isdigit() else name)
        document.warnings += self.warnings
        if wanted is None and len(names) > 1:
            document.warnings.append(
                f"{self.source}: read the first of the instances {listing(names, 4)}; --instance picks another"
            )
        return document
