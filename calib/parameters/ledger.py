"""What became of every track point. It is saved beside a deviation table, and in the parameter file."""

import json
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, Final, Literal, Self, TypeVar

import numpy as np
from pydantic import JsonValue, model_validator

from calib.core.files.inputs import LEDGER_SUFFIX
from calib.core.plain_text import counted, table
from calib.core.records import Count, Input, Positive, Record, WarningRecord
from fitting.logspace import Floats

VERSION: Final = 2
DEVIATION_COLUMNS = ("xtk_nm", "height_dev_ft")
_LARGEST = 10

Item = TypeVar("Item")


class RouteRecord(Record):
    """One route in one direction."""

    name: str
    towards: str | None = None
    """The last waypoint, if the route is two-way."""
    flights: Count
    points: Count
    median_xtk_nm: float | None = None
    gate_nm: Positive | None = None
    """A flight that never came this close to the route was not taken to follow it."""


class LostExcursion(Record):
    """A position that could have been flown, was dropped for a fault in the data, and would have been in the tail."""

    flight: str
    time: str
    reason: str
    xtk_nm: float | None = None
    height_dev_ft: float | None = None


class Ledger(Record):
    """What became of every track point, before any rows were selected from those kept."""

    points: Count
    kept: Count
    dropped: dict[str, Count]
    """Points by reason. With those kept, they add up to all the points."""
    flights: Count
    flights_kept: Count
    flights_by_reason: dict[str, Count]
    """Flights that lost a point for each reason."""
    routes: list[RouteRecord]
    corridor_nm: Positive | None = None
    """Points further than this from the route were cut off."""
    heights: dict[str, Count] = {}
    """The kept points, by what their height was measured from, or by why it was not."""
    largest_dropped_nm: dict[str, float] | None = None
    """By reason, the largest distance from the route among the dropped positions of flights that follow one."""
    largest_dropped_ft: dict[str, float] | None = None
    """The same of height deviations, where there is a level to measure them from."""
    lost_excursions: list[LostExcursion] | None = None
    """The furthest position of each."""
    lost_points: Count | None = None
    """Positions that missing or coarse times cost, in flights that follow a route or may do so."""
    relabelled_points: Count | None = None
    """Reports under a garbled or blank label, which were joined to the track that they continue."""
    suspect_points: Count | None = None
    """Kept positions that the sensor or the aircraft flags as unreliable."""
    largest_suspect_nm: float | None = None
    notes: list[str] = []
    warnings: list[WarningRecord] = []
    inputs: list[Input] = []
    options: dict[str, JsonValue] = {}

    @model_validator(mode="after")
    def _adds_up(self) -> Self:
        if self.kept + sum(self.dropped.values()) != self.points:
            raise ValueError("the kept and dropped points do not add up to all the points")
        return self


class Fingerprint(Record):
    """Of a column of deviations: what outlasts sorting the table and saving it again, but not an edit."""

    flights: Count
    total: float
    """Of the absolute values."""
    largest: list[float]


class LedgerFile(Record):
    format: Literal["calib-ledger"]
    version: Literal[1, 2]
    table_sha256: str
    fingerprints: dict[str, Fingerprint] = {}
    ledger: Ledger


def ledger_path(table: Path) -> Path:
    return table.with_name(table.name + LEDGER_SUFFIX)


def fingerprint_of(parts: Iterable[tuple[Floats, Any]]) -> Fingerprint:
    """Each part holds deviations, NaN among them, and their flights. No flight is in two parts."""
    flights, total, largest = 0, 0.0, np.zeros(0)
    for values, labels in parts:
        sizes = np.abs(values[np.isfinite(values)])
        flights += len(np.unique(np.asarray(labels)[np.isfinite(values)]))
        total, largest = total + float(sizes.sum()), np.sort(np.append(largest, sizes))[-_LARGEST:]
    return Fingerprint(flights=flights, total=round(total, 6), largest=largest[::-1].tolist())


def ledger_bytes(ledger: Ledger, table_sha256: str, fingerprints: dict[str, Fingerprint]) -> bytes:
    file = LedgerFile(
        format="calib-ledger", version=VERSION, table_sha256=table_sha256, fingerprints=fingerprints, ledger=ledger
    )
    return (json.dumps(file.model_dump(mode="json", exclude_none=True), indent=2) + "\n").encode()


def merged(ledgers: Sequence[Ledger]) -> Ledger:
    """Add up ledgers of one corridor. A flight that spans two of them counts in each."""
    if len(ledgers) == 1:
        return ledgers[0]
    totals: dict[str, Any] = {
        name: sum(getattr(one, name) for one in ledgers) for name in ("points", "kept", "flights", "flights_kept")
    }
    for name in ("dropped", "flights_by_reason", "heights"):
        totals[name] = dict(sum((Counter(getattr(one, name)) for one in ledgers), Counter()))
    for name in ("lost_points", "relabelled_points", "suspect_points"):
        totals[name] = sum(getattr(one, name) or 0 for one in ledgers) or None
    for name in ("largest_dropped_nm", "largest_dropped_ft"):
        totals[name] = dict(sorted(pair for one in ledgers for pair in (getattr(one, name) or {}).items())) or None
    totals["lost_excursions"] = [lost for one in ledgers for lost in one.lost_excursions or ()] or None
    totals["largest_suspect_nm"] = max(one.largest_suspect_nm or 0.0 for one in ledgers) or None
    routes: dict[tuple[str, str | None], RouteRecord] = {}
    for route in (route for one in ledgers for route in one.routes):
        if (known := routes.setdefault((route.name, route.towards), route)) is not route:
            sums = {"flights": known.flights + route.flights, "points": known.points + route.points}
            routes[route.name, route.towards] = known.model_copy(update={**sums, "median_xtk_nm": None})
    return Ledger(
        **totals,
        routes=list(routes.values()),
        corridor_nm=ledgers[0].corridor_nm,
        notes=_distinct(one.notes for one in ledgers),
        warnings=_one_of_each_code([warning for one in ledgers for warning in one.warnings]),
        inputs=_distinct(one.inputs for one in ledgers),
        options={k: v for k, v in ledgers[0].options.items() if all(one.options.get(k) == v for one in ledgers)},
    )


def _distinct(lists: Iterable[list[Item]]) -> list[Item]:
    return list(dict.fromkeys(item for one in lists for item in one))


def _one_of_each_code(warnings: list[WarningRecord]) -> list[WarningRecord]:
    counts, first = Counter(one.code for one in warnings), {one.code: one for one in reversed(warnings)}
    return [
        WarningRecord(code=code, message=f"The first of {count:,} such warnings in the ledgers: {first[code].message}")
        if count > 1
        else first[code]
        for code, count in counts.items()
    ]


def points_table(ledger: Ledger) -> list[list[str]]:
    largest = {name: f"{size:,.0f} ft" for name, size in (ledger.largest_dropped_ft or {}).items() if not ledger.routes}
    largest |= {name: f"{float(f'{size:.3g}'):,g} NM" for name, size in (ledger.largest_dropped_nm or {}).items()}

    def row(name: str, points: int, flights: int | None) -> list[str]:
        counts = [f"{points:,}", f"{points / max(ledger.points, 1):.1%}", "" if flights is None else f"{flights:,}"]
        return [name, *counts, *[largest.get(name, "")] * bool(largest)]

    return [
        ["", "points", "share", "flights", *["largest deviation"] * bool(largest)],
        *(row(name, points, ledger.flights_by_reason.get(name)) for name, points in ledger.dropped.items()),
        row("kept", ledger.kept, ledger.flights_kept),
        row("all", ledger.points, ledger.flights),
    ]


def routes_table(ledger: Ledger) -> list[list[str]]:
    rows = [["route", "flights", "points", "median (NM)", "gate (NM)"]]
    for one in ledger.routes:
        name = one.name + (f" to {one.towards}" if one.towards else "")
        median = "" if one.median_xtk_nm is None else f"{one.median_xtk_nm:+.4f}"
        rows.append([name, f"{one.flights:,}", f"{one.points:,}", median, f"{one.gate_nm:g}" if one.gate_nm else ""])
    return rows


def as_text(ledger: Ledger) -> str:
    heights = ", ".join(f"{count:,} {name}" for name, count in ledger.heights.items())
    parts = [
        "\n".join(f"Read as: {note}" for note in ledger.notes),
        f"Ledger of {counted(ledger.points, 'track point')}\n{table(points_table(ledger))}",
        f"Routes\n{table(routes_table(ledger))}" if ledger.routes else "",
        f"Heights of the kept points: {heights}" if heights else "",
    ]
    return "\n\n".join(filter(None, parts))
