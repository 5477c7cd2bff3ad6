"""Parsing JSON and JSON Lines, which may have comments or be cut short."""

import json
import re
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

from calib.core.files.reading import check_size, decoded, opening, without_padding
from calib.core.plain_text import quoted
from calib.tables.options import TableOptions
from calib.tables.screen import bad_row
from calib.tables.table import Number
from fitting.errors import InvalidInputError

DEEPEST = 20
# A bracket also starts a line such as "[0,5);12" or "[Report]", which is text.
_START = re.compile(
    rb'(?:\s*(?://|#|```)[^\n]*\n)*\s*(\{|\[\s*(["{\[]|\]\s*$|(null|NaN|[-0-9.eE+]+|[,\s])+(\]\s*$|$|")))'
)
_COMMENT_LINE = re.compile(r"^[ \t]*(//|#|```)[^\r\n]*", re.MULTILINE)
_FIRST_LIST_OF_RECORDS = re.compile(r"\[\s*(?=[\[{])")
_BETWEEN = re.compile(r"[\s,]*")
_PART_OF_A_VALUE = re.compile(r"[\w.+\\-]*\s*")


class Document(NamedTuple):
    value: Any
    # None unless it is cut short.
    lost_records: int | None = None
    # For JSON Lines, the line of each record, and how many lines were skipped.
    lines: Sequence[int] = ()
    bad_lines: int = 0


def is_json(content: bytes) -> bool:
    return bool(_START.match(opening(content)[:2000]))


def read_document(content: bytes, source: str, options: TableOptions, *, as_written: bool = False) -> Document:
    """Of tracks that are cut short, and of a log that a crash padded with zero bytes, keep the whole records.

    `as_written` keeps each number as a `Number`, because it may be a label, and refuses a repeated key. It takes
    twice the memory and time.
    """

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        record = dict(pairs)
        if len(record) < len(pairs):
            key = quoted(Counter(key for key, _ in pairs).most_common(1)[0][0])
            raise InvalidInputError(f"{source}: the key {key} appears twice in one object. Remove one.")
        return record

    check_size(len(content), source, 200 if as_written else 500)
    unpadded = without_padding(content)
    text, is_padded = decoded(unpadded, source), len(unpadded) < len(content)
    if re.match(r"[ \t]*[/#`]", text) or re.search(r"\n[ \t]*[/#`]", text):  # far quicker than the pattern itself
        text = _COMMENT_LINE.sub("", text)
    exact = json.JSONDecoder(object_pairs_hook=unique, parse_float=Number, parse_int=Number, parse_constant=str)
    try:
        decoder = exact if as_written else json.JSONDecoder()
        document = _parsed(text, decoder, source, options, may_be_cut=is_padded or options.holds == "tracks")
        return document._replace(lost_records=document.lost_records or 0) if is_padded else document
    except RecursionError:
        raise too_deep(source) from None
    except InvalidInputError:
        raise
    except ValueError:
        raise InvalidInputError(f"{source} holds a number with thousands of digits. Mend it.") from None


def too_deep(source: str) -> InvalidInputError:
    return InvalidInputError(f"{source} is nested more deeply than the limit of {DEEPEST}. Flatten it.")


def _parsed(text: str, decoder: json.JSONDecoder, source: str, options: TableOptions, may_be_cut: bool) -> Document:
    try:
        return Document(decoder.decode(text))
    except json.JSONDecodeError as error:
        if error.msg == "Extra data" or re.match(r"\s*\{.*\}[ \t]*[\r\n]\s*\{", text):
            return _lines(text, decoder, source, options, may_be_cut)
        if may_be_cut and _is_at_end(error) and (document := _whole_records(text, decoder)):
            return document
        raise bad_row(_not_valid(source, error.lineno, error), may_skip=False) from None


def _not_valid(source: str, line: int, error: json.JSONDecodeError) -> str:
    return f"{source}, line {line}, column {error.colno}: this is not valid JSON ({error.msg})."


def _is_at_end(error: json.JSONDecodeError) -> bool:
    return error.msg.startswith("Unterminated string") or bool(_PART_OF_A_VALUE.fullmatch(error.doc, error.pos))


def _lines(text: str, decoder: json.JSONDecoder, source: str, options: TableOptions, may_be_cut: bool) -> Document:
    records, numbers, bad = [], list[int](), 0
    lines = (text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text).rstrip().split("\n")
    for number, line in enumerate(lines, start=1):
        try:
            if line.strip():
                records.append(decoder.decode(line))
                numbers.append(number)
        except json.JSONDecodeError as error:
            if may_be_cut and number == len(lines) and _is_at_end(error):
                return Document(records, 1, numbers, bad)
            if not options.skip_bad_rows:
                raise bad_row(_not_valid(source, number, error), options.holds != "names") from None
            bad += 1
    return Document(records, None, numbers, bad)


def _whole_records(text: str, decoder: json.JSONDecoder) -> Document | None:
    """Close the first list of records after its last whole one."""
    start = _FIRST_LIST_OF_RECORDS.search(text)
    if not start:
        return None
    end = following = start.end()
    try:
        while True:
            _, end = decoder.raw_decode(text, following)
            between = _BETWEEN.match(text, end)
            following = between.end() if between else end
    except json.JSONDecodeError:
        lost_records = int(text[following : following + 1] in ("[", "{"))
    try:
        return Document(decoder.decode(text[:end] + ("]}" if text[: start.start()].strip() else "]")), lost_records)
    except json.JSONDecodeError:
        return None
