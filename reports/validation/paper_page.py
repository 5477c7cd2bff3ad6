"""One paper's page, and the Markdown it is written in."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Page:
    """`summary` opens the page and is repeated in README.md."""

    name: str
    title: str
    source: str
    summary: str
    body: str

    def text(self) -> str:
        return f"# {self.title}\n\n{self.source}\n\n{self.summary}\n\n{self.body}\n\n[All papers](README.md)\n"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in [header, ["---"] * len(header), *rows])


def scientific(value: float, digits: int = 4) -> str:
    return from_log10(math.log10(value), digits)


def from_log10(log10: float, digits: int = 4) -> str:
    """Write a number that may be too small for a float."""
    exponent = math.floor(log10)
    mantissa, carry = f"{10 ** (log10 - exponent):.{digits - 1}e}".split("e")
    return f"{mantissa}e{exponent + int(carry)}".removesuffix("e0")
