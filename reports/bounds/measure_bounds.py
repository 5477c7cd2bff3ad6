"""Measure the three bounds on simulated and real flights, and write README.md beside this script."""

import argparse
import json
from collections import defaultdict
from multiprocessing import Pool
from pathlib import Path
from typing import Any

from bound_surveys import REAL_DATA, Split, Survey, split, survey
from bounds_page import SIZES, page
from truths import GAUSSIAN, HIDDEN, TRUTHS

_SPLITS = 50
# A name, a number of flights, and a seed. Real data have no number.
Job = tuple[str, int | None, int]


def _done(job: Job) -> tuple[Job, Survey | Split]:
    name, flights, seed = job
    return job, survey(name, flights, seed) if flights else split(name, seed)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=100, help="for each truth and size")
    parser.add_argument("--keep", type=Path, required=True, help="a file for the results, from which a run resumes")
    options = parser.parse_args()
    apart = (GAUSSIAN.name, HIDDEN.name)
    cells = [(name, size) for name in TRUTHS for size in SIZES if name not in apart or size == 1000]
    jobs: list[Job] = [(name, None, seed) for name in REAL_DATA for seed in range(_SPLITS)]
    jobs += [(name, size, seed) for seed in range(options.surveys) for name, size in cells]
    with options.keep.open("a+") as kept, Pool() as pool:
        kept.seek(0)
        results: dict[Any, Any] = {tuple(job): result for job, result in map(json.loads, kept)}
        for job, result in pool.imap_unordered(_done, [job for job in jobs if job not in results]):
            results[job] = result
            print(json.dumps([job, result]), file=kept, flush=True)
    surveys, splits = defaultdict(list), defaultdict(list)
    for name, flights, seed in jobs:
        if flights:
            surveys[name, flights].append(Survey(*results[name, flights, seed]))
        else:
            splits[name].append(Split(*results[name, flights, seed]))
    Path(__file__).with_name("README.md").write_text(page(surveys, splits), encoding="utf-8")


if __name__ == "__main__":
    main()
