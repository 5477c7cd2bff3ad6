"""A file's bytes, and the text that they hold however it was saved."""

import codecs
import io
import re
import sys
from itertools import islice
from pathlib import Path
from typing import BinaryIO

from fitting.errors import InvalidInputError

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_HIGH_WORD = re.compile(rb"(?:[\x80-\xff][\x40-\x7e]?)+")  # the second byte of a character may be plain
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp932", "cp949", "gbk", "big5"]
_STRAY_BYTES = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(0x80, 0x100)}


class NotTextError(InvalidInputError):
    """A file is binary, or damaged."""


def not_text(name: str) -> NotTextError:
    return NotTextError(f"{name} is not a text file, or it is damaged. Save it again as UTF-8 text.")


def read_bytes(path: Path, limit_mb: int, shown: Path | None = None) -> bytes:
    """Return a file's content, or refuse one that is missing, unreadable or past the limit. Errors name `shown`."""
    name = str(shown or path)
    try:
        if path.is_dir():
            raise InvalidInputError(f"{name} is a folder. Name a file in it.")
        check_size(path.stat().st_size, name, limit_mb)
        with path.open("rb") as file:
            return _read_up_to(file, name, limit_mb)  # a pipe has no size to check beforehand
    except FileNotFoundError:
        raise InvalidInputError(f"{name}: there is no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InvalidInputError(f"{name} cannot be read: {error.strerror}.") from None


def read_standard_input(limit_mb: int) -> bytes:
    if sys.stdin is None or sys.stdin.isatty():
        raise InvalidInputError("- means standard input, and nothing is piped to it. Pipe a table in, or name a file.")
    return _read_up_to(sys.stdin.buffer, "standard input", limit_mb)


def _read_up_to(file: BinaryIO, name: str, limit_mb: int) -> bytes:
    content = io.BytesIO()
    while chunk := file.read(1 << 22):
        content.write(chunk)
        check_size(content.tell(), name, limit_mb)
    return content.getvalue()


def check_size(size: int, name: str, limit_mb: int) -> None:
    if size > limit_mb * 10**6:
        raise InvalidInputError(f"{name} is larger than the limit of {limit_mb:,} MB for this kind of file.")


def opening(content: bytes) -> bytes:
    """Return the start of a text file without its byte-order mark or the zero bytes of UTF-16."""
    return content[:20_000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")


def wide_encoding(start: bytes) -> str | None:
    """Recognise UTF-16, even without its mark, and UTF-32."""
    head = start[:400]
    unmarked = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    marked = (encoding for mark, encoding in _MARKS if start.startswith(mark))
    return next(marked, unmarked if head.count(0) > len(head) / 4 else None)


def without_padding(content: bytes) -> bytes:
    """Remove the zero bytes that fill the end of a log after a crash. Those of a wide character stay."""
    text = content.rstrip(b"\0") or content
    width = {None: 1, "utf-32": 4}.get(wide_encoding(text), 2)
    return content[: len(text) + -len(text) % width]


def decoded(content: bytes, name: str) -> str:
    """Return text that was saved in UTF-8, UTF-16, UTF-32 or a legacy code page."""
    encoding = wide_encoding(content) or "utf-8"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = _from_code_page(content) if encoding == "utf-8" else "\0"
    if "\0" in text:
        raise not_text(name)
    # Files that were joined end to end have a mark at each seam.
    return text.replace("\N{ZERO WIDTH NO-BREAK SPACE}", "").rstrip("\x1a")


def _from_code_page(content: bytes) -> str:
    """Digits are the same in every code page, so a wrong choice can only misspell a label."""
    text = content.decode(errors="surrogateescape")
    strays = sum(text.count(chr(code)) for code in _STRAY_BYTES)
    if len(text) - len(text.encode("ascii", errors="ignore")) >= 2 * strays:  # UTF-8, with a few rows pasted in
        return text.translate(_STRAY_BYTES)
    try:
        # cp1252 is by far the commonest, and detectors mistake it in short text.
        return content.decode(_other_script(content) or "cp1252")
    except UnicodeDecodeError:
        from charset_normalizer import from_bytes

        found = from_bytes(content).best()
        return str(found) if found else content.decode("latin-1")


def _other_script(content: bytes) -> str | None:
    """Western accents come singly among plain letters. Whole words of high bytes are another script."""
    words = dict.fromkeys(word[0] for word in islice(_HIGH_WORD.finditer(content), 2000))
    high = [len(run) for word in words for run in re.findall(rb"[\x80-\xff]+", word)]
    if 2 * sum(size for size in high if size > 2) <= sum(high):
        return None
    from charset_normalizer import from_bytes

    text = b" ".join(words)
    found = from_bytes(b" ".join([text] * (200 // len(text) + 1)), cp_isolation=_OTHER_SCRIPTS).best()
    return found.encoding if found else None
