"""Write a simulated network, a week's traffic sample, its traffic file and a year's log beside this script."""

from pathlib import Path

import numpy as np
import pandas as pd
from pyproj import Geod

import calib

HERE = Path(__file__).parent
# Two parallel routes, and one across them.
ROUTES = {
    "N1": (("ALDER", 46.25, 0.0), ("BIRCH", 46.25, 9.0)),
    "N2": (("CEDAR", 46.0, 0.0), ("DAISY", 46.0, 9.0)),
    "X3": (("ELDER", 43.5, 3.5), ("FLAXE", 48.5, 5.5)),
}
FLIGHTS, REPORTS = 900, 14
CAUSES = ("coordination error", "misheard clearance", "turbulence")


def flight(number: int, start: pd.Timestamp, random: np.random.Generator) -> dict[str, object]:
    name, is_back = random.choice(list(ROUTES)), random.random() < 0.5
    (entry, *first), (leaving, *last) = ROUTES[name][:: -1 if is_back else 1]
    hours = Geod(ellps="WGS84").inv(first[1], first[0], last[1], last[0])[2] / 1852 / random.normal(460, 20)
    level = 330 + 20 * random.integers(4) + 10 * is_back
    return {
        "date": f"{start:%Y-%m-%d}",
        "call sign": f"SIM{number:03}",
        "route": name,
        **{"entry fix": entry, "entry time": f"{start:%H:%M}", "entry level": level},
        **{"exit fix": leaving, "exit time": f"{start + pd.Timedelta(hours=hours):%H:%M}", "exit level": level},
    }


def main() -> None:
    random = np.random.default_rng(0)
    points = [(name, *point) for name, own in ROUTES.items() for point in own]
    network, sample = HERE / "simulated-network.csv", HERE / "simulated-traffic.csv"
    pd.DataFrame(points, columns=["route", "name", "latitude", "longitude"]).to_csv(network, index=False)
    hours = np.sort(24 * random.integers(7, size=FLIGHTS) + random.uniform(5, 22, FLIGHTS))
    starts = pd.Timestamp("2024-12-02") + pd.to_timedelta(np.round(60 * hours), "min")
    pd.DataFrame([flight(number, start, random) for number, start in enumerate(starts)]).to_csv(sample, index=False)
    calib.traffic(sample, route=network).save(HERE / "simulated-traffic.json")
    cleared = 340 + 10 * random.integers(6, size=REPORTS)
    log = {
        "date": pd.Timestamp("2024-01-01") + pd.to_timedelta(np.sort(random.integers(366, size=REPORTS)), "D"),
        "cleared level": cleared,
        "observed level": cleared + random.choice([-20, -10, -10, 10, 10], REPORTS),
        "seconds": np.round(random.lognormal(3.3, 0.8, REPORTS)).astype(int),
        "cause": random.choice(CAUSES, REPORTS, p=[0.6, 0.3, 0.1]),
    }
    pd.DataFrame(log).to_csv(HERE / "simulated-height-reports.csv", index=False)


if __name__ == "__main__":
    main()
