"""Run the studies beside this script, and write their results to README.md."""

from pathlib import Path

from simulate_years import write_years

import calib

_HERE = Path(__file__).parent
_STUDIES = ("paris-finals", "swiss-airways", "swiss-heights", "oceanic", "lateral-year", "rvsm-year")
_INTRODUCTION = """# Studies

Three studies from real tracks, and three from simulated data. A day of tracks cannot confirm a tail at the
probabilities of collision risk; two simulated years show how much data can. This gets the tracks, writes each report to
`reports/studies/NAME-results/report.html`, and writes this page:

    make studies
"""
# About a table that is not part of this project, so it is not computed here.
_JOINING_FLIGHTS = """
The choice of points decides this verdict. A table of the same day's landings that keeps flights which were still
joining the final (86 flights, 1 to 10 NM out, cut at 2 NM) breaks RNP 0.3 containment: 33 of its 16,191 points, from 2
flights, lie beyond 0.6 NM. That table is not part of this project. The established points above have {points} there,
but it takes far more flights to show the limit met.
"""


def section(name: str) -> str:
    results = calib.run(_HERE / f"{name}.toml")
    content = results.to_dict()
    lines = [f"## {content['title']}", "", f"[{name}.toml]({name}.toml). {content['description']}", ""]
    lines += [*(f"- {assumption}" for assumption in content["assumptions"]), "", "```text", str(results), "```"]
    if name == "paris-finals":
        lines.append(_JOINING_FLIGHTS.format(points=results.checks[0].limits[-1].points or "none").rstrip())
    lines += ["", "| Warning | Message |", "|---|---|"]
    lines += [f"| `{notice.code}` | {notice.message.replace('|', '&#124;')} |" for notice in results.warnings]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    write_years()
    (_HERE / "README.md").write_text("\n".join([_INTRODUCTION, *map(section, _STUDIES)]), encoding="utf-8")
