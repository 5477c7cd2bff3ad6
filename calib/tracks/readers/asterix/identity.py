"""Which aircraft each report is from."""

from collections.abc import Sequence

from calib.tracks.readers.asterix.radars import label
from calib.tracks.readers.asterix.reports import Report, Sensor
from fitting.logspace import Floats

# After a longer silence, a track number may have gone to another aircraft.
_SAME_TRACK_S = 30


def identities(reports: Sequence[Report], time_s: Floats) -> tuple[list[str], list[str]]:
    """Return the aircraft and the call signs. Only some reports of a track may carry them, so they are spread."""
    addresses, callsigns = [one.address for one in reports], [one.callsign for one in reports]
    times, order = time_s.tolist(), time_s.argsort(kind="stable").tolist()
    for indices in (order, order[::-1]):
        latest: dict[tuple[Sensor, int], int] = {}
        for index in indices:
            report = reports[index]
            if report.track is None:
                continue
            before = latest.get((report.sensor, report.track), index)
            if abs(times[index] - times[before]) <= _SAME_TRACK_S:
                addresses[index] = addresses[index] or addresses[before]
                if addresses[index] == addresses[before]:
                    callsigns[index] = callsigns[index] or callsigns[before]
            latest[report.sensor, report.track] = index
    aircraft = [address or f"{label(one.sensor)}#{one.track}" for address, one in zip(addresses, reports, strict=True)]
    return aircraft, callsigns
