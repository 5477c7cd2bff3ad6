"""A table as the templates take it."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Table:
    """`key` is its id in the page. The first `text_columns` hold words, and the others numbers."""

    key: str
    caption: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    text_columns: int = 1


def facts(key: str, caption: str, rows: Sequence[Sequence[str]], note: str = "") -> Table:
    """Return a table of names and values, with no head."""
    return Table(key, caption, (), rows, note, text_columns=2)


def shortened(name: str, most: int = 100) -> str:
    return name if len(name) <= most else name[: most - 1] + "\N{HORIZONTAL ELLIPSIS}"
