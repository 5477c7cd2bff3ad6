"""Reading a paper's printed values, and deciding whether ours agree with them."""

import csv
from collections.abc import Mapping
from decimal import Decimal
from pathlib import Path

Row = dict[str, str]

AGREES = "agrees"
FEET_PER_NM = 1852 / 0.3048
TARGET_PER_HOUR = 5e-9


def read_printed(name: str) -> list[Row]:
    """Return the rows as text, which keeps the number of printed digits."""
    lines = (Path(__file__).with_name("printed") / f"{name}.csv").read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def last_digit(printed: str) -> float:
    """Return the worth of one unit in the last printed digit."""
    return 10.0 ** int(Decimal(printed).as_tuple().exponent)


def agrees(printed: str, value: float, units: float = 0.5) -> bool:
    """Say whether `value` is within so many units of the last printed digit. A printed zero agrees with nothing."""
    return float(printed) != 0 and abs(float(printed) - value) <= units * last_digit(printed)


def explain(where: str, printed: str, ours: float, reasons: Mapping[str, bool]) -> str:
    """Return AGREES, or else the first reason whose test passed. Stop if there is none."""
    passed = [AGREES] if agrees(printed, ours) else [reason for reason, holds in reasons.items() if holds]
    require(bool(passed), f"{where}: {printed} is printed and ours is {ours:.6g}, and no reason explains that")
    return passed[0]


def require(holds: bool, failure: str) -> None:
    """Stop rather than write a page that says something untrue."""
    if not holds:
        raise SystemExit(f"Validation failed. {failure}.")
