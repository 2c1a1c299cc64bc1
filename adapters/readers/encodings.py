"""Text however it was saved, as UTF-8."""

import codecs
import re

from indexledger.adapters.readers.report import Report, Unreadable

# UTF-32's mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Western text has a few accented letters among plain ones. Cyrillic, Greek and East Asian code
# pages give long runs of high bytes, and the old Mac and DOS ones give punctuation inside words.
_NOT_WESTERN = re.compile(
    rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]|[A-Za-z][\x80-\x89\x8b\xa1-\xa8\xb3\xb9][a-z]"
)
_UTF8_LETTER = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\x84][\x80-\xbf]")
_REMEDY = "Save it as UTF-8, or name its encoding with --encoding, such as cp1250 or shift_jis"


def as_utf8(data: bytes, declared: str | None, report: Report, remedy: str = _REMEDY) -> bytes:
    """The text with no byte-order mark, and with every line ending in LF or CR LF."""
    encoding = _marked(data) or declared or _unmarked_utf16(data)
    if encoding or not data.isascii():
        data = _decode(data, encoding, report, remedy).lstrip("\ufeff").encode(errors="replace")
    if b"\0" in data:
        row = data.count(b"\n", 0, data.index(b"\0")) + 1
        cause = "This is not text, or it is damaged: it holds a zero byte"
        raise Unreadable(cause, "Save or fetch the file again", row)
    if b"\r" in data and data.count(b"\r") != data.count(b"\r\n"):
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a")  # the end-of-file mark that `copy` leaves on Windows


def evident_encoding(start: bytes) -> str | None:
    """What a stream's first bytes show it to be in."""
    return _marked(start) or _unmarked_utf16(start)


def _marked(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)


def _unmarked_utf16(data: bytes) -> str | None:
    start = data[:400]
    for name, high_bytes in (("utf-16-le", start[1::2]), ("utf-16-be", start[::2])):
        if len(start) / 4 < high_bytes.count(0) > start.count(0) * 0.9:
            return name
    return None


def _decode(data: bytes, encoding: str | None, report: Report, remedy: str) -> str:
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeError as error:
        row = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
    if encoding:
        raise Unreadable(f"The text is not valid {encoding}", remedy, row)
    if _NOT_WESTERN.search(data) or _UTF8_LETTER.search(data):
        raise Unreadable("The text is neither UTF-8 nor Western European", remedy, row)
    report.note(f"Not UTF-8 (row {row}): read as Windows-1252. If names look wrong, use --encoding")
    return data.decode("cp1252")
