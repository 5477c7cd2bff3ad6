"""Write the simulated tracks and their airway beside this script."""

import runpy
from pathlib import Path

from calib.core.files.tables import write_table

HERE = Path(__file__).parent
SIMULATOR = runpy.run_path(str(HERE.parent / "reports" / "tracks" / "labelled_traffic.py"))


def main() -> None:
    route = SIMULATOR["route_of"]([60, 20], leg_nm=40.0)
    reports = SIMULATOR["traffic"](400, seed=0, route=route, step_s=20.0, margin_nm=10.0).sort_values(
        ["flight", "time"]
    )
    tracks = reports[["flight", "time", "latitude", "longitude"]].astype({"time": int})
    write_table(tracks.round(5), HERE / "simulated-tracks.csv.gz")
    write_table(route.table().round(6), HERE / "simulated-airway.csv")


if __name__ == "__main__":
    main()
