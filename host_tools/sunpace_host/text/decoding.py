"""The one place where a user's file becomes text."""

import codecs
from pathlib import Path

from ..basics.errors import UserError

MAX_FILE_BYTES = 64 * 2**20
MAX_ROWS = 2_000_000

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_ARCHIVE_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")  # zip, xls and gzip


def read_text(path: Path, max_bytes: int = MAX_FILE_BYTES, may_be_empty: bool = False) -> str:
    """The file's text, with `\\n` line ends."""
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}; check the path") from error
    if len(data) > max_bytes:
        raise UserError(f"{path} is over the limit of {max_bytes >> 20} MiB; use a smaller file")
    if data.startswith(_ARCHIVE_MAGIC):
        raise UserError(f"{path} is a workbook or an archive; save or unpack it as CSV")
    text = _decode(data).replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        raise UserError(f"{path} is not a text file; save it as CSV or plain text, in UTF-8")
    if not (text.strip() or may_be_empty):
        raise UserError(f"{path} is empty; check the export or download that made it")
    if text.count("\n") > MAX_ROWS:
        raise UserError(f"{path} is over the limit of {MAX_ROWS:,} rows; use a shorter period")
    return text


def _decode(data: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return data.decode(encoding, "replace")
    head = data[:400]
    for offset, encoding in ((1, "utf-16-le"), (0, "utf-16-be")):
        if head[offset::2].count(0) > len(head) / 4:
            return data.decode(encoding, "replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        # Numbers and stamps are ASCII in every code page, so a wrong guess only garbles labels.
        return data.decode("cp1252", "replace")
