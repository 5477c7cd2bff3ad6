"""Qu, Chen & Zhong: Tables 2 and 3, and figure 1."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from paper_charts import chart, save
from paper_page import Page, scientific, table
from printed_values import TARGET_PER_HOUR, Row, explain, read_printed
from scipy import special

from calib import risk

Floats = NDArray[np.float64]

_SEPARATION_NM = 12
_NOT_EQUATION_3 = "not eq. 3"


@dataclass(frozen=True)
class ModelVariant:
    row: Row
    ours: float
    entry_rate: float
    with_printed_count: float
    reason: str

    @property
    def printed(self) -> float:
        return float(self.row["collisions_per_h"])


def _options(row: Row) -> dict[str, Any]:
    return {
        "length_k": row["length_k_nm"] + "NM",
        "length_l": row["length_l_nm"] + "NM",
        "speed_k": row["speed_kt"] + "kt",
        "speed_l": row["speed_kt"] + "kt",
        "eta": int(row["eta"]),
        "stagger": row["stagger_nm"] + "NM",
        "flow": float(row["flow_per_h"]),
        "angle": float(row["angle_deg"]),
    }


def _equation_3(row: Row) -> tuple[float, float]:
    """Sum eq. 3 on a grid, without navcalib: with flow x t1 pairs, and with the printed count of pairs."""
    size, height, speed, flow = 0.0417, 0.0114, float(row["speed_kt"]), int(row["flow_per_h"])
    time_k, time_l = float(row["length_k_nm"]) / speed, float(row["length_l_nm"]) / speed
    nodes, doubled_weights = special.roots_legendre(400)
    shares, weights = (nodes + 1) / 2, doubled_weights / 2
    interval = time_k * shares[:, None]
    together = np.minimum(time_k - interval, time_l)
    t = together * shares
    sigma = np.sqrt(2 * (4 / 1.96) ** 2 + 5.82**2 * (t**2 + (t + interval) ** 2))
    direction, head_start = math.cos(math.radians(float(row["angle_deg"]))), int(row["eta"]) * float(row["stagger_nm"])

    def overlap(distance: Floats) -> Floats:
        return np.asarray(special.ndtr((size - distance) / sigma) - special.ndtr((-size - distance) / sigma))

    along = overlap(np.abs(speed * (t + interval - direction * t) - head_start))
    mean_overlap = (along * overlap(np.full(1, float(_SEPARATION_NM)))) @ weights
    factor = 2 / time_k * math.erf(height / (2 * 35 / 1852)) * (1 + math.pi * size * 1.5 / (4 * height * 35))
    pairs = flow * together[:, 0]
    printed_pairs = sum(pairs**n * np.exp(-pairs) / math.factorial(n - 1) for n in range(1, flow + 1))
    return factor * float(pairs * mean_overlap @ weights), factor * float(printed_pairs * mean_overlap @ weights)


def _case(row: Row) -> ModelVariant:
    found = risk.airways(separation=f"{_SEPARATION_NM}NM", **_options(row))
    on_grid, with_printed_count = _equation_3(row)
    confirmed = math.isclose(found.value, on_grid, rel_tol=1e-3)
    reasons = {
        _NOT_EQUATION_3: confirmed
        and not math.isclose(with_printed_count, float(row["collisions_per_h"]), rel_tol=0.01)
    }
    reason = explain(f"Qu Table {row['table']}, {_options(row)}", row["collisions_per_h"], found.value, reasons)
    return ModelVariant(row, found.value, found.figures["entry_rate"].value, with_printed_count, reason)


def _table(cases: list[ModelVariant], number: str, inputs: dict[str, str]) -> str:
    lines = [
        [
            *(case.row[column] for column in inputs),
            case.row["collisions_per_h"],
            scientific(case.ours, 5),
            f"{case.printed / case.ours:.3g}",
            case.reason,
            scientific(case.with_printed_count),
            scientific(case.entry_rate),
        ]
        for case in cases
        if case.row["table"] == number
    ]
    results = ["Printed", "Ours", "Printed / ours", "Reason", "With the printed count", "Our entry rate"]
    return table([*inputs.values(), *results], lines)


def _figure(row: Row) -> str:
    figure, panels = chart(panels=2)
    for speed_k, speed_l in ((480, 480), (600, 600), (480, 600)):
        options: dict[str, Any] = _options(row) | {"speed_k": f"{speed_k}kt", "speed_l": f"{speed_l}kt"}
        curve = risk.airways.sweep(separation="4NM:28NM:0.5NM", **options)
        separations = [point.figures["separation"].value for point in curve]
        for axes, name in zip(panels, ("eq_3", "entry_rate"), strict=True):
            values = [point.figures[name].value for point in curve]
            axes.semilogy(separations, values, label=f"K {speed_k} kt, L {speed_l} kt")
    for axes, title in zip(panels, ("Eq. 3", "Rate of entries into overlap"), strict=True):
        axes.axhline(TARGET_PER_HOUR, color="black", linewidth=0.8, label="Target, $5 \\times 10^{-9}$")
        axes.set(xlabel="Lateral separation (NM)", ylabel="Risk (per flight hour)", title=title, ylim=(1e-15, 1e-2))
    panels[0].legend()
    return save(figure, "airways-risk", "Risk against lateral separation, for three pairs of speeds")


def page() -> Page:
    cases = [_case(row) for row in read_printed("qu-chen-zhong")]
    ratios = [case.ours / case.printed for case in cases]
    false_passes = sum(case.printed <= TARGET_PER_HOUR < case.ours for case in cases)
    entries = [case.entry_rate / case.ours for case in cases]
    same_print = max(a.ours / b.ours for a in cases for b in cases if a.printed == b.printed)
    differing = sum(case.reason == _NOT_EQUATION_3 for case in cases)
    summary = f"""\
Of the {len(cases)} values in Tables 2 and 3, {differing} do not follow from the paper's eq. 3, and the cause is not \
known.
So the paper's tables do not validate our model. A separate sum of eq. 3 matches ours to 0.1% in every row.

- **Unsafe:** {sum(ratio > 1 for ratio in ratios)} printed values are below eq. 3, by up to {max(ratios):.1f} times. \
{false_passes} of them meet a target of {TARGET_PER_HOUR:g} per hour
  that eq. 3 misses.
- **Unsafe:** eq. 3 averages a probability of overlap, while a target per hour counts events. Our rate of entries
  into overlap is {min(entries):.0f} to {max(entries):.0f} times eq. 3 in these cases.
- The other {sum(ratio < 1 for ratio in ratios)} printed values are above eq. 3, by up to {1 / min(ratios):.0f} \
times."""
    table_2 = {"length_k_nm": "K (NM)", "length_l_nm": "L (NM)", "speed_kt": "Speed (kt)"}
    table_3 = {"eta": "eta", "stagger_nm": "Stagger (NM)", "flow_per_h": "Flow (per h)", "angle_deg": "Angle (°)"}
    body = f"""\
Ours is `calib.risk.airways`, whose defaults are the paper's Table 1 and section 4.1. Every risk is per flight hour,
at a lateral separation of {_SEPARATION_NM} NM. The entry rate is not in the paper, and this page does not check it.

"{_NOT_EQUATION_3.capitalize()}" means that two tests passed:

- A sum of eq. 3 on a Gauss-Legendre grid, which uses no navcalib code, equals ours to 0.1%.
- The count of pairs does not explain the difference. We use flow x t1, where the paper cuts a Poisson mean short.
  With the printed count the sum is still more than 1% from the printed value.

Table 2 also prints the same five digits for different lengths of airway L. Between such rows eq. 3 changes by up to
{same_print:.1f} times.

## Table 2: lengths and speeds

The direction is the same, eta is -1, the stagger is 3 NM and the flow is 6 per hour.

{_table(cases, "2", table_2)}

## Table 3: direction, stagger and flow

Both airways are 180 NM long, and both speeds are 480 kt.

{_table(cases, "3", table_3)}

## Figure 1: risk against separation

The sentence that gives this figure's inputs is cut short in the text copy used. The three pairs of speeds are the
paper's, and the other inputs are those of the first row of Table 2.

{_figure(cases[0].row)}"""
    source = 'Qu Yuling, Chen Yanli and Zhong Weiqing, "Collision risk estimation on parallel airways".'
    return Page("airways", "Parallel airways: Qu, Chen & Zhong", source, summary, body)
