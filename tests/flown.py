"""Simulated flights, drawn as corners of (along, right) in NM beside a route. pyproj places them."""

import runpy
from pathlib import Path

import numpy as np
import pandas as pd

SIMULATOR = runpy.run_path(str(Path(__file__).parents[1] / "reports/tracks/labelled_traffic.py"))
route_of = SIMULATOR["route_of"]
STRAIGHT = route_of([90, 0], leg_nm=100)
START_S = 1.7e9


def flight(corners, name="A1", *, route=STRAIGHT, step_s=10.0, speed_kt=450, start_s=START_S, noise_nm=0.003, **more):
    """The columns `along` and `right` hold the truth."""
    corners = np.array(corners, dtype=float)
    marks = np.append(0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T)))
    seconds = np.arange(0, marks[-1] / speed_kt * 3600, step_s)
    along, right = (np.interp(seconds * speed_kt / 3600, marks, values) for values in corners.T)
    right += np.random.default_rng(list(name.encode())).normal(0, noise_nm, len(right))
    longitude, latitude, _ = route.at(along, right)
    columns = {"flight": name, "time": start_s + seconds, "latitude": latitude, "longitude": longitude}
    return pd.DataFrame(columns | {"along": along, "right": right} | more)


def together(*flights):
    return pd.concat(flights, ignore_index=True)


def follower(name="F1", **options):
    return flight([(-20.3, 0), (220, 0)], name, **options)


def abeam(reports, length_nm=200):
    return reports[reports["along"].between(0, length_nm)]
