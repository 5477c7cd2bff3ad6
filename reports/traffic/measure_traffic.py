"""Check `calib traffic` and the operational bound on simulated traffic, and write README.md beside this script."""

import math
import os
import platform
from collections.abc import Iterable, Sequence
from pathlib import Path

import operational_coverage as operational
import traffic_accuracy as accuracy
import traffic_scaling as scaling

COVERAGE, PASSINGS, HOURS = 0.92, 0.02, 0.01
FIGURES = {"flight_hours": "Flight hours", "crossing passes": "Crossing passes"} | {
    f"{axis} {way}_{figure}": f"{axis.capitalize()} {figure}, {way}"
    for figure in ("passings", "occupancy")
    for axis in ("vertical", "lateral")
    for way in ("same", "opposite")
}


def table(head: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [head, ["---", *["--:"] * (len(head) - 1)], *rows]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def marked(text: str, is_met: bool) -> str:
    return text if is_met else f"**{text}**"


def counts_section() -> str:
    found = list(accuracy.comparisons())

    def cell(one: accuracy.Comparison, key: str) -> str:
        if key not in one.measured:
            return "n/a"
        if not one.counted[key]:
            return marked(f"{one.measured[key]:.2g} for 0", not one.measured[key])
        error = one.measured[key] / one.counted[key] - 1
        return marked(f"{error:+z.1%}", abs(error) <= (HOURS if key == "flight_hours" else PASSINGS))

    head = ["Difference from the count", *(f"{one.airspace}: {one.source}" for one in found)]
    return f"""## Beside a direct count

The target is {HOURS:.0%} for flight hours and {PASSINGS:.0%} for the rest, on two days of flights. "Straight" is two \
parallel routes and two across
them, on four levels. "Bent" is one route with a turn of 42 degrees. The tracks have a report every 20 s, small errors
and no cleared levels. The sample has times to the second. The count is of the flights without their errors.

{table(head, ([name, *(cell(one, key) for one in found)] for key, name in FIGURES.items()))}

**Give the routes.** Without them, two aircraft on either side of a bend are not on one line, so occupancy is too low,
and a few passings count as crossing passes.
"""


def intervals_section() -> str:
    found = {name: accuracy.coverage(*scenario) for name, scenario in accuracy.SCENARIOS.items()}
    rows = (
        [name, *(marked(f"{one[key][0]:.0%} ({one[key][1]:.0%})", one[key][0] >= COVERAGE) for one in found.values())]
        for key, name in FIGURES.items()
    )
    return f"""## The 95% intervals

The target is to hold the truth {COVERAGE:.0%} of the time. In brackets is how often the whole interval was below it, \
which is the unsafe
side. Each column is {accuracy.PERIODS} traffic samples, so chance moves a figure by about 2 points. The truth is a \
direct count of {accuracy.PERIODS_FOR_TRUTH} more.
Waves are a daily cycle from 0.2 to 1.8 times the mean flow, busy and quiet days, and random banks of an hour or two.

{table(["Holds the truth", *found], rows)}

**Measure whole days.** The 6 h periods start at any hour, and the truth is that of the whole day. No interval from a
quiet night can allow for the morning.
"""


def operational_section() -> str:
    def cell(draw: operational.Draw, expected: int, is_stated: bool) -> str:
        one = operational.coverage(draw, expected, is_stated)
        if math.isnan(one.covered):
            return "open"
        is_open = f", {one.is_open:.0%} open" if one.is_open else ""
        return marked(f"{one.covered:.0%}, {one.median_ratio:.1f}x{is_open}", one.covered >= COVERAGE)

    columns = [(count, False) for count in operational.EXPECTED_REPORTS]
    columns += [(count, True) for count in operational.EXPECTED_REPORTS[:2]]
    head = ["Time at a wrong level", *(f"{count} reports{', stated' * stated}" for count, stated in columns)]
    rows = ([name, *(cell(draw, *column) for column in columns)] for name, draw in operational.DURATIONS.items())
    return f"""## The bound on the operational risk

Each cell is {operational.LOGS} logs with a Poisson number of reports, of the mean in its heading. Of the bounds that \
are not open, it gives
the share at or above the truth (target {COVERAGE:.0%}), and their median over the truth. Durations end at a day. \
Under "stated" they
end at an hour, and `--longest-duration` says so.

{table(head, rows)}
"""


def scaling_section() -> str:
    few, many, _ = runs = scaling.runs()
    head = ["Days", "Aircraft airborne", "Reports", "CPU s", "Peak MB", "CPU s of `calib deviations`", "Ratio"]
    rows = [
        [
            *(f"{number:,.0f}" for number in (run.days, run.airborne, run.reports)),
            f"{run.traffic.cpu_seconds:.1f}",
            f"{run.traffic.peak_mb:,.0f}",
            f"{run.deviations.cpu_seconds:.1f}",
            marked(f"{ratio:.1f}", ratio <= 2),
        ]
        for run in runs
        for ratio in [run.traffic.cpu_seconds / run.deviations.cpu_seconds]
    ]
    time, memory = (more / less for more, less in zip(many.traffic, few.traffic, strict=True))
    return f"""## Time and memory

Ten times the days take {marked(f"{time:.1f}", time <= 12)} times the CPU time (target 12) and {memory:.2f} times the \
memory. The target for the ratio to
`calib deviations` is 2. Each row is one streamed run of each whole command, on Parquet tracks of five routes, with
{os.cpu_count()} cores ({platform.machine()}, {platform.system()}, Python {platform.python_version()}).

{table(head, rows)}

The last row has {scaling.DENSER} times the flow on the same routes. The pairs that meet grow as the square of the \
density, and time and memory
grow with them.
"""


def main() -> None:
    introduction = """# Traffic figures on simulated flights

`calib traffic` and the operational bound are checked here against [simulated flights](simulated_airspace.py) and
[direct counts](direct_counts.py) that use nothing of navcalib. A figure in bold misses its target.
[Counted collisions](../validation/collisions.md) check the risks that follow from them.

    python reports/traffic/measure_traffic.py

The script needs Linux.
"""
    text = "\n".join([introduction, counts_section(), intervals_section(), operational_section(), scaling_section()])
    Path(__file__).with_name("README.md").write_text(text, encoding="utf-8")
    print(text)


if __name__ == "__main__":
    main()
