"""The routes of one run, each with its geometry in every direction that is flown."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from calib.tracks.geodesy import Line, line_of
from calib.tracks.routes.route import Route

_FINAL_GATE_NM = 0.1  # parallel runways lie 700 ft, or 0.115 NM, apart or more
_GATE_SHARE, _GATE_RANGE_NM = 0.05, (2.0, 25.0)


@dataclass(frozen=True, eq=False)
class Way:
    # As drawn, then reversed if the route is two-way. `indices` number them among the lines of all routes.
    lines: tuple[Line, ...]
    indices: tuple[int, ...]
    # A flight must come this close at some time while it tracks the route. It may then stray any distance.
    gate_nm: float

    @property
    def slack_nm(self) -> float:
        """A bound on how far a leg's geodesic lies from the plane through its ends and the Earth's centre."""
        return 0.01 + 3e-7 * float(np.diff(self.lines[0].marks_nm).max()) ** 2


def ways_of(routes: Sequence[Route], gate_nm: float | None) -> list[Way]:
    ways: list[Way] = []
    for route in routes:
        directions = [route, *([replace(route, waypoints=route.waypoints[::-1])] if route.two_way else [])]
        lines = tuple(map(line_of, directions))
        usual = _FINAL_GATE_NM if route.is_final else float(np.clip(_GATE_SHARE * lines[0].length_nm, *_GATE_RANGE_NM))
        first = ways[-1].indices[-1] + 1 if ways else 0
        ways.append(Way(lines, tuple(range(first, first + len(lines))), gate_nm or float(f"{usual:.2g}")))
    return ways
