"""Write the example tables beside this script. All hold one simulated sample."""

from pathlib import Path

import numpy as np
import pandas as pd

FLIGHTS, POINTS = 120, 4
LIMIT_NM = 1.0


def simulated() -> pd.DataFrame:
    rng = np.random.default_rng(1)
    return pd.DataFrame(
        {
            "flight": np.repeat([f"SIM{number:03}" for number in range(1, FLIGHTS + 1)], POINTS),
            "date": np.repeat(pd.date_range("2024-03-01", periods=FLIGHTS, freq="12h").strftime("%Y-%m-%d"), POINTS),
            "runway": np.repeat(rng.choice(["26L", "26R"], FLIGHTS), POINTS),
            "seconds": rng.integers(10, 60, FLIGHTS * POINTS),
            "xtk_nm": rng.laplace(scale=0.25, size=FLIGHTS * POINTS).round(3),
        }
    )


def examples(sample: pd.DataFrame) -> dict[str, str]:
    xtk = sample["xtk_nm"].to_numpy()
    edges = np.array([-np.inf, *np.linspace(-LIMIT_NM, LIMIT_NM, 9), np.inf])
    signed = pd.DataFrame({"lower_nm": edges[:-1], "upper_nm": edges[1:], "count": np.histogram(xtk, edges)[0]})
    classes = ["0-0.25", "0.25-0.5", "0.5-0.75", "0.75-1", ">1"]
    absolute = pd.DataFrame({"Absolute deviation (NM)": classes, "Count": np.histogram(abs(xtk), edges[5:])[0]})
    censored = np.select([xtk > LIMIT_NM, xtk < -LIMIT_NM], [">1", "<-1"], xtk.astype(str))
    sided = [f"{abs(value):.3f} {'L' if value < 0 else 'R'}".replace(".", ",") for value in xtk]
    saved = pd.DataFrame({"Flight": sample["flight"], "Cross-track error (NM)": sided})
    return {
        "sample.csv": sample.to_csv(index=False),
        "saved-spreadsheet.csv": "Simulated route survey;\n;\n" + saved.to_csv(index=False, sep=";"),
        "censored.csv": sample[["flight"]].assign(xtk_nm=censored).to_csv(index=False),
        "histogram-edges.csv": signed.to_csv(index=False),
        "histogram-classes.csv": absolute.to_csv(index=False) + f"Total,{len(xtk)}\n",
    }


if __name__ == "__main__":
    for name, text in examples(simulated()).items():
        Path(__file__).with_name(name).write_text(text, newline="")
