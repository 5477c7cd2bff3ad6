"""JSON that may be cut short."""

import json
import re
from collections.abc import Callable
from typing import Any, NamedTuple

from calib.core.files.reading import check_size, decoded
from calib.tables.screen import MEND_OR_SKIP
from calib.tracks.readers.track_options import TrackOptions
from fitting.errors import InvalidInputError

_LIMIT_MB = 500  # parsed, it takes five times as much
_FIRST_LIST_OF_RECORDS = re.compile(r"\[\s*(?=[\[{])")
_BETWEEN = re.compile(r"[\s,]*")
_PART_OF_A_VALUE = re.compile(r"[\w.+\\-]*\s*")


class Document(NamedTuple):
    value: Any
    is_cut_short: bool = False
    lost_records: int = 0


def opening(content: bytes) -> bytes:
    """Return the start of a text file without its byte-order mark or the zero bytes of UTF-16."""
    return content[:20_000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")


def json_text(content: bytes, source: str) -> str:
    check_size(len(content), source, _LIMIT_MB)
    return decoded(content, source)


def read_document(text: str, source: str) -> Document:
    """Parse JSON. If it ends within its first list of records, keep the whole ones."""
    try:
        try:
            return Document(json.loads(text))
        except json.JSONDecodeError as error:
            if is_at_end(error) and (document := _whole_records(text)):
                return document
            raise InvalidInputError(
                f"{source}, line {error.lineno}, column {error.colno}: this is not valid JSON ({error.msg}). Mend it."
            ) from None
    except RecursionError:
        raise InvalidInputError(f"{source} is nested too deeply to hold tracks. Give one record a position.") from None
    except InvalidInputError:
        raise
    except ValueError:
        raise InvalidInputError(f"{source} holds a number with thousands of digits. Mend it.") from None


def whole_rows(
    rows: Any, is_whole: Callable[[list[Any]], bool], noun: str, source: str, request: TrackOptions
) -> tuple[list[int], list[list[Any]], int]:
    """From a list of lists, return the numbers of the whole ones, those lists, and the count of the others."""
    rows = rows if isinstance(rows, list) else []
    numbers = []
    for number, row in enumerate(rows, start=1):
        if isinstance(row, list) and is_whole(row):
            numbers.append(number)
        elif not request.skip_bad_rows:
            raise InvalidInputError(f"{source}, {noun} {number} lacks some of the fields of a {noun}. {MEND_OR_SKIP}")
    return numbers, [rows[number - 1] for number in numbers], len(rows) - len(numbers)


def is_at_end(error: json.JSONDecodeError) -> bool:
    return error.msg.startswith("Unterminated string") or bool(_PART_OF_A_VALUE.fullmatch(error.doc, error.pos))


def _whole_records(text: str) -> Document | None:
    start = _FIRST_LIST_OF_RECORDS.search(text)
    if not start:
        return None
    decoder = json.JSONDecoder()
    end = following = start.end()
    try:
        while True:
            _, end = decoder.raw_decode(text, following)
            between = _BETWEEN.match(text, end)
            following = between.end() if between else end
    except json.JSONDecodeError:
        lost_records = int(text[following : following + 1] in ("[", "{"))
    try:
        return Document(json.loads(text[:end] + ("]}" if text[: start.start()].strip() else "]")), True, lost_records)
    except json.JSONDecodeError:
        return None
