"""Time tracks to deviations beside one `pyproj.Geod.inv` call, and write track-speed.md beside this script."""

import runpy
import statistics
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from measuring import machine
from pyproj import Geod

import calib

SIMULATOR = runpy.run_path(str(Path(__file__).parents[1] / "tracks" / "labelled_traffic.py"))
ROUTE = SIMULATOR["route_of"]([70, *[12, -20, 0, 15, -7] * 4][:20], leg_nm=25.0)
MILLION, LEGS, REPEATS, TARGET = 1_000_000, 20, 5, 3


def reports(millions: int) -> pd.DataFrame:
    """Return reports in order of time, with the flights interleaved as in a feed."""
    one: pd.DataFrame = SIMULATOR["traffic"](3300, seed=0, route=ROUTE).sort_values("time").iloc[:MILLION]
    assert len(one) == MILLION
    copies = [one.assign(flight=one["flight"] + f"-{copy}", time=one["time"] + 4e5 * copy) for copy in range(millions)]
    return pd.concat(copies, ignore_index=True)[["flight", "time", "latitude", "longitude"]]


def in_pieces(count: int) -> pd.DataFrame:
    table: pd.DataFrame = ROUTE.table()
    legs = LEGS // count
    return pd.concat(
        table.iloc[piece * legs : (piece + 1) * legs + 1].assign(route=f"R{piece}") for piece in range(count)
    )


def beside_peer(ours: Callable[[], object], tracks: pd.DataFrame, repeats: int) -> tuple[float, float]:
    lon, lat = tracks["longitude"].to_numpy(), tracks["latitude"].to_numpy()
    start = np.full(len(lon), ROUTE.lon[0]), np.full(len(lon), ROUTE.lat[0])
    runs: tuple[Callable[[], object], ...] = (ours, partial(Geod(ellps="WGS84").inv, *start, lon, lat))
    times: tuple[list[float], list[float]] = [], []
    for _ in range(repeats):
        for run, seconds in zip(runs, times, strict=True):
            started = time.process_time()
            run()
            seconds.append(time.process_time() - started)
    return statistics.median(times[0]), statistics.median(times[1])


def row(name: str, tracks: pd.DataFrame, routes: pd.DataFrame, two_way: bool, repeats: int) -> tuple[str, float]:
    ours, peer = beside_peer(lambda: calib.deviations(tracks, route=routes, two_way=two_way).table, tracks, repeats)
    per_million = ours / len(tracks) * MILLION
    return (
        f"| {name} | {len(tracks):,} | {ours:.2f} | {per_million:.2f} | {peer:.2f} | {ours / peer:.2f} |",
        ours / peer,
    )


def main() -> None:
    million = reports(1)
    calib.deviations(million.iloc[:50_000], route=ROUTE.table())  # imports
    rows = [
        row("One route of 20 legs", million, in_pieces(1), False, REPEATS),
        row("Four two-way routes of 5 legs", million, in_pieces(4), True, REPEATS),
        row("Twenty routes of one leg", million, in_pieces(LEGS), False, REPEATS),
        *(row("One route of 20 legs", reports(millions), in_pieces(1), False, 3) for millions in (3, 10)),
    ]
    lines, ratios = zip(*rows, strict=True)
    table = "\n".join(lines)
    text = f"""# Speed from tracks to deviations

With 20 legs, `calib.deviations` takes **{min(ratios):.1f} to {max(ratios):.1f} times as long** as one \
`pyproj.Geod.inv` call over
the same points. The target of at most {TARGET} times is {"met" if max(ratios) <= TARGET else "not met in every case"}.

    OPENBLAS_NUM_THREADS=1 python reports/benchmarks/track_speed.py

Machine: {machine()}.

| Routes | Points | Seconds | A million points | `Geod.inv` | Ratio |
|---|--:|--:|--:|--:|--:|
{table}

Times are median CPU times, of {REPEATS} runs for a million points and of 3 for more, taken in turn with the peer's. \
Ours covers
everything from a DataFrame to the deviation table and its ledger: sorting, flights, screening, who is on the route,
and geometry. It leaves out parsing a file. The tracks are [simulated](../tracks/README.md), with a report every 10 s.
"""
    Path(__file__).with_name("track-speed.md").write_text(text)
    print(text)


if __name__ == "__main__":
    main()
