"""From bytes to text: byte-order marks, UTF-16, legacy code pages and line ends."""

import codecs
import re

from ...errors import InputError, quoted

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# A table has too few words for statistics, but its accented letters should all belong to one language.
_ALPHABETS = {
    "cp1252": ("äöüß", "àâçéèêëîïôœùûü", "áéíñóúü", "áâãàçéêíóôõú", "àèéìòù", "åäæöøé"),
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
}
_PUNCTUATION = set("\xa0–—‘’“”„…°×µ€")
_CONTROL = re.compile("[\x00-\x08\x0e-\x1a\x1c-\x1f]")


def decode(content: bytes, source: str, encoding: str | None) -> tuple[str, list[str]]:
    """Return the text with \\n line ends, and a warning if the encoding had to be guessed."""
    warnings = []
    chosen = encoding or _marked(content)
    if chosen is None:
        try:
            content.decode(chosen := "utf-8")
        except UnicodeDecodeError:
            content, chosen = _mended_or_legacy(content)
            warnings.append(
                f"{source}: is not clean UTF-8 and was read as {chosen}; if names look wrong, pass --encoding"
            )
    try:
        text = content.decode(chosen).lstrip("\ufeff").rstrip("\x1a")
    except LookupError:
        raise InputError(
            f"--encoding: {quoted(chosen)} is unknown; try utf-8, utf-16, cp1252, cp1250 or cp1251"
        ) from None
    except UnicodeError as error:
        line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"{source}, line {line}: is not {chosen} text; pass --encoding, or save it as UTF-8") from None
    if len(_CONTROL.findall(text[:10_000])) > max(2, len(text[:10_000]) // 25):
        raise InputError(
            f"{source}: is a binary file; give a scenario, a table of text, or an xlsx, xls or ods workbook"
        )
    if not text.strip():
        raise InputError(f"{source}: is empty; `flowseq init` writes a scenario to start from")
    text = re.sub("\r+\n|[\r\u2028\u2029]", "\n", text)
    return re.sub(r"(?m)^```\w*[ \t]*$", "", text), warnings  # the fences of text pasted from Markdown


def _marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    even = head[::2].count(0)
    odd = head[1::2].count(0)
    if max(even, odd) > len(head) // 4 > 4 * min(even, odd):
        if even > odd:
            return "utf-16-be"
        return "utf-16-le"
    return None


def _mended_or_legacy(content: bytes) -> tuple[bytes, str]:
    """Return bytes that are no clean UTF-8 with their encoding. A few stray bytes are taken for Western letters."""
    text = content.decode("utf-8", "surrogateescape")
    stray = re.compile("[\udc80-\udcff]")
    if 3 * len(stray.findall(text[:1_000_000])) <= len(re.findall("[^\x00-\x7f]", text[:1_000_000])) > 0:
        return stray.sub(lambda match: chr(ord(match[0]) - 0xDC00), text).encode(), "utf-8"
    return content, _legacy(content[:1_000_000])


def _legacy(content: bytes) -> str:
    high = b"".join(re.findall(rb"[\x80-\xff]+", content))
    # Latin scripts mix accented letters with plain ones; Cyrillic words have no plain letters at all.
    beside_latin = len(re.findall(rb"[A-Za-z][\x80-\xff]|[\x80-\xff][A-Za-z]", content))
    letters = set(high.decode("cp1251", "replace").lower()) - _PUNCTUATION
    if letters and beside_latin * 10 < len(high) and all("а" <= each <= "џ" or each in "ґ№«»" for each in letters):
        return "cp1251"
    for encoding, alphabets in _ALPHABETS.items():
        letters = set(high.decode(encoding, "replace").lower()) - _PUNCTUATION
        if any(letters <= set(alphabet) for alphabet in alphabets):
            return encoding
    from charset_normalizer import from_bytes

    pages = ["cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "koi8_r", "cp866", "cp932", "gbk", "cp949"]
    best = from_bytes(content, cp_isolation=pages).best()
    return best.encoding if best else "latin-1"
