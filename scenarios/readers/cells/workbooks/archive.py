"""The zip archive of an xlsx or ods file, and the XML in it."""

import io
import zipfile
from collections.abc import Iterator
from xml.parsers import expat

from .... import limits
from ....errors import InputError

Attributes = dict[str, str]

_CHUNK = 2**16
_CONTROL_CHARACTERS = bytes(set(range(32)) - set(b"\t\n\r"))  # XML forbids them, and exports hold them all the same


class Archive:
    """A workbook's zip file. Parts are found whatever the letter case of their names, and with either slash."""

    def __init__(self, content: bytes, source: str) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(content))
        self._source = source
        self._entries = {_plain(entry.filename): entry for entry in self._zip.infolist()}

    def __contains__(self, name: str) -> bool:
        return _plain(name) in self._entries

    def size_of(self, name: str) -> int:
        return self._entries[_plain(name)].file_size

    def check_size(self, but_for: list[str]) -> None:
        """Refuse an archive that would fill the memory, even if some of its parts are not read."""
        left_out = set(map(_plain, but_for))
        size = sum(entry.file_size for name, entry in self._entries.items() if name not in left_out)
        if size > limits.UNPACKED_BYTES:
            raise self._too_large(limits.UNPACKED_BYTES)

    def feed(self, name: str, parser: expat.XMLParserType) -> Iterator[int]:
        """Give a part to a parser, piece by piece. Yields how many of its bytes have been read."""
        parser.StartDoctypeDeclHandler = _refuse_doctype
        with self._zip.open(self._entries[_plain(name)]) as part:
            is_utf_16 = b"\0" in part.peek(4)[:4]  # type: ignore[attr-defined]
            while chunk := part.read(_CHUNK):
                parser.Parse(chunk if is_utf_16 else chunk.translate(None, _CONTROL_CHARACTERS))
                yield part.tell()
        parser.Parse(b"", True)

    def read(self, name: str, parser: expat.XMLParserType) -> None:
        """Give a whole part to a parser."""
        for _ in self.feed(name, parser):
            pass

    def elements(self, name: str) -> list[tuple[str, Attributes]]:
        """List the elements of a small part, if it is there. Their names and attributes come without prefixes."""
        found = []

        def note(tag: str, attributes: Attributes) -> None:
            found.append((local_name(tag), {local_name(key): value for key, value in attributes.items()}))

        parser = expat.ParserCreate()
        parser.StartElementHandler = note
        if name not in self:
            return []
        if self.size_of(name) > limits.FILE_BYTES:
            raise self._too_large(limits.FILE_BYTES)
        self.read(name, parser)
        return found

    def _too_large(self, limit: int) -> InputError:
        return InputError(f"{self._source}: unpacks to over {limit >> 20} MB; save the times alone as CSV")


def local_name(name: str) -> str:
    return name.rpartition(":")[2]


def _plain(name: str) -> str:
    return name.replace("\\", "/").lstrip("/").casefold()


def _refuse_doctype(*_: object) -> None:
    raise ValueError("it declares entities, which no spreadsheet does")
