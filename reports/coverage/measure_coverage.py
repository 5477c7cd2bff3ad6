"""Measure how often intervals and bounds hold the truth, and write README.md beside this script.

It takes about an hour on two cores. Finished surveys are kept in --keep, so a stopped run goes on from there.
"""

import argparse
import json
from collections import defaultdict
from multiprocessing import Pool
from pathlib import Path
from typing import Any

from coverage_page import page
from surveys import SCENARIOS, survey


def _run(task: tuple[int, int]) -> dict[str, Any]:
    number, seed = task
    return {"scenario": number, "seed": seed, **survey(SCENARIOS[number], seed)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=500, help="for each scenario")
    parser.add_argument("--keep", type=Path, default=Path("build/coverage.jsonl"), help="delete it after a change")
    arguments = parser.parse_args()
    arguments.keep.parent.mkdir(parents=True, exist_ok=True)
    arguments.keep.touch()
    done = {(row["scenario"], row["seed"]): row for row in map(json.loads, arguments.keep.read_text().splitlines())}
    wanted = [(number, seed) for seed in range(arguments.surveys) for number in range(len(SCENARIOS))]
    with Pool() as pool, arguments.keep.open("a") as kept:
        for row in pool.imap_unordered(_run, [task for task in wanted if task not in done]):
            done[row["scenario"], row["seed"]] = row
            print(json.dumps(row), file=kept, flush=True)
    results = defaultdict(list)
    for number, seed in wanted:
        results[SCENARIOS[number]].append(done[number, seed])
    Path(__file__).with_name("README.md").write_text(page(results))


if __name__ == "__main__":
    main()
