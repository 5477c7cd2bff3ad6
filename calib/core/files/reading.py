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


def read_bytes(path: Path, limit_mb: int) -> bytes:
    """Return a file's content, or refuse one that is missing, unreadable or past the limit."""
    try:
        if path.is_dir():
            raise InvalidInputError(f"{path} is a folder. Name a file in it.")
        check_size(path.stat().st_size, str(path), limit_mb)
        with path.open("rb") as file:
            return _read_up_to(file, str(path), limit_mb)  # a pipe has no size to check beforehand
    except FileNotFoundError:
        raise InvalidInputError(f"{path}: there is no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InvalidInputError(f"{path} cannot be read: {error.strerror}.") from None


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


def decoded(content: bytes, name: str) -> str:
    """Return text that was saved in UTF-8, UTF-16, UTF-32 or a legacy code page."""
    encoding = next((encoding for mark, encoding in _MARKS if content.startswith(mark)), "utf-8")
    head = content[:400]
    if encoding == "utf-8" and head.count(0) > len(head) / 4:  # UTF-16 without its mark
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        text = _from_code_page(content) if encoding == "utf-8" else "\0"
    if "\0" in text:
        raise InvalidInputError(f"{name} is not a text file, or it is damaged. Save it again as UTF-8 text.")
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
