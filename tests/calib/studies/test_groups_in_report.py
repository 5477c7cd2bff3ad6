"""Pooling must not hide a group that needs more."""

import json

import numpy as np
import pandas as pd

import calib

STUDY = """format = "calib-study"
version = 1
data = { files = "types.csv", by = "type" }
fit = { model = "laplace", compare = false }
output = { figures = [] }
solve = [{ for = "separation", metric = "overlap", size = "0.03NM", tls = 1e-6, name = "Spacing" }]
check = [{ rnp = "0.5NM", rnp_beyond = 0.03 }, { rnp = "0.5NM" }]
"""


def test_the_main_report_shows_what_a_group_needs(tmp_path, unsaved_figures):
    rng = np.random.default_rng(0)
    values = np.r_[rng.laplace(0, 0.1, 6000), rng.laplace(0, 0.3, 400)]
    types = np.repeat(["A", "B"], [6000, 400])
    pd.DataFrame({"flight": range(6400), "xtk_nm": values, "type": types}).to_csv(tmp_path / "types.csv", index=False)
    (tmp_path / "study.toml").write_text(STUDY)
    results = calib.run(tmp_path / "study.toml")
    page = results.report.read_text().replace("&#34;", '"')
    assert ('Spacing, for type "B"' in page, 'Spacing, for type "A"' in page) == (True, False)
    assert 'RNP 0.5 NM, for type "B"' in page
    solution = json.loads((results.folder / "results.json").read_text())["solutions"][0]
    assert solution["conclusion"]["length_nm"] >= solution["upper"]["value"]
