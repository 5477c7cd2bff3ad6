"""Data blocks: a category in one byte, a length in two, and then records. This much is the same in every edition."""

import re
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from fitting.errors import InvalidInputError

CATEGORIES = (21, 48, 62)

_HEADER = 3
_OTHER_FORMATS = (b"PAR1", b"PK", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"\xff\xfe", b"\xfe\xff", b"\xef\xbb\xbf", b"\0")
_NOT_IN_TEXT = re.compile(rb"[\x00-\x08\x0e-\x19]")
_BLOCKS_EXAMINED = 8
_LONGEST_USUAL_BLOCK = 2048


class Block(NamedTuple):
    category: int
    records: bytes
    # For a message, such as "byte 120" or "packet 7".
    place: str
    captured_s: float | None = None
    is_cut: bool = False


class FramingError(InvalidInputError):
    pass


def split_blocks(data: bytes, source: str = "") -> Iterator[Block]:
    start, padding = 0, len(data.rstrip(b"\0"))
    while start < padding:
        length = int.from_bytes(data[start + 1 : start + _HEADER]) if start + _HEADER <= len(data) else _HEADER
        if length < _HEADER or not data[start]:
            raise FramingError(
                f"{source}, byte {start:,}: no ASTERIX data block begins here. The recording is damaged, or its "
                "recorder put a header before each block. Export it as raw ASTERIX or as pcap."
            )
        end = start + length
        yield Block(data[start], data[start + _HEADER : end], f"byte {start:,}", is_cut=end > len(data))
        start = end


def is_raw(content: bytes) -> bool:
    """Raw ASTERIX has no signature, so it is known by lengths that lead from one block to the next."""
    if len(content) <= _HEADER or content.startswith(_OTHER_FORMATS) or _is_text(content[:400]):
        return False
    if content[0] in CATEGORIES and _HEADER < int.from_bytes(content[1:_HEADER]) <= _LONGEST_USUAL_BLOCK:
        return True
    try:
        blocks = list(islice(split_blocks(content), _BLOCKS_EXAMINED))
    except FramingError:
        return False
    if not any(block.is_cut for block in blocks) and len(blocks) < _BLOCKS_EXAMINED:
        return True
    # In any large binary file, two bytes taken for a length lead somewhere.
    is_short = all(len(block.records) <= _LONGEST_USUAL_BLOCK for block in blocks)
    known = sum(block.category in CATEGORIES for block in blocks)
    return (is_short and len(blocks) > 2) or (is_short and len(blocks) > 1 and known > 0) or known > 2


def _is_text(head: bytes) -> bool:
    is_wide = any(half.count(0) > 0.7 * len(half) for half in (head[::2], head[1::2]))  # UTF-16 or UTF-32
    return not _NOT_IN_TEXT.search(head.replace(b"\0", b"") if is_wide else head)
