"""The simulated airspaces of these studies."""

from dataclasses import replace

import numpy as np
from direct_counts import Aircraft
from simulated_airspace import ALTERNATING, ONE_WAY, OTHER_WAY, Airspace, Floats, Route, Wander, straight

# Far larger than real aircraft, so that collisions can be counted.
AIRCRAFT = Aircraft(length_nm=1.0, wingspan_nm=0.5, height_ft=250)

# Four routes side by side and five across them. The one-way routes have same-direction traffic on adjacent levels.
GRID = (
    straight("EA", -30j, 0, 110, ONE_WAY),
    straight("EB", -10j, 0, 110, ALTERNATING),
    straight("EC", 10j, 0, 110, ONE_WAY),
    straight("ED", 30j, 0, 110, ALTERNATING),
    straight("SA", -30, 90, 110, ALTERNATING),
    straight("SB", 30, 90, 110, ONE_WAY),
    straight("DA", -8, 60, 110, ALTERNATING),
    straight("DB", 10 + 3j, 135, 110, ONE_WAY),
    straight("DC", -3j, 25, 110, ALTERNATING),
)
FOUR_LEVELS = Airspace(GRID, (30, 60, 75, 45), Wander(0.4, 600), Wander(280, 1800), wrong_shares=(0.025, 0.015))
TWO_LEVELS = replace(FOUR_LEVELS, flows=(90, 70), wrong_shares=(0.04,))
CLIMBING = replace(FOUR_LEVELS, vertical=Wander(60, 1800), wrong_shares=(), climbing_share=0.3)
SIDE_BY_SIDE = Airspace(
    tuple(
        straight(f"P{letter}", 5j * number, 0, 160, OTHER_WAY if letter == "D" else ONE_WAY)
        for number, letter in enumerate("ABCD")
    ),
    flows=(240,),
    lateral=Wander(1.25, 1200),
    vertical=Wander(100, 1800),
)

# For the traffic figures. The first two routes are lateral neighbours.
NEIGHBOURS = (0, 1)
PAIR_AND_CROSSING = Airspace(
    (
        straight("WA", 0, 0, 200, ALTERNATING),
        straight("WB", 12j, 0, 200, ONE_WAY),
        straight("XA", 40, 90, 160, ALTERNATING),
        straight("XB", -50, 45, 160, ONE_WAY),
    ),
    flows=(4, 8, 10, 6),
)
BEND = Route("BN", (-90 - 110j, -10 - 50j, 100 - 60j), (1, 1, -1))
ONE_BENT_ROUTE = Airspace((BEND,), flows=(8, 16, 20, 12))
WITH_A_BEND = replace(PAIR_AND_CROSSING, routes=(*PAIR_AND_CROSSING.routes, BEND))


def _waves(rng: np.random.Generator, hours: int) -> Floats:
    """A daily cycle from 0.2 to 1.8, busy and quiet days, and random banks that last an hour or two."""
    hour = np.arange(hours) + rng.integers(24)
    banks = np.convolve(rng.normal(size=hours + 1), [0.35, 0.35], "valid")
    days = rng.normal(0, 0.15, hours // 24 + 2)[hour // 24]
    return np.asarray((1 + 0.8 * np.sin(2 * np.pi * hour / 24)) * np.exp(banks + days - 0.35**2 - 0.15**2 / 2))


STEADY = replace(PAIR_AND_CROSSING, flows=(2, 4, 3))
IN_WAVES = replace(STEADY, waves=_waves)
