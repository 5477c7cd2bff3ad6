"""Campos & Marques (2021): Tables 1 to 6, and the correction factor against the integral."""

import math
from dataclasses import dataclass
from functools import cache
from itertools import groupby

from paper_page import Page, scientific, table
from printed_values import AGREES, FEET_PER_NM, TARGET_PER_HOUR, Row, agrees, explain, read_printed, require

from calib import risk

_TOUR_NM = 21_600  # eq. 49a
_METRICS = {"peak": "per NM²", "marginal": "per NM", "volume": "NM"}
_COLUMNS = ("correction", "peak_9", "peak_3", "peak_1", "marginal_1", "volume_1", "volume_3", "volume_9")
_ROUNDING, _UNREADABLE, _EXPONENT = "rounding", "unreadable", "exponent"
_NO_FACTOR, _CARRIED, _DIGIT, _REVERSED = "factor lost", "carried", "digit", "reversed"
_MISPRINTS = (_EXPONENT, _NO_FACTOR, _CARRIED, _DIGIT)


@dataclass(frozen=True)
class Cell:
    printed: str
    ours: float
    reason: str

    def __str__(self) -> str:
        note = {AGREES: "", _ROUNDING: " (r)"}.get(self.reason, f" **{self.reason}**")
        return f"{self.printed} → {scientific(self.ours)}{note}"


@cache
def _figures(separation_ft: str, sigma_ft: str, ratio: str, law: str = "gauss:") -> dict[str, float]:
    """Return our figures for two aircraft whose sigmas have this ratio and this root mean square."""
    smaller = float(sigma_ft) * math.sqrt(2 / (1 + float(ratio) ** 2))
    first, second = (f"{law}sigma={sigma!r}ft" for sigma in (float(ratio) * smaller, smaller))
    found = risk.corridor(first, second, separation=f"{separation_ft}ft", distance=f"{_TOUR_NM}NM")
    return {name: figure.value for name, figure in found.figures.items()}


def _rounding(*values: float) -> float:
    """Return the relative error that rounding each of these to three digits can add up to."""
    return sum(0.005 * 10.0 ** math.floor(math.log10(value)) / value for value in values)


def _near(value: float, other: float, allowed: float) -> bool:
    return abs(value / other - 1) <= allowed


def _digits_near(value: float, other: float, allowed: float) -> bool:
    return _near(value / 10.0 ** round(math.log10(value / other)), other, allowed)


def _cell(row: Row, column: str, gaussian_row: Row) -> Cell:
    metric, _, ratio = column.partition("_")
    figures = _figures(row["separation_ft"], row["sigma_ft"], ratio or "1")
    is_product = bool(row["correction"] and ratio)
    ours = figures[metric] * (figures["correction"] if is_product else 1)
    if row[column] == "?":
        return Cell("?", ours, _UNREADABLE)
    printed = float(row[column])
    allowed = _rounding(ours, *((figures[metric], figures["correction"]) if is_product else (ours,)))
    exponential = math.exp(-((float(row["separation_ft"]) / float(row["sigma_ft"])) ** 2) / 4)
    from_own_row = float(row["peak_1"]) * figures["dissimilarity"]
    reasons = {
        _ROUNDING: _near(printed, ours, allowed),
        _EXPONENT: _digits_near(printed, ours, allowed),
        _NO_FACTOR: agrees(row[column], exponential),
        _CARRIED: is_product
        and not _near(float(gaussian_row[column]), figures[metric], 0.02)
        and _digits_near(printed, float(gaussian_row[column]) * figures["correction"], allowed),
        _DIGIT: metric == "peak" and _near(from_own_row, ours, allowed + _rounding(float(row["peak_1"]))),
    }
    where = f"2021 Table {row['table']}, {row['sigma_ft']} ft, {column}"
    return Cell(row[column], ours, explain(where, row[column], ours, reasons))


def _heading(column: str) -> str:
    metric, _, ratio = column.partition("_")
    return f"{metric.capitalize()}, λ = {ratio} ({_METRICS[metric]})" if ratio else "Correction"


def _metric_tables(rows: list[Row], cells: list[Cell]) -> dict[str, str]:
    """Return Tables 2, 3, 5 and 6 by number, and add their cells to `cells`."""
    gaussian = {(row["separation_ft"], row["sigma_ft"]): row for row in rows if not row["correction"]}
    tables = {}
    for number, group in groupby(rows, lambda row: row["table"]):
        lines = []
        for row in group:
            columns = [column for column in _COLUMNS if row[column]]
            line = [_cell(row, column, gaussian[row["separation_ft"], row["sigma_ft"]]) for column in columns]
            cells += line
            lines.append([row["sigma_ft"], *line])
        tables[number] = table(["Sigma (ft)", *map(_heading, columns)], lines)
    return tables


def _dissimilarity_table(cells: list[Cell]) -> str:
    lines = []
    for row in read_printed("campos-marques-2021-table-1"):
        printed, ours = row["dissimilarity"], _figures("2000", "200", row["ratio"])["dissimilarity"]
        swapped = _figures("2000", "200", repr(1 / float(row["ratio"])))["dissimilarity"]
        require(math.isclose(ours, swapped), "The dissimilarity changes when the aircraft are swapped")
        cells.append(Cell(printed, ours, explain("2021 Table 1", printed, ours, {})))
        lines.append([row["ratio"], printed, f"{ours:.5f}", cells[-1].reason])
    return table(["λ, or 1/λ", "Printed", "Ours", "Reason"], lines)


def _target_table(rows: list[Row], cells: list[Cell]) -> str:
    lines = []
    for row in read_printed("campos-marques-2021-table-4"):
        metric, value, place = row["metric"], float(row["value"]), (row["separation_ft"], row["sigma_ft"])
        figures, power = _figures(*place, row["ratio"]), {"marginal": 1, "peak": 2, "volume": -1}[metric]
        source = next(other for other in rows if (other["separation_ft"], other["sigma_ft"]) == place)
        miscopied = source[f"{metric}_{row['ratio']}"] != row["value"]
        speed = figures[f"{metric}_{'highest' if power > 0 else 'lowest'}_speed"]
        # Each column: ours, and what follows from the printed metric.
        columns = {"speed_kt": (speed, (TARGET_PER_HOUR / value) ** (1 / power))}
        if row["per_tour"]:
            columns["per_tour"] = (figures[f"{metric}_per_flight"], value * _TOUR_NM**power)
        where, reasons = f"2021 Table 4, {metric}", {_DIGIT: miscopied}
        line = [Cell(row["value"], figures[metric], explain(where, row["value"], figures[metric], reasons))]
        for column, (ours, follows) in columns.items():
            reasons = {_CARRIED if miscopied else _ROUNDING: agrees(row[column], follows, units=1)}
            line.append(Cell(row[column], ours, explain(where, row[column], ours, reasons)))
        cells += line
        shown = [str(cell) for cell in line] if power > 0 else [str(line[0]), f"{line[1]} **{_REVERSED}**", ""]
        lines.append([f"{metric} ({_METRICS[metric]})", *place, row["ratio"], *shown])
    header = ["Metric", "Separation (ft)", "Sigma (ft)", "λ", "Value", "Limiting speed (kt)", f"Over {_TOUR_NM:,} NM"]
    return table(header, lines)


def _integral_table(rows: list[Row]) -> tuple[str, dict[str, list[float]]]:
    """Return the k = 1/2 metrics by integration, and each one's ratios to the paper's corrected Gaussian."""
    ratios: dict[str, list[float]] = {metric: [] for metric in _METRICS}
    lines = []
    for row in (row for row in rows if row["correction"]):
        place = row["separation_ft"], row["sigma_ft"]
        gaussian, integrated = _figures(*place, "1"), _figures(*place, "1", "ged:k=0.5,")
        for metric, found in ratios.items():
            found.append(integrated[metric] / (gaussian[metric] * gaussian["correction"]))
        lines.append([*place, *(f"{scientific(integrated[name])} ({ratios[name][-1]:.3g})" for name in _METRICS)])
    header = ["Separation (ft)", "Sigma (ft)", *(f"{name.capitalize()} ({unit})" for name, unit in _METRICS.items())]
    return table(header, lines), ratios


def _check_equations_66_and_67() -> None:
    figures, sigma_nm = _figures("2000", "100", "1"), 100 / FEET_PER_NM
    marginal, peak = (figures[metric] * figures["correction"] for metric in ("marginal", "peak"))
    require(_near(53.1736 / sigma_nm * math.exp(-6.6195 * math.sqrt(10)), marginal, 1e-4), "Eq. 66 is not our marginal")
    require(_near(30 / sigma_nm**2 * math.exp(-6.6195 * math.sqrt(10)), peak, 1e-4), "Mended eq. 67 is not our peak")


def page() -> Page:
    rows = read_printed("campos-marques-2021")
    cells: list[Cell] = []
    tables = {"1": _dissimilarity_table(cells), "4": _target_table(rows, cells), **_metric_tables(rows, cells)}
    integrals, ratios = _integral_table(rows)
    _check_equations_66_and_67()
    count = {why: sum(cell.reason == why for cell in cells) for why in (AGREES, _ROUNDING, _UNREADABLE)}
    misprints = [float(cell.printed) / cell.ours for cell in cells if cell.reason in _MISPRINTS]
    require(min(ratios["marginal"]) > 1, "The correction factor does not always understate the marginal")
    summary = f"""\
Of the {len(cells)} values in Tables 1 to 6, {count[AGREES]} agree with ours and {count[_ROUNDING]} differ only by \
rounding.
{len(misprints)} are misprints or follow from one, and {count[_UNREADABLE]} could not be read.

- **Unsafe:** Tables 5 and 6 scale a Gaussian result by a factor, to stand for k = 1/2. Integration gives a marginal
  {min(ratios["marginal"]):.1f} to {max(ratios["marginal"]):.0f} times as large, a peak up to \
{max(ratios["peak"]):.0f} times
  and a volume up to {max(ratios["volume"]):.0f} times.
- **Unsafe:** eq. 52 is reversed, so the speeds that Table 4 gives for the volume are minima, not maxima.
  No airliner meets that target in those cases, though the paper says that all do.
- **Mostly unsafe:** {sum(ratio < 1 for ratio in misprints)} of the misprinted values are too low, the worst by \
{1 / min(misprints):.0f} times."""
    body = f"""\
Each cell reads printed → ours, and a cell with no note agrees. Ours is `calib.risk.corridor` for Gaussian errors.
λ is the ratio of the two aircraft's sigmas, and "sigma" is their root mean square.
Like the paper, these metrics double each density, so the marginal is 4 times the [coincidence](coincidence.md).

{_legend()}

## Table 1: dissimilarity factor

{tables["1"]}

## Table 2: Gaussian, 2000 ft

{tables["2"]}

## Table 3: Gaussian, 1000 ft

{tables["3"]}

## Table 4: three forms of the target

{tables["4"]}

The text gives 200 ft and 100 ft as the sigmas of the last two rows. The values are those of the table's own sigmas.

## Table 5: Table 2 times the correction factor

In Tables 5 and 6 ours is the Gaussian metric times our `correction` figure, which repeats the paper's method.
It is not the risk of a k = 1/2 model, which the last section gives.

{tables["5"]}

## Table 6: Table 3 times the correction factor

{tables["6"]}

Eq. 66 gives the marginal of these tables. Eq. 67 gives their peak only when 2 sigma replaces sigma under its root.

## The correction factor against the integral

The factor compares the two laws midway between the tracks. With k = 1/2 the joint density has a trough there, and
its peaks are on the tracks. These are our metrics for `ged:k=0.5` with λ = 1.
In brackets is ours over the paper's method, so a number above 1 means that the paper understates the metric.

{integrals}"""
    source = (
        'Luís M. B. C. Campos and Joaquim M. G. Marques, "On Probabilistic Risk of Aircraft Collision along Air '
        'Corridors", Aerospace 8, 31 (2021).'
    )
    return Page("corridor", "Corridor metrics: Campos & Marques 2021", source, summary, body)


def _legend() -> str:
    lines = [
        (
            "(r)",
            "Rounding.",
            "Tables 2 and 3: within one unit of the third digit. Tables 5 and 6: within what rounding both factors "
            "and their product to three digits can cause. Table 4: it follows from the printed metric.",
        ),
        (_EXPONENT, "The power of ten is wrong.", "The digits match ours, within rounding."),
        (_NO_FACTOR, "Only the exponential of eq. 30b is printed.", "That exponential agrees with the printed value."),
        (
            _DIGIT,
            "A digit is wrong or missing.",
            "The row's own peak at λ = 1, times the dissimilarity, gives ours. Table 4: it differs from Table 3.",
        ),
        (_CARRIED, "It was computed from a misprint.", "The misprinted digits give the printed ones."),
        (_REVERSED, "Printed as a highest speed, but it is a lowest.", "It is compared with our lowest speed."),
        (_UNREADABLE, "The first rows of Tables 5 and 6 are garbled in the text copy used.", "Nothing."),
    ]
    return table(["Note", "Meaning", "What the script tests"], lines)
