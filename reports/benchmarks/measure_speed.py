"""Measure each speed target beside its peer. Keep the results in speed.json, and write README.md beside this script."""

import argparse
import json
from collections.abc import Callable
from dataclasses import asdict
from pathlib import Path
from typing import Any

import bootstrap_rows
import fit_rows
import process_rows
import stream_speed
from measuring import Measured, machine
from speed_page import page

FOLDER = Path(__file__).parent
RESULTS = FOLDER / "speed.json"

BENCHMARKS: dict[str, tuple[str, Callable[[], Measured]]] = {
    "ged": ("A `ged` fit of 1e7 samples", fit_rows.ged),
    "ged-million": ("A `ged` fit of 1e6 samples", fit_rows.ged_million),
    "ged-de-unbinned": ("A `ged-de` fit beside the unbinned peer", fit_rows.ged_de_unbinned),
    "ged-de-binned": ("A `ged-de` fit beside the binned peer", fit_rows.ged_de_binned),
    "bootstrap": ("The bootstrap", bootstrap_rows.bootstrap),
    "stream": ("Streaming", lambda: Measured(stream_speed.rows(), stream_speed.METHOD)),
    "commands": ("Short commands", process_rows.commands),
}


def kept_results() -> dict[str, Any]:
    return json.loads(RESULTS.read_text()) if RESULTS.exists() else {}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", action="append", choices=BENCHMARKS, help="measure these rows alone; repeatable")
    parser.add_argument("--page", action="store_true", help="measure nothing, and write the page from speed.json")
    options = parser.parse_args()
    for name in () if options.page else options.only or BENCHMARKS:
        measured = BENCHMARKS[name][1]()
        print(*measured.rows, measured.details, sep="\n", flush=True)
        results = kept_results() | {name: {**asdict(measured), "machine": machine()}}
        RESULTS.write_text(json.dumps(results, indent=1, sort_keys=True) + "\n")
    titles = {name: title for name, (title, _) in BENCHMARKS.items()}
    (FOLDER / "README.md").write_text(page(kept_results(), titles, FOLDER))


if __name__ == "__main__":
    main()
