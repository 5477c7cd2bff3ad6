"""Measure who is kept from simulated and real tracks, and write README.md beside this script."""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from labelled_traffic import ALPHA, MIX, ROUTE, SIGMA, TAIL_SCALE, route_of, scored, traffic

import calib

SURVEYS, FLIGHTS, FIRST_SEED = 20, 1000, 1000
SCENARIOS: dict[str, dict[str, Any]] = {
    "Smooth errors": {},
    "Rough errors (first-order autoregression)": {"wander": "rough"},
    "A steady offset for each flight": {"wander": "constant"},
    "Tracks that stop at the route's ends": {"margin_nm": 0.0},
    "A report every minute": {"step_s": 60.0},
    "One leg of 40 NM, and errors that last 10 minutes": {"route": route_of([60], 40.0), "memory_s": 600.0},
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
    reports = traffic(FLIGHTS, seed, **options)
    result = calib.deviations(
        reports[["flight", "time", "latitude", "longitude"]], route=options.get("route", ROUTE).table()
    )
    points = scored(reports, result.table)
    true, kept = points[points["on_route"]], points[points["kept"]]
    tail = true[true["true_nm"].abs() > true["true_nm"].abs().quantile(0.99)]
    counts = {"tail": len(tail), "tail kept": tail["kept"].sum(), "kept": len(kept), "off": (~kept["on_route"]).sum()}
    covers, bounds = judged(result)
    ideal = judged(pd.DataFrame({"flight": true["flight"], "xtk_nm": true["true_nm"]}))[0]
    return counts | {"covers": covers, "bounds": bounds, "ideal": ideal}


def row(name: str, options: dict[str, Any]) -> str:
    each = pd.DataFrame(survey(FIRST_SEED + number, options) for number in range(SURVEYS))
    total, worst = each.sum(), (each["tail kept"] / each["tail"]).min()
    cells = [f"{total['tail kept'] / total['tail']:.2%}", f"{worst:.1%}", f"{total['off'] / total['kept']:.2%}"]
    line = f"| {name} | {' | '.join([*cells, *(f'{total[key]:.0f}' for key in ('covers', 'bounds', 'ideal'))])} |"
    print(line, flush=True)
    return line


def real_tracks(folder: Path) -> str:
    paris = calib.deviations(folder / "paris/tracks.json.gz", route=folder / "paris/finals.geojson").table
    known = pd.read_csv(folder / "paris/deviations.csv", parse_dates=["time"])
    ours, theirs = (
        paris.groupby("route", observed=True)["flight"].nunique(),
        known.groupby("runway")["flight"].nunique(),
    )
    both = known.merge(paris.astype({"flight": str}), on=["flight", "time"], how="left")
    left_out = both[both["route"].isna()]
    further = paris[~paris["flight"].isin(known["flight"])].groupby("flight", observed=True)["to_go_nm"].min()
    detroit = calib.deviations(
        folder / "detroit/radar.txt.gz",
        columns="time=4+5,callsign=6,height=10:100ft,latitude=13,longitude=14,aircraft=15",
        route=folder / "navdata/ourairports_runways.csv",
        runway="KDTW",
    ).table
    close = detroit.query("1 <= to_go_nm <= 6")
    swiss = calib.deviations(folder / "switzerland/tracks.json.gz", route=folder / "switzerland/airways.geojson")
    ledger = swiss.to_dict()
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
NM of the airway."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds the real tracks, in paris/, detroit/, switzerland/, navdata/")
    real = real_tracks(parser.parse_args().folder)
    rows = "\n".join(row(name, options) for name, options in SCENARIOS.items())
    mix = ", ".join(f"{share:.0%} {kind}s" for kind, share in MIX.items())
    Path(__file__).with_name("README.md").write_text(f"""# Who is kept from tracks

    OPENBLAS_NUM_THREADS=1 python reports/tracks/measure_selection.py DATA_FOLDER

## Simulated traffic

The targets: keep 99% of the true on-route points beyond their 99th percentile, keep under 1% of points that are off
the route, and recover the true tail within its interval. Each row pools {SURVEYS} surveys of {FLIGHTS:,} flights.

| Scenario | Tail kept | In the worst survey | Kept points off the route | Truth in both intervals | Risk under its \
bound | In both, with the true labels |
|---|--:|--:|--:|--:|--:|--:|
{rows}

The last three columns count surveys. The intervals are those of `alpha` and `tail_scale`; two 95% intervals both hold
in about 18 of 20. The risk is the overlap probability at 5 NM.

Two rows miss a target. With a report every minute, jumps of up to 17 NM are within `--max-speed` and turns are seen
late, so off-route points make the tail look heavier than it is. In the last row an error changes slowly beside the
time spent on the route, and looks like a direct flight. **Half of the tail is then lost.** Those flights are counted as
`flight beside the route`, so no verdict is met. A flight table keeps them.

The route has five legs of 50 NM and three bends. The traffic is {mix}.
Joiners and leavers meet the route at 5 to 60°, directs at 2 to 15°, and shortcuts skip a bend. Every aircraft errs
from its own plan by `{MODEL}`, with a memory of 150 s. Reports come every 10 s,
shuffled; 0.5% jump by 10 to 300 NM, 2% are stale and 0.5% come twice. The rules were tuned on other seeds of this
simulator and on the real tracks below, so other traffic may do worse.

## Real tracks

{real}

The Paris and Swiss tracks are from Xavier Olive's `traffic` 2.13 (MIT licence), Detroit's from MITRE's open-aria
(Apache-2.0), and the runways from OurAirports. None is part of this project.
""")


if __name__ == "__main__":
    main()
