"""README.md of this folder, from the kept results."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fit_rows import MIXTURE, SAME_OPTIMUM
from measuring import table

_HEADER = ["Work", "Beside", "Ours", "Theirs", "Ratio", "Target", "Met"]
_COMMAND = "OPENBLAS_NUM_THREADS=1 python reports/benchmarks/measure_speed.py"


def page(results: Mapping[str, Mapping[str, Any]], titles: Mapping[str, str], folder: Path) -> str:
    names = [name for name in titles if name in results]
    rows = [[*row[:-1], "yes" if row[-1] else "**no**"] for name in names for row in results[name]["rows"]]
    machines = sorted({results[name]["machine"] for name in names})
    missing = ", ".join(f"`{name}`" for name in titles if name not in results)
    sections = "\n\n".join(
        f"## {titles[name]}\n\n`--only {name}`"
        + (f", on {results[name]['machine']}" if len(machines) > 1 else "")
        + f". {results[name]['details']}"
        for name in names
    )
    others = [path for path in sorted(folder.glob("*.md")) if path.name != "README.md"]
    links = "\n".join(f"- [{path.read_text().splitlines()[0].lstrip('# ')}]({path.name})" for path in others)
    return f"""# Speed

{sum(row[-1] == "yes" for row in rows)} of these {len(rows)} rows meet their target.
Each is measured in one run beside its peer, on simulated data.{f" Not measured: {missing}." if missing else ""}

{table(_HEADER, rows)}

    {_COMMAND}
    {_COMMAND} --only ged --only commands

The peers need the `dev` extra. `--only` measures the rows that it names, and takes the others from `speed.json`.

Machine: {" and ".join(machines)}.

## How a fit is timed

Ours is the whole of `calib.fit(x, unit="NM", model=..., intervals=False)`, with its checks, binning and warnings, and
every parameter free. Times are CPU times in one process, without imports. The `ged` samples have `mu` 0.05 and `sigma`
0.3, and the one of 1e7 has `k` 1.4. The `ged-de` sample has {", ".join(f"`{n}` {v}" for n, v in MIXTURE.items())}.
A sample whose values repeat, as rounded ones do, is sorted in full, which takes several times as long.

Each peer starts at `k` 1.5, with its location and scales taken from the first 10,000 values. A target counts as met
only if the exact, pointwise log-likelihoods of the two estimates are within {SAME_OPTIMUM}.
A move of one standard error costs 0.5.

{sections}

## Other benchmarks

{links}
"""
