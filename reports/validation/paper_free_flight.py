"""Zhang & Liu: the sigmas of Tables 1 to 3, the safe distance of 8 NM, and figure 2."""

import math
from typing import Any

import numpy as np
from paper_charts import chart, save
from paper_page import Page, table
from printed_values import Row, explain, read_printed, require
from scipy import stats
from scipy.optimize import brentq

from calib import risk

# Section 4 and Table 4.
_PRINTED_NM, _TARGET, _SPEED_KT = "8", 1.5e-8, 480
_EXAMPLE = {"speed": f"{_SPEED_KT}kt", "headings": "60,120", "rnp": "4NM", "rcp": "10s", "rsp": "10s", "tls": _TARGET}
_SIZE_NM = 0.0417  # the paper gives none; this is the aircraft length of Qu, Chen & Zhong
_STARTS_NM = (50, 100, 160, 300)
_SIGMAS = {"RNP": "sigma_navigation", "RCP": "sigma_communication", "RSP": "sigma_surveillance"}


def _solve(start_nm: float, **changes: Any) -> risk.Result:
    options: dict[str, Any] = _EXAMPLE | changes
    return risk.free_flight(start_distance=f"{start_nm}NM", size=f"{_SIZE_NM}NM", **options)


def _sigma_line(row: Row) -> list[str]:
    kind, value = row["kind"], row["value"]
    accuracy_nm = float(value) if kind == "RNP" else (float(value) + float(row["reaction_s"] or 0)) * _SPEED_KT / 3600
    by_formula = f"{accuracy_nm / 1.96:.5f}"
    ours = _solve(300, **{kind.lower(): value + ("NM" if kind == "RNP" else "s")}).figures[_SIGMAS[kind]].value
    return [row["table"], f"{kind} {value}", by_formula, f"{ours:.5f}", explain(kind + value, by_formula, ours, {})]


def _equation_5(found: risk.Result, start_nm: float) -> float:
    """Return the collision probability at our safe distance, from scipy's noncentral chi-square law."""
    hours = (start_nm - found.value) / _SPEED_KT  # headings 60 degrees apart close at one aircraft's speed
    variance = 2 * hours * sum(found.figures[name].value ** 2 for name in _SIGMAS.values())
    return float(stats.ncx2.cdf(_SIZE_NM**2 / variance, 2, found.value**2 / variance))


def _distance_line(start_nm: float) -> list[str]:
    found = _solve(start_nm)
    confirmed = math.isclose(_equation_5(found, start_nm), _TARGET, rel_tol=1e-4)
    require(confirmed, f"Eq. 5 is not the target at our safe distance from {start_nm} NM")
    reason = explain("Safe distance", _PRINTED_NM, found.value, {"the paper gives no start": confirmed})
    return [f"{start_nm}", _PRINTED_NM, f"{found.value:.3f}", reason]


def _figure() -> str:
    figure, (axes,) = chart()
    targets = np.geomspace(1e-10, 1e-5, 16).tolist()
    for start_nm in reversed(_STARTS_NM):
        axes.semilogx(targets, [_solve(start_nm, tls=tls).value for tls in targets], label=f"From {start_nm} NM")
    axes.scatter([_TARGET], [float(_PRINTED_NM)], color="black", zorder=3, label="Printed")
    axes.set(xlabel="Target (collision probability)", ylabel="Minimum safe distance (NM)", ylim=(0, 16))
    axes.legend(ncols=2)
    return save(figure, "free-flight-distance", "Minimum safe distance against the target, from four starts")


def page() -> Page:
    sigmas = [_sigma_line(row) for row in read_printed("zhang-liu")]
    matching_start = brentq(lambda start: _solve(start).value - float(_PRINTED_NM), 100, 300, xtol=0.01)
    nearest, farthest = _STARTS_NM[0], _STARTS_NM[-1]
    summary = f"""\
The paper's formulas give our sigma for all {len(sigmas)} types in Tables 1 to 3. Its one result, a safe distance of \
{_PRINTED_NM} NM,
cannot be confirmed: it omits the starting positions, the aircraft's size and the unit of time.

- **Unsafe if taken as general:** we get {_PRINTED_NM} NM from a start {matching_start:.0f} NM apart, but \
{_solve(farthest).value:.1f} NM from {farthest} NM.
  From {nearest} NM we get {_solve(nearest).value:.1f} NM."""
    body = f"""\
Ours is `calib.risk.free_flight`.

## Tables 1 to 3: the sigma of each type

The paper prints the types and eqs. 2 to 4, but no sigma. The script evaluates those equations at {_SPEED_KT} kt, and
reads the times as seconds.

{table(["Table", "Type", "By the paper's formula (NM)", "Ours (NM)", "Reason"], sigmas)}

## The safe distance

The paper's example has RNP 4, RCP 10 and RSP 10, headings of 60° and 120° at {_SPEED_KT} kt (its Table 4), and a
target of {_TARGET:g}. We assume a collision course, a size of {_SIZE_NM} NM, and variances that are reached
in one hour. The script checks each of our distances against eq. 5, computed with `scipy.stats.ncx2`.

{table(["Start distance (NM)", "Printed (NM)", "Ours (NM)", "Reason"], map(_distance_line, _STARTS_NM))}

A row that agrees is no evidence, because a start can be chosen to give any of these distances.
Eq. 5 is a probability at one instant, though the paper states its target per flight hour. Ours follows eq. 5.

## Figure 2: distance against target

{_figure()}"""
    source = (
        'Zhang Zhaoning and Liu Zhen, "Research on Minimum Safety Distance in Free Flight Based on CNS Performances".'
    )
    return Page("free-flight", "Free flight: Zhang & Liu", source, summary, body)
