"""Text for a terminal."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache


def table(rows: Sequence[Sequence[str]], text_columns: int = 1) -> str:
    """Align rows, with the first `text_columns` to the left and the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]

    def line(row: Sequence[str]) -> str:
        cells = (
            cell.ljust(width) if index < text_columns else cell.rjust(width)
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        return ("  " + "   ".join(cells)).rstrip()

    return "\n".join(map(line, rows))


def counted(number: int, noun: str) -> str:
    """Return "1 flight" or "1,200 flights"."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def harmless(text: str) -> str:
    """Spell out control characters, so that a name from a file cannot steer the terminal."""
    return "".join(
        ascii(char)[1:-1] if char != "\n" and unicodedata.category(char) in ("Cc", "Cf", "Cs") else char
        for char in text
    )


def quoted(text: object) -> str:
    """Quote a user's text for a message, on one line and of bounded length."""
    line = str(text).replace("\n", "\\n")
    return f'"{line if len(line) <= 60 else line[:57] + "..."}"'


def words(name: str) -> list[str]:
    """Split a name at punctuation and at capitals: "crossTrack (NM)" gives crosstrack, nm."""
    return _respelled(name).split()


@lru_cache(maxsize=1024)  # the search for a header asks several questions of each cell
def _respelled(name: str) -> str:
    spaced = " ".join(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))).lower()
    return re.sub(r"\b(cross|x) track\b", "crosstrack", re.sub(r"nautical miles?", "nm", spaced))
