"""Measure who is kept from simulated and real tracks, and write README.md beside this script."""

import argparse
from pathlib import Path
from typing import Any

import glitches
import numpy as np
import pandas as pd
from labelled_traffic import ALPHA, MIX, ROUTE, SIGMA, TAIL_SCALE, route_of, scored, traffic

import calib

SURVEYS, FLIGHTS, FIRST_SEED = 20, 1000, 2000
GLITCH_RUNS = 200
SHORT: dict[str, Any] = {"route": route_of([60], 40.0), "memory_s": 600.0}
FOLLOW_OR_CROSS = {"follower": 0.8, "crosser": 0.2}
LOSSES = {"excursion-dropped", "height-excursion-dropped", "many-points-lost"}
SCENARIOS: dict[str, dict[str, Any]] = {
    "Smooth errors": {},
    "Rough errors (first-order autoregression)": {"wander": "rough"},
    "A steady offset for each flight": {"wander": "constant"},
    "Tracks that stop at the route's ends": {"margin_nm": 0.0},
    "A report every minute": {"step_s": 60.0},
    "One leg of 40 NM, and errors that last 10 minutes": SHORT,
    "The same, with 100 flights that only follow or cross": SHORT | {"flights": 100, "mix": FOLLOW_OR_CROSS},
}
MODEL = f"gauss-de:sigma={SIGMA}NM,alpha={ALPHA},tail_scale={TAIL_SCALE}NM"
TRUTH = {"alpha": ALPHA, "tail_scale": TAIL_SCALE}


def judged(data: Any) -> tuple[bool, bool]:
    """Return whether both intervals hold the truth, and whether the upper bound holds the true risk."""
    fitted = calib.fit(data, model="gauss-de", compare=False)
    ends = fitted.intervals
    risk, true = (
        calib.risk.overlap(model, separation="5NM", size="0.03NM", assume="family") for model in (fitted, MODEL)
    )
    holds = all((ends[name][0] or 0) <= value <= (ends[name][1] or np.inf) for name, value in TRUTH.items())
    return holds, (risk.upper or np.inf) >= true.value


def survey(seed: int, options: dict[str, Any]) -> dict[str, float]:
    options = {"flights": FLIGHTS} | options
    reports = traffic(seed=seed, **options)
    result = calib.deviations(
        reports[["flight", "time", "latitude", "longitude"]], route=options.get("route", ROUTE).table()
    )
    points = scored(reports, result.table)
    true, kept = points[points["on_route"]], points[points["kept"]]
    tail = true[true["true_nm"].abs() > true["true_nm"].abs().quantile(0.99)]
    counts = {"tail": len(tail), "tail kept": tail["kept"].sum(), "kept": len(kept), "off": (~kept["on_route"]).sum()}
    covers, bounds = judged(result)
    ideal = judged(pd.DataFrame({"flight": true["flight"], "xtk_nm": true["true_nm"]}))[0]
    codes = {one.code for one in result.warnings}
    counts["short"] = counts["tail kept"] < 0.99 * len(tail)
    counts["silent"] = counts["short"] and not codes & {"flights-left-out", *LOSSES}
    counts["alarms"] = bool(codes & LOSSES)
    return counts | {"covers": covers, "bounds": bounds, "ideal": ideal}


def row(name: str, options: dict[str, Any]) -> str:
    each = pd.DataFrame(survey(FIRST_SEED + number, options) for number in range(SURVEYS))
    total, worst = each.sum(), (each["tail kept"] / each["tail"]).min()
    cells = [f"{total['tail kept'] / total['tail']:.2%}", f"{worst:.1%}", f"{total['off'] / total['kept']:.2%}"]
    cells += [f"{total[key]:.0f}" for key in ("short", "silent", "alarms", "covers", "bounds", "ideal")]
    line = f"| {name} | {' | '.join(cells)} |"
    print(line, flush=True)
    return line


def glitch_row(name: str, glitch: glitches.Glitch | None) -> str:
    kept, blocked, silent = 0, 0, 0
    for seed in range(FIRST_SEED, FIRST_SEED + GLITCH_RUNS):
        reports, flight_routes, largest_nm = glitches.survey(seed, glitch)
        result = calib.deviations(reports, route=glitches.ROUTE.table(), flight_routes=flight_routes)
        shows = result.table["xtk_nm"].max() >= 0.98 * largest_nm - 0.01
        blocks = bool({one.code for one in result.warnings} - {"routes-inferred", "nearest-level"})
        kept, blocked, silent = kept + shows, blocked + blocks, silent + (not shows and not blocks)
    return f"| {name.capitalize()} | {kept} | {blocked} | {silent} |"


def real_tracks(folder: Path) -> str:
    landings = calib.deviations(folder / "paris/tracks.json.gz", route=folder / "paris/finals.geojson")
    paris = landings.table
    known = pd.read_csv(folder / "paris/deviations.csv", parse_dates=["time"])
    ours, theirs = (
        paris.groupby("route", observed=True)["flight"].nunique(),
        known.groupby("runway")["flight"].nunique(),
    )
    both = known.merge(paris.astype({"flight": str}), on=["flight", "time"], how="left")
    left_out = both[both["route"].isna()]
    further = paris[~paris["flight"].isin(known["flight"])].groupby("flight", observed=True)["to_go_nm"].min()
    radar = calib.deviations(
        folder / "detroit/radar.txt.gz",
        columns="time=4+5,callsign=6,height=10:100ft,latitude=13,longitude=14,aircraft=15",
        route=folder / "navdata/ourairports_runways.csv",
        runway="KDTW",
    )
    detroit = radar.table
    close = detroit.query("1 <= to_go_nm <= 6")
    swiss = calib.deviations(folder / "switzerland/tracks.json.gz", route=folder / "switzerland/airways.geojson")
    ledger = swiss.to_dict()
    named = [one["flight"] for run in (landings, radar, swiss) for one in run.to_dict().get("lost_excursions", ())]
    trace = calib.deviations(folder / "formats/readsb_trace.json", level_flight=True).table
    return f"""| Runway | {" | ".join(theirs.index)} | All |
|---|{"--:|" * (len(theirs) + 1)}
| Found | {" | ".join(str(ours[name]) for name in theirs.index)} | {ours.sum()} |
| Reference | {" | ".join(map(str, theirs))} | {theirs.sum()} |

- **Paris**, against a table computed apart from navcalib. The {len(further)} further flights are still on the final, at
  {" and ".join(f"{distance:.1f}" for distance in further)} NM, when the recording ends. On the \
{len(both) - len(left_out):,} shared points the cross-track distances differ
  by at most {(both["xtk_nm_x"] - both["xtk_nm_y"]).abs().max() * 1852e3:.1f} mm. The reference has {len(left_out)} \
more points, of {left_out["flight"].nunique()} flights that are still joining, up to
  {left_out["xtk_nm_x"].abs().max():.2f} NM off. They made its far tail.
- **Detroit** radar: {detroit["flight"].nunique()} flights are on a final, and {close["flight"].nunique()} of them \
come within 1 to 6 NM of the runway before the
  recording ends. There, the 95th percentile of the distance is {close["xtk_nm"].abs().quantile(0.95):.3f} NM.
- **Switzerland**: {ledger["flights_kept"]} of {ledger["flights"]:,} flights follow one of four airways for some part \
of it. The largest kept deviation is
  {swiss.table["xtk_nm"].abs().max():.2f} NM. In the plot, the directs are left out but for a few that lie within 0.5 \
NM of the airway.
- **Lost excursions** in these three: {", ".join(named) or "none"}.
- **Heights** in a readsb trace of one aircraft's day: {len(trace):,} in level flight, \
{(trace["level_ft"] < 18_000).sum()} of them on local pressure, with a
  standard deviation of {trace["height_dev_ft"].std():.1f} ft."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the real tracks, in paris/, detroit/, switzerland/, navdata/")
    real = real_tracks(parser.parse_args().folder)
    rows = "\n".join(row(name, options) for name, options in SCENARIOS.items())
    kinds = {"none": None, **glitches.OF_FIELDS, **glitches.OF_TIMES}
    glitch_rows = "\n".join(glitch_row(name, glitch) for name, glitch in kinds.items())
    mix = ", ".join(f"{share:.0%} {kind}s" for kind, share in MIX.items())
    Path(__file__).with_name("README.md").write_text(f"""# Who is kept from tracks

    OPENBLAS_NUM_THREADS=1 python reports/tracks/measure_selection.py DATA_FOLDER

## Simulated traffic

The targets: keep 99% of the true on-route points beyond their 99th percentile, or block `met`; keep under 1% of points
that are off the route; and recover the true tail within its interval. Each row pools {SURVEYS} surveys of {FLIGHTS:,} \
flights.

| Scenario | Tail kept | In the worst survey | Kept points off the route | Under 99% | Of those, not blocked | False \
alarms | Truth in both intervals | Risk under its bound | In both, with the true labels |
|---|--:|--:|--:|--:|--:|--:|--:|--:|--:|
{rows}

The last six columns count surveys. A false alarm is `excursion-dropped` or `many-points-lost`, since no real position
is spoilt here. The intervals are those of `alpha` and `tail_scale`; two 95% intervals both hold in about 18 of 20. The
risk is the overlap probability at 5 NM.

With a report every minute, jumps of up to 17 NM are within `--max-speed` and turns are seen late, so off-route points
make the tail look heavier than it is. On the short leg an error changes slowly beside the time spent on the route, and
can look like a direct flight. **Much of the tail is then lost**, and `flights-left-out` blocks `met`. A flight table
keeps those flights. Wherever flights leave the route that warning is raised anyway, so the last row is its real test.

The route has five legs of 50 NM and three bends. The traffic is {mix}.
Joiners and leavers meet the route at 5 to 60°, directs at 2 to 15°, and shortcuts skip a bend. Every aircraft errs
from its own plan by `{MODEL}`, with a memory of 150 s. Reports come every 10 s,
shuffled; 0.5% jump by 10 to 300 NM, 2% are stale and 0.5% come twice. The rules were tuned on other seeds of this
simulator and on the real tracks below, so other traffic may do worse.

## Simulated glitches

One of four flights has an excursion of 0.5 to 5 NM, with reports 1 to 12 s apart. A glitch hits 2 to 30 NM of its track
near the top, in every report or in some. Half of the {GLITCH_RUNS} runs in a row have a flight table. The largest \
deviation counts as
kept if 98% of it, less 0.01 NM, is in the table.

| Glitch | Largest deviation kept | `met` blocked | Neither |
|---|--:|--:|--:|
{glitch_rows}

## Real tracks

{real}

The Paris and Swiss tracks are from Xavier Olive's `traffic` 2.13 (MIT licence), Detroit's from MITRE's open-aria
(Apache-2.0), the readsb trace from `traffic`'s repository, and the runways from OurAirports.
None is part of this project.
""")


if __name__ == "__main__":
    main()
