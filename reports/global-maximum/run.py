"""Check that mixture fits reach the global maximum, and write README.md beside this script."""

import argparse
import platform
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from evolution import HELD, Floats, evolve, score

from fitting import Beyond, Limit, cells_from_sample, distribution, fit
from fitting.estimation.estimate import constrain

HERE = Path(__file__).resolve().parent
TOLERANCE = 0.1
NARROW_FAMILIES = ("gauss-de", "de-de", "gauss-gauss", "ged-de")
SEEDS = {"ged-de": 2, "ged-ged": 1, "gamma-ged-sum": 1}  # fewer than the usual four, as they are slow


@dataclass(frozen=True)
class Sample:
    name: str
    values: Floats
    rnp: float
    families: tuple[str, ...]


@dataclass(frozen=True)
class Row:
    sample: str
    family: str
    limits: str
    ours: float
    evolved: float
    seconds: float

    @property
    def lead(self) -> float:
        return self.ours - self.evolved


def real_samples(folder: Path) -> list[Sample]:
    paths = {name: folder / name.lower() / "deviations.csv" for name in ("Paris", "Switzerland")}
    return [
        Sample(name, pd.read_csv(path)["xtk_nm"].to_numpy(), 0.3, tuple(HELD))
        for name, path in paths.items()
        if path.exists()
    ]


def simulated_samples() -> list[Sample]:
    rng = np.random.default_rng(1)
    rare_tail = distribution("ged-de", k=1.6, sigma=0.3, alpha=0.002, tail_scale=1.5).rvs(100_000, rng)
    three_widths = rng.normal(size=5000) * rng.choice([0.1, 0.4, 3.0], size=5000, p=[0.6, 0.395, 0.005])
    small = 0.3 * rng.standard_t(3, size=300)
    return [
        Sample("Simulated rare tail", rare_tail, 1.0, NARROW_FAMILIES),
        Sample("Simulated three widths", three_widths, 1.0, (*NARROW_FAMILIES, "ged-ged")),
        Sample("Simulated Student's t", small, 1.0, (*NARROW_FAMILIES, "ged-ged")),
    ]


def compare(sample: Sample, family: str) -> list[Row]:
    cells = cells_from_sample(sample.values)
    rnp = [(sample.rnp, 0.05), (2 * sample.rnp, 1e-5)]
    started = time.perf_counter()
    free = fit(cells, family)
    between = time.perf_counter()
    limited = constrain(cells, free, {}, {}, [Limit(Beyond(distance), "<=", p) for distance, p in rnp])
    ended = time.perf_counter()
    rows = []
    for label, result, limits, seconds in [
        ("none", free, [], between - started),
        (f"RNP {sample.rnp:g}", limited, rnp, ended - between),
    ]:
        seeds = range(SEEDS.get(family, 4))
        evolved = max(score(cells, family, evolve(cells, sample.values, family, limits, s)) for s in seeds)
        rows.append(Row(sample.name, family, label, score(cells, family, result.parameters), evolved, seconds))
        print(table_line(rows[-1]), file=sys.stderr)
    return rows


def table_line(row: Row) -> str:
    return (
        f"| {row.sample} | `{row.family}` | {row.limits} | {row.ours:.2f} | {row.evolved:.2f} "
        f"| {round(row.lead, 2) + 0:+.2f} | {row.seconds:.1f} |"
    )


def page(samples: list[Sample], rows: list[Row]) -> str:
    behind, ahead = (sum(sign * row.lead > TOLERANCE for row in rows) for sign in (-1, 1))
    sizes = "; ".join(f"{sample.name}, {len(sample.values):,}" for sample in samples)
    table = "\n".join(map(table_line, rows))
    return f"""# Do mixture fits reach the global maximum?

In {len(rows)} fits, the log-likelihood is more than {TOLERANCE} below that of an independent global search in
**{behind}**, within {TOLERANCE} of it in {len(rows) - behind - ahead}, and further above it in {ahead}.
This is evidence for these samples. Neither search proves that no higher maximum exists.

    python reports/global-maximum/run.py [DATA_FOLDER]

## Method

The other search is scipy's differential evolution on the same cells, with a likelihood and limits of its own
(`evolution.py`), which also score both results. It runs for up to 400 generations of 10 members a parameter,
from four seeds (two for `ged-de`; one for `ged-ged` and `gamma-ged-sum`). Every parameter is free, and the
tail's r.m.s. is at least the core's. RNP R means at most 5% beyond R and at most 1e-5 beyond 2R.

Points in each sample: {sizes}.
Paris and Switzerland, where present, are real cross-track deviations computed from the ADS-B samples of the
`traffic` package (MIT; X. Olive). `run.py` defines the simulated samples.

## Results

Seconds are for our fit on one core ({processor()}). A fit under limits takes them on top of its free fit.

| Sample | Family | Limits | Our ln L | Evolution's ln L | Our lead | Seconds |
|---|---|---|--:|--:|--:|--:|
{table}
"""


def processor() -> str:
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    return next((line.split(":")[1].strip() for line in lines if "model name" in line), platform.machine())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", nargs="?", type=Path, help="the folder that holds paris/ and switzerland/")
    given = parser.parse_args().data
    real = real_samples(given or HERE.parents[2] / "shared" / "data")
    if given and not real:
        parser.error(f"{given} holds neither paris/deviations.csv nor switzerland/deviations.csv")
    samples = real + simulated_samples()
    rows = [row for sample in samples for family in sample.families for row in compare(sample, family)]
    (HERE / "README.md").write_text(page(samples, rows))


if __name__ == "__main__":
    main()
