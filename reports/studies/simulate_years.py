"""Write the simulated data of lateral-year.toml and rvsm-year.toml beside this script."""

from pathlib import Path

import pandas as pd

import calib

_HERE = Path(__file__).parent
_STEP_FT = 25


def write_years() -> None:
    lateral = calib.simulate("gauss-de:sigma=0.1NM,alpha=0.04,tail_scale=0.2NM", flights=50_000, points=20, seed=1)
    lateral.to_parquet(_HERE / "lateral-year-simulated.parquet")
    heights = calib.simulate("gauss-de:sigma=12ft,alpha=0.1,tail_scale=25ft", flights=100_000, points=10, seed=1)
    rounded = _STEP_FT * (heights["deviation_ft"] / _STEP_FT).round()
    table = pd.DataFrame({"flight": heights["flight"], "height_dev_ft": rounded})
    table.to_parquet(_HERE / "rvsm-year-simulated.parquet")


if __name__ == "__main__":
    write_years()
