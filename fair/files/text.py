"""The one place where bytes are read and decoded."""

from __future__ import annotations

import codecs
import os
import sys
import unicodedata

from fair.errors import InputError, assumed

Source = str | os.PathLike[str]
# UTF-32 first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def source_name(source: Source) -> str:
    return "standard input" if source == "-" else os.fspath(source)


def read_bytes(source: Source, limit: int) -> bytes:
    """The content of a file, or of standard input for "-"."""
    try:
        if source == "-":
            if sys.stdin is None:
                raise ValueError("it is closed")
            data = sys.stdin.buffer.read(limit + 1)
        else:
            with open(source, "rb") as stream:
                data = stream.read(limit + 1)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}") from None
    if len(data) > limit:
        raise InputError(f"the file is past the size limit of {limit >> 20} MiB")
    return data


def decode(data: bytes, encoding: str | None = None, remedy: str = "name another with --encoding") -> str:
    """Text with plain line ends. Without a byte-order mark: UTF-16 if it looks so, else UTF-8, else Windows-1252."""
    chosen = encoding or next((name for mark, name in _MARKS if data.startswith(mark)), None) or _unmarked_utf16(data)
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {chosen!r}") from None
    except UnicodeError as error:
        if chosen:
            raise InputError(f"not valid {chosen}: {error}") from None
        text = data.decode("cp1252", errors="replace")
        if "\0" not in text:
            assumed(f"the file is not UTF-8 and was read as Windows-1252; {remedy}")
    if "\0" in text:
        raise InputError("this is not a text file")
    # macOS stores accents apart from their letters; a name must match however it was saved.
    text = unicodedata.normalize("NFC", text)
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a")


def _unmarked_utf16(data: bytes) -> str | None:
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if 4 * max(even, odd) > len(data[:400]):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
