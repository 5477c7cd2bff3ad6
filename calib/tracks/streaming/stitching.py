"""Between the passes: stray reports go to the part that holds their flight."""

from functools import partial
from pathlib import Path

import numpy as np

from calib.core.workers import mapped
from calib.tracks.identity.stitching import Label, LooseEnds, adoptions, loose_ends, relabelled
from calib.tracks.runs import Indices
from calib.tracks.streaming.scratch import faults_reported, written
from calib.tracks.streaming.spills import Contents, Part, Spill, gathered, spill


def stitched_parts(
    parts: list[Part], contents: Contents, gap_s: float, fastest_kt: float, folder: Path
) -> tuple[list[Part], int]:
    """Return the parts, and the number of reports that were relabelled."""
    ends = list(
        mapped(partial(_loose_ends, contents, gap_s, fastest_kt, folder), parts, "Joining tracks", threads=True)
    )
    with faults_reported(folder):
        taken, hosts = adoptions(ends, (np.load(_edges_file(folder, part)) for part in parts))
    source = np.repeat(np.arange(len(parts)), [len(one.strays) for one in ends])[taken]
    rows = np.concatenate([one.strays["row"] for one in ends])[taken]
    moves = [
        (parts[number], rows[source == number], [hosts[at] for at in np.flatnonzero(source == number)])
        for number in np.unique(source)
    ]
    spills = list(mapped(partial(_moved, contents, folder), moves, "Joining tracks", threads=True))
    return [
        part._replace(
            spills=[*part.spills, *(one for one, keys in spills if ((keys >= part.low) & (keys < part.high)).any())],
            moved=tuple(rows[source == part.number].tolist()),
        )
        for part in parts
    ], len(taken)


def _edges_file(folder: Path, part: Part) -> Path:
    return folder / f"edges-{part.number}.npy"


def _loose_ends(contents: Contents, gap_s: float, fastest_kt: float, folder: Path, part: Part) -> LooseEnds:
    ends = loose_ends(gathered(part, contents), gap_s, fastest_kt)
    with written(_edges_file(folder, part)) as name, Path(name).open("wb") as file:
        np.save(file, ends.edges)
    return ends._replace(edges=ends.edges[:0].copy())


def _moved(contents: Contents, folder: Path, move: tuple[Part, Indices, list[Label]]) -> tuple[Spill, Indices]:
    """Write a part's strays under their new labels, and return their keys."""
    part, rows, labels = move
    own, counts = spill(relabelled(gathered(part, contents), rows, labels), folder / f"moved-{part.number}.arrow", rows)
    return own, np.flatnonzero(counts)
