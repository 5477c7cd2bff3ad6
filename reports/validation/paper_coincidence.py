"""Campos & Marques (2011): Tables 1 to 4, and the sigmas that are said to meet the target."""

import math
from dataclasses import dataclass
from itertools import groupby, pairwise

from paper_page import Page, from_log10, scientific, table
from printed_values import AGREES, FEET_PER_NM, TARGET_PER_HOUR, Row, agrees, explain, read_printed, require
from scipy.integrate import quad

from calib import risk

_LAWS = {"laplace": "laplace:", "gauss": "gauss:", "generalized": "ged:k=0.5,"}
_NAMES = {"laplace": "Laplace", "gauss": "Gaussian", "generalized": "k = 1/2"}
_SPEED_KT = 625
_TARGET_PER_NM = TARGET_PER_HOUR / _SPEED_KT
_SURPLUS, _UNDERFLOW, _LOW = "divided by sigma", "underflow", "integral too low"


@dataclass(frozen=True)
class Cell:
    row: Row
    law: str
    log10: float  # ours, per unit of the table
    reason: str

    @property
    def ratio(self) -> float:
        """Printed over ours."""
        printed = float(self.row[self.law])
        return printed and printed / 10**self.log10


def _per_nm(unit: str) -> float:
    return FEET_PER_NM if unit == "ft" else 1.0


def _model(law: str, row: Row) -> str:
    return f"{_LAWS[law]}sigma={row['sigma']}{row['unit']}"


def _equation_36(separation: float, sigma: float) -> float:
    """Integrate the paper's own k = 1/2 integrand, without navcalib."""
    gap = separation / sigma

    def integrand(z: float) -> float:
        return math.exp(-(120**0.25) * (math.sqrt(abs(z)) + math.sqrt(abs(gap - z))))

    pieces = pairwise((-math.inf, 0.0, gap / 2))  # it is symmetric about the midpoint
    return 15 / sigma * sum(quad(integrand, *ends, epsabs=0, epsrel=1e-9)[0] for ends in pieces)


def _cell(row: Row, law: str) -> Cell:
    found = risk.coincidence(_model(law, row), separation=row["separation"] + row["unit"])
    log10, printed, sigma = found.log10 - math.log10(_per_nm(row["unit"])), row[law], float(row["sigma"])
    ours = 10**log10
    confirmed = law == "generalized" and math.isclose(ours, _equation_36(float(row["separation"]), sigma), rel_tol=1e-6)
    reasons = {
        _SURPLUS: law == "gauss" and agrees(printed, ours / sigma),
        _UNDERFLOW: float(printed) == 0 and log10 < -324,
        _LOW: confirmed and float(printed) < ours,
    }
    return Cell(row, law, log10, explain(f"2011 Table {row['table']}, {_model(law, row)}", printed, ours, reasons))


def _tables(cells: list[Cell]) -> str:
    sections = []
    for (number, separation, unit), group in groupby(
        cells, lambda cell: (cell.row["table"], cell.row["separation"], cell.row["unit"])
    ):
        header = [f"Sigma ({unit})", "Law", f"Printed (per {unit})", f"Ours (per {unit})", "Printed / ours", "Reason"]
        rows = [
            (c.row["sigma"], _NAMES[c.law], c.row[c.law], from_log10(c.log10), f"{c.ratio:#.3g}".rstrip("."), c.reason)
            for c in group
        ]
        sections.append(f"## Table {number}: {separation} {unit}\n\n{table(header, rows)}")
    return "\n\n".join(sections)


def _limit(row: Row, cells: list[Cell]) -> tuple[bool, list[str]]:
    """Say whether a stated sigma meets the target, and return its line of the table."""
    law, unit, separation = row["law"], row["unit"], row["separation"] + row["unit"]
    target = _TARGET_PER_NM ** (1 / int(row["axes"]))
    model, tls = _model(law, row), target * _SPEED_KT
    largest = risk.coincidence.solve_accuracy(model, separation=separation, tls=tls).value * _per_nm(unit)
    at_stated = risk.coincidence(model, separation=separation, tls=tls)
    met = at_stated.verdict == "met"
    require(met == (float(row["sigma"]) <= largest), f"The inverse and the verdict disagree for {model}")
    own = next(float(c.row[law]) for c in cells if c.row["separation"] == row["separation"] and _same_sigma(c.row, row))
    reasons = {
        "met: a round value below the limit": met,
        "**unsafe**: per ft against a target per NM, and the paper's own table is over the target too": (
            unit == "ft" and own > target
        ),
        "**unsafe**: per ft against a target per NM": unit == "ft",
        "**unsafe**: the paper's own table is over the target": own > target,
    }
    reason = explain(f"2011 section {row['section']}, {model}", f"{float(row['sigma']):.4e}", largest, reasons)
    stated = [row["section"], f"{row['separation']} {unit}", _NAMES[law], scientific(target, 2)]
    return met, [*stated, f"{row['sigma']} {unit}", f"{largest:.5g} {unit}", scientific(at_stated.value, 3), reason]


def _same_sigma(one: Row, other: Row) -> bool:
    return float(one["sigma"]) == float(other["sigma"])


def page() -> Page:
    cells = [_cell(row, law) for row in read_printed("campos-marques-2011") for law in _LAWS]
    having = {why: [cell for cell in cells if cell.reason == why] for why in (AGREES, _SURPLUS, _UNDERFLOW, _LOW)}
    too_low = [cell.ratio for cell in having[_SURPLUS] if cell.ratio < 1]
    shortfalls = [1 - cell.ratio for cell in having[_LOW]]
    limits = [_limit(row, cells) for row in read_printed("campos-marques-2011-limits")]
    limits_header = ["Section", "Separation", "Law", "Target (per NM)", "Stated sigma", "Our largest sigma"]
    summary = f"""\
Of the {len(cells)} values in Tables 1 to 4, {len(having[AGREES])} agree with ours.

- **Unsafe:** Tables 3 and 4 are per foot, and the text holds them to a target per NM. That understates the risk
  {FEET_PER_NM:.0f} times.
- **Unsafe:** {sum(not met for met, _ in limits)} of the {len(limits)} sigmas said to meet the target do not meet it.
- **Unsafe:** {len(shortfalls)} values for k = 1/2 are {min(shortfalls):.0%} to {max(shortfalls):.0%} too low.
- **Mostly unsafe:** {len(having[_SURPLUS])} Gaussian values have been divided by sigma. That makes {len(too_low)} \
of them too low, by up to {1 / min(too_low):.0f} times.
- Harmless: {len(having[_UNDERFLOW])} Gaussian values are printed as zero."""
    body = f"""\
Ours is `calib.risk.coincidence`, converted to the unit of each table.

| Reason | Meaning | What the script tests |
|---|---|---|
| {_SURPLUS} | Eq. 31 has sigma squared where sigma belongs. | Ours / sigma agrees with the printed value. |
| {_UNDERFLOW} | The value is too small for a float. | The printed value is 0, and ours is under 1e-324. |
| {_LOW} | The cause is not known. | `scipy.integrate.quad` of the paper's eq. 36 equals ours to 1e-6. |

The low values also contradict each other. Sigma times the coincidence depends only on separation / sigma, yet
Tables 1, 3 and 4 give three different products where that ratio is 10.

{_tables(cells)}

## The sigmas said to meet the target

Ours is `calib.risk.coincidence.solve_accuracy`. The target is {TARGET_PER_HOUR:g} per hour at {_SPEED_KT} kt.
The paper picks each sigma from the rows of a table, so a smaller one than ours is no error.

{table([*limits_header, "Risk at the stated sigma (per NM)", "Reason"], [line for _, line in limits])}

Section 4 holds each of two axes to the square root of the target. That root changes with the unit of length, so its
rows check the paper's arithmetic and show no level of safety."""
    source = (
        'Luís Campos and Joaquim Marques, "Collision Probabilities, Aircraft Separation and Airways Safety" (2011).'
    )
    return Page("coincidence", "Coincidence: Campos & Marques 2011", source, summary, body)
