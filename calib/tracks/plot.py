"""Routes with their kept and dropped tracks, and the deviation along each route."""

import math
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.gridspec import GridSpec
from matplotlib.lines import Line2D
from pyproj import Proj

from calib.core.plain_text import counted, harmless
from calib.parameters.ledger import Ledger
from calib.tracks.geodesy import Line, points_along, positions
from calib.tracks.measure import Rules
from calib.tracks.measured import Measured
from calib.tracks.points import Tracks
from calib.tracks.reasons import Reason
from calib.tracks.runs import Indices
from fitting.logspace import Floats

_MOST_POINTS = 400_000  # of each kind; beyond that, whole flights are left undrawn
_MOST_PANELS = 8
_LONGEST_STEP_S = 120.0


class _Kind(NamedTuple):
    label: str
    reasons: tuple[Reason, ...]
    style: dict[str, Any]


# Okabe and Ito's colours, which colour-blind readers can tell apart. Later kinds are drawn on top.
_KINDS = (
    _Kind(
        "not on a route",
        (*map(Reason, range(Reason.NOT_LEVEL, Reason.BESIDE)), Reason.OTHER_RUNWAY, Reason.PAST_ENDS),
        {"color": "#999999", "linewidth": 0.3, "alpha": 0.45},
    ),
    _Kind("beside or unlisted", (Reason.BESIDE, Reason.UNLISTED_FOLLOWER), {"color": "#009E73", "linewidth": 0.6}),
    _Kind(
        "joining, leaving or cut",
        (Reason.SHORTCUT, Reason.JOINING, Reason.LEAVING, Reason.TURN, Reason.CORRIDOR),
        {"color": "#E69F00", "linewidth": 0.6},
    ),
    _Kind("kept", (Reason.KEPT,), {"color": "#0072B2", "linewidth": 0.8}),
)
_JUMP: dict[str, Any] = {"color": "#D55E00", "marker": "x", "markersize": 3, "linestyle": "none"}


class MeasuredTracks(NamedTuple):
    tracks: Tracks
    measured: Measured
    rules: Rules
    ledger: Ledger


class Chart:
    """A map in NM, around some positions."""

    def __init__(self, ax: Axes, latitude: Floats, longitude: Floats) -> None:
        x, y, z = positions(latitude, longitude).mean(axis=1)
        centre = round(math.degrees(math.atan2(z, math.hypot(x, y))), 1), round(math.degrees(math.atan2(y, x)), 1)
        self.ax, self.project = ax, Proj(proj="aeqd", lat_0=centre[0], lon_0=centre[1], R=3440.07)
        east, north = self.project(longitude, latitude)
        half_height = 0.58 * max(np.ptp(north), np.ptp(east) / 1.3, 1.0)
        for set_limits, values, half in ((ax.set_xlim, east, 1.5 * half_height), (ax.set_ylim, north, half_height)):
            set_limits((values.min() + values.max()) / 2 - half, (values.min() + values.max()) / 2 + half)
        ax.set_aspect("equal")
        ax.set_xlabel(f"East of {abs(centre[1]):g}°{'EW'[centre[1] < 0]} (NM)")
        ax.set_ylabel(f"North of {abs(centre[0]):g}°{'NS'[centre[0] < 0]} (NM)")

    def draw_route(self, line: Line, is_named: bool) -> None:
        east, north = self.project(*points_along(line)[::-1])
        self.ax.plot(east, north, color="black", linewidth=0.7, linestyle="--")
        if is_named:
            box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 0.6}
            name, side = _plain(line.route.name), "right" if east[0] < east[-1] else "left"
            self.ax.text(east[0], north[0], name, fontsize=8, ha=side, va="center", bbox=box, clip_on=True)


def overview(result: MeasuredTracks) -> Figure:
    rows = panel_rows(result)
    figure = Figure(figsize=(11, 7.5 + 2.1 * rows), layout="constrained")
    grid = figure.add_gridspec(1 + rows, 2, height_ratios=[7.5, *[2.1] * rows])
    draw_map(result, figure.add_subplot(grid[0, :]))
    draw_panels(result, figure, grid)
    return figure


def panel_rows(result: MeasuredTracks) -> int:
    return math.ceil(min(len(_busiest(result)), _MOST_PANELS) / 2)


def draw_panels(result: MeasuredTracks, figure: Figure, grid: GridSpec) -> None:
    """Fill the last `panel_rows` rows of a grid of two columns."""
    used, first = _busiest(result), grid.nrows - panel_rows(result)
    shown = sorted(used[:_MOST_PANELS])
    for place, index in enumerate(shown):
        cell = grid[first, :] if len(shown) == 1 else grid[first + place // 2, place % 2]
        _draw_along(result, index, figure.add_subplot(cell))
    if hidden := len(used) - len(shown):
        figure.supxlabel(f"The {len(shown)} busiest routes are shown; {hidden:,} more have kept points.", fontsize=9)


def _busiest(result: MeasuredTracks) -> list[int]:
    """Return the lines that have kept points, those with most first."""
    measured = result.measured
    points = np.bincount(measured.line[measured.reason == Reason.KEPT] + 1)[1:]
    return [int(index) for index in np.argsort(-points, kind="stable") if points[index]]


def draw_map(result: MeasuredTracks, ax: Axes) -> None:
    tracks, measured = result.tracks, result.measured
    lines = [way.lines[0] for way in result.rules.ways if not way.lines[0].route.is_bystander]
    kept = measured.row[measured.reason == Reason.KEPT]
    kept = kept[:: len(kept) // _MOST_POINTS + 1]
    traces = [points_along(line) for line in lines]
    latitude, longitude = np.hstack([(tracks.latitude[kept], tracks.longitude[kept]), *traces])
    chart = Chart(ax, latitude, longitude)

    def place(at: Indices) -> tuple[Floats, Floats]:
        east, north = chart.project(tracks.longitude[measured.row[at]], tracks.latitude[measured.row[at]])
        return east, north

    handles = [Line2D([], [], color="black", linewidth=0.8, linestyle="--", label="route")] * bool(lines)
    for kind in _KINDS:
        if len(at := _chosen(result, np.isin(measured.reason, kind.reasons))):
            ax.plot(*_broken(result, at, *place(at)), rasterized=True, **kind.style)
            handles.append(Line2D([], [], color=kind.style["color"], label=kind.label))
    if len(jumps := _chosen(result, measured.reason == Reason.JUMP)):
        handles += ax.plot(*place(jumps), label="impossible jump", rasterized=True, **_JUMP)
    used = {route.name for route in result.ledger.routes if route.points}
    for line in lines:
        chart.draw_route(line, is_named=line.route.name in used)
    ax.legend(handles=handles, loc="lower center", bbox_to_anchor=(0.5, 1), ncols=6, fontsize=8, frameon=False)


def _draw_along(result: MeasuredTracks, index: int, ax: Axes) -> None:
    measured, tracks = result.measured, result.tracks
    line: Line = result.rules.lines[index]
    is_kept = (measured.reason == Reason.KEPT) & (measured.line == index)
    flights = np.unique(measured.flight[is_kept])
    is_cut = np.isin(measured.reason, _KINDS[2].reasons) & np.isin(measured.flight, flights)
    for kind, is_own in zip(_KINDS[2:], (is_cut, is_kept), strict=True):
        if len(at := _chosen(result, is_own)):
            rows = measured.row[at]
            _, along, across = line.locate(positions(tracks.latitude[rows], tracks.longitude[rows]))
            ax.plot(*_broken(result, at, along, across), rasterized=True, **kind.style)
    reach = max(1.5 * float(np.abs(measured.xtk_nm[is_kept]).max()), 0.01)
    for mark in line.marks_nm[1:-1]:
        ax.axvline(mark, color="#BBBBBB", linewidth=0.5, zorder=0)
    ax.axhline(0, color="black", linewidth=0.5, linestyle="--")
    ax.set(xlim=(0, line.length_nm), ylim=(-reach, reach), xlabel="Along the route (NM)", ylabel="Right of it (NM)")
    towards = f" to {line.route.waypoints[-1].name}" if line.route.two_way else ""
    ax.set_title(f"{_plain(line.route.name + towards)}: {counted(len(flights), 'flight')}", fontsize=10, loc="left")


def _chosen(result: MeasuredTracks, flags: Any) -> Indices:
    at = np.flatnonzero(flags)
    return at.compress(result.measured.flight[at] % (len(at) // _MOST_POINTS + 1) == 0)


def _broken(result: MeasuredTracks, at: Indices, x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Lift the pen between flights, over gaps, and over points of another kind."""
    measured = result.measured
    rank = np.cumsum(measured.reason >= Reason.NOT_LEVEL) + np.cumsum(measured.reason == Reason.KEPT)
    seconds = np.diff(result.tracks.time_s[measured.row[at]])
    usual = float(np.median(seconds)) if len(seconds) else 0.0
    lifts = (np.diff(measured.flight[at]) != 0) | (np.diff(rank[at]) > 1) | (seconds > max(_LONGEST_STEP_S, 3 * usual))
    return np.insert(x, np.flatnonzero(lifts) + 1, np.nan), np.insert(y, np.flatnonzero(lifts) + 1, np.nan)


def _plain(name: str) -> str:
    """A dollar sign would start a formula."""
    return harmless(name[:60]).replace("$", r"\$")
