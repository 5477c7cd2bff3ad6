"""Reports under a garbled or blank label, joined to the track that they continue.

Such reports leave a hole in their own flight, and are too few to be a flight themselves. So each hole is flown by dead
reckoning, and takes the stray reports that lie on the way.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from calib.tables.columns import merged
from calib.tables.table import Labels
from calib.tracks.geodesy import positions, rough_steps_nm
from calib.tracks.identity.flights import times_of, usable_rows
from calib.tracks.points import Tracks
from calib.tracks.runs import Indices, Mask, Runs, changes, split_at
from calib.tracks.screening import speed_limit

Records = NDArray[Any]
Label = tuple[str, str]  # an aircraft and a call sign

# A piece of track is a stray if it is heard for less than this. A longer silence counts as one step.
_BRIEF_S, _STEP_S = 600.0, 60.0
_GLITCH_S = 70.0  # a piece this short is a stray even if its label goes on
# A hole lasts this many usual steps, and so many seconds. Less hides nothing.
_HOLE_STEPS, _HOLE_S = 1.3, 1.5
# The next report comes within so many usual steps, or in a hole so many seconds.
# It misses the reckoned place by no more than a sharp turn would.
_NEXT_STEPS, _NEXT_S, _MISS_NM, _MISS_SHARE, _MOST_MISS_NM = 3.5, 60.0, 0.1, 0.9, 2.5
# Past an end of a track there is less to go by, so the height must agree too.
_MISS_FT, _MISS_FT_PER_S = 300.0, 50.0
# Another aircraft may pass through a hole, but it comes from elsewhere and goes on.
_LEAST_TAKEN = 0.8

_REPORT = [("time", float), ("point", float, 3), ("height", float), ("size", np.intp), ("label", np.intp)]
_STRAY = np.dtype([*_REPORT, ("row", np.intp), ("piece", np.intp), ("share", float)])
# The report at the edge of a hole. `way` is 1 if the hole follows it, and -1 if it comes before.
_EDGE = np.dtype([*_REPORT, ("velocity", float, 3), ("step", float), ("way", float), ("seconds", float)])


class LooseEnds(NamedTuple):
    """`label` in the records indexes `labels`."""

    strays: Records
    edges: Records
    labels: list[Label]


def stitched(tracks: Tracks, gap_s: float, fastest_kt: float) -> tuple[Tracks, int]:
    """Return the tracks with stray reports relabelled, and their number."""
    ends = loose_ends(tracks, gap_s, fastest_kt, needs_edges=False)
    taken, hosts = adoptions([ends], [ends.edges])
    return relabelled(tracks, ends.strays["row"][taken], hosts), len(taken)


def loose_ends(tracks: Tracks, gap_s: float, fastest_kt: float, needs_edges: bool = True) -> LooseEnds:
    """Return the stray reports, and the edges of holes. Edges are of use without strays only to other tracks."""
    labels, label = _labels(tracks)
    rows = usable_rows(tracks, label)
    label, time, latitude, longitude = (
        label[rows],
        times_of(tracks)[rows],
        tracks.latitude[rows],
        tracks.longitude[rows],
    )
    seconds = np.append(np.diff(time), 0.0)[: len(rows)]
    limit = speed_limit(fastest_kt)

    def flies_on(first: Indices | slice, then: Indices | slice) -> Mask:
        silence = time[then] - time[first]
        distance = rough_steps_nm(latitude, longitude, first, then)
        return np.asarray((label[first] == label[then]) & (silence <= gap_s) & (distance <= limit.reach(silence)))

    pieces = split_at(np.append(True, ~flies_on(slice(None, -1), slice(1, None)))[: len(rows)])
    # A piece that goes on after a glitch is part of a longer track.
    bridges, is_bridged = flies_on(pieces.last[:-2], pieces.first[2:]), np.zeros(len(pieces.first), dtype=bool)
    is_bridged[:-2] |= bridges
    is_bridged[2:] |= bridges
    is_blank = np.array([not address for address, _ in labels], dtype=bool)[label[pieces.first]]
    steps = Runs(pieces.first, pieces.last - 1)
    is_stray = is_blank | (steps.sum(np.minimum(seconds, _STEP_S)) < np.where(is_bridged, _GLITCH_S, _BRIEF_S))
    sizes = np.where(np.array(list(map(any, labels)), dtype=bool)[label[pieces.first]], pieces.sizes, 0)

    def reports(at: Indices, kind: np.dtype[Any]) -> tuple[Records, Indices]:
        found, piece = np.zeros(len(at), kind), np.searchsorted(pieces.first, at, side="right") - 1
        found["time"], found["label"], found["size"] = time[at], label[at], sizes[piece]
        found["point"] = positions(latitude[at], longitude[at]).T
        found["height"] = np.nan if tracks.pressure_height_ft is None else tracks.pressure_height_ft[rows[at]]
        return found, piece

    at = pieces.where(is_stray).members()
    strays, piece = reports(at, _STRAY)
    strays["row"], strays["piece"], strays["share"] = rows[at], piece, 1 / pieces.sizes[piece]
    strays["size"][is_blank[piece]] = 0  # a track with an address outweighs them, however many they are
    if not len(rows) or not (needs_edges or len(strays)):
        return LooseEnds(strays, np.zeros(0, _EDGE), labels)

    usual = np.exp(steps.sum(np.log(np.clip(seconds, 0.5, _BRIEF_S))) / np.maximum(steps.sizes, 1))
    seconds[np.roll(changes(label), -1)] = np.inf
    is_host = (sizes > 1).repeat(pieces.sizes)
    is_hole = seconds > np.maximum(_HOLE_STEPS * usual, _HOLE_S).repeat(pieces.sizes)
    edges = []
    for way, holes in ((1, is_hole), (-1, np.roll(is_hole, 1))):
        at = np.flatnonzero(holes & is_host)
        own, piece = reports(at, _EDGE)
        own["step"], own["way"], own["seconds"] = usual[piece], way, seconds[at - (way < 0)]
        other = np.clip(at - 2 * way, pieces.first[piece], pieces.last[piece])
        behind = reports(np.where(other == at, at + way, other), _EDGE)[0]
        elapsed = own["time"] - behind["time"]
        own["velocity"] = (own["point"] - behind["point"]) / np.where(elapsed == 0, np.inf, elapsed)[:, None]
        edges.append(own)
    return LooseEnds(strays, np.concatenate(edges), labels)


def _labels(tracks: Tracks) -> tuple[list[Label], Indices]:
    """A call sign tells aircraft apart only where there is no address."""
    labels, codes = [(text, "") for text in tracks.aircraft.texts], tracks.aircraft.codes
    if tracks.callsign and ("", "") in labels:
        codes = np.where(codes == labels.index(("", "")), len(labels) + tracks.callsign.codes, codes)
        labels += [("", text) for text in tracks.callsign.texts]
    return labels, codes


def adoptions(parts: Sequence[LooseEnds], edges: Iterable[Records]) -> tuple[Indices, list[Label]]:
    """Return which of the parts' strays, counted through, belong to another track, and the labels of those tracks.

    No label is in two parts. Their edges come apart from them, so that they need not all be in memory.
    """
    labels = [label for part in parts for label in part.labels]
    offsets = np.cumsum([0, *(len(part.labels) for part in parts)])
    strays = np.concatenate([part.strays for part in parts])
    if not len(strays):
        return np.zeros(0, np.intp), []
    source = np.repeat(np.arange(len(parts)), [len(part.strays) for part in parts])
    strays["label"] += offsets[source]
    piece = np.cumsum(changes(source, strays["piece"])) - 1
    order = np.lexsort((*strays["point"].T, strays["time"]))
    strays, piece = strays[order], piece[order]
    times, starts = strays["time"].copy(), []
    for offset, own in zip(offsets, edges, strict=False):
        own["label"] += offset
        for some in np.array_split(own, len(own) // 20_000 + 1):
            starts.append(some[np.unique(_next_reports(some, strays, times)[0])])
    found, host = np.concatenate(starts), np.full(len(strays), -1)
    for index in np.lexsort((*found["point"].T, -found["way"], found["time"], -found["size"])):
        _fly_through(found[index : index + 1], strays, times, host)
    taken = np.flatnonzero((host >= 0) & (np.bincount(piece, strays["share"] * (host >= 0))[piece] >= _LEAST_TAKEN))
    return order[taken], [labels[one] for one in host[taken]]


def _next_reports(edges: Records, strays: Records, times: Records) -> tuple[Indices, Indices, Records]:
    """Return the pairs of an edge and a stray that could be its next report, and how far off the reckoning each is."""
    is_closed = edges["seconds"] <= _BRIEF_S
    until = edges["time"] + edges["way"] * np.minimum(
        np.maximum(_NEXT_STEPS * edges["step"], _NEXT_S * is_closed), edges["seconds"]
    )
    first = np.searchsorted(times, np.minimum(edges["time"], until), side="right")
    windows = Runs(first, np.maximum(np.searchsorted(times, np.maximum(edges["time"], until)), first) - 1)
    edge, stray = np.arange(len(edges)).repeat(windows.sizes), windows.members()
    elapsed = times[stray] - edges["time"][edge]
    flown = edges["velocity"][edge] * elapsed[:, None]
    miss = np.linalg.norm(strays["point"][stray] - edges["point"][edge] - flown, axis=1)
    fits = miss <= _MISS_NM + np.minimum(_MISS_SHARE * np.linalg.norm(flown, axis=1), _MOST_MISS_NM)
    climbs = np.abs(strays["height"][stray] - edges["height"][edge]) > _MISS_FT + _MISS_FT_PER_S * np.abs(elapsed)
    fits &= ~climbs | is_closed[edge]
    fits &= (strays["size"][stray] < edges["size"][edge]) & (strays["label"][stray] != edges["label"][edge])
    return edge[fits], stray[fits], miss[fits]


def _fly_through(edge: Records, strays: Records, times: Records, host: Indices) -> None:
    """Move an edge into its hole, from stray to stray."""
    while True:
        _, near, miss = _next_reports(edge, strays, times)
        near, miss = near[host[near] < 0], miss[host[near] < 0]
        if not len(near):
            return
        best = near[np.lexsort((miss, edge["way"] * times[near]))[0]]
        elapsed, host[best] = times[best] - edge["time"][0], edge["label"][0]
        weight = min(abs(elapsed) / 4, 1.0)  # over a second or two, the clock's error outweighs any turn
        edge["velocity"] += weight * ((strays["point"][best] - edge["point"]) / elapsed - edge["velocity"])
        edge["seconds"] -= abs(elapsed)
        for name in ("time", "point", "height"):
            edge[name] = strays[name][best]


def relabelled(tracks: Tracks, rows: Indices, labels: Sequence[Label]) -> Tracks:
    if not len(rows):
        return tracks

    def changed(old: Labels, texts: Sequence[str], where: Mask | slice) -> Labels:
        both = merged([old, Labels(list(texts), np.arange(len(rows)))])
        both.codes[rows[where]] = both.codes[len(tracks) :][where]
        return Labels(both.texts, both.codes[: len(tracks)])

    aircraft, callsigns = zip(*labels, strict=True)
    callsign = tracks.callsign and changed(tracks.callsign, callsigns, np.array(callsigns) != "")
    return replace(tracks, aircraft=changed(tracks.aircraft, aircraft, slice(None)), callsign=callsign)
