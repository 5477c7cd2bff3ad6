import numpy as np
import pandas as pd
import pytest

from calib.studies import reports

HEAD = 'format = "calib-study"\nversion = 1\n'
QUICK = '[data]\nfiles = "data.csv"\n[fit]\nmodel = "gauss"\nintervals = false\n'


@pytest.fixture
def study(tmp_path):
    """Return a function that writes a study beside 40 simulated flights, of which type B strays more."""
    folder = tmp_path / "a [b] é"
    folder.mkdir()
    values = np.random.default_rng(1).normal(0, np.repeat([0.1, 0.5], 200))
    columns = {"flight": np.repeat(range(40), 10), "xtk_nm": values, "type": np.repeat(["A", "B"], 200)}
    pd.DataFrame(columns).to_csv(folder / "data.csv", index=False)

    def write(more="", start=QUICK, head=HEAD):
        (folder / "s.toml").write_text(head + start + more, encoding="utf-8")
        return folder / "s.toml"

    write.folder, write.results = folder, folder / "s-results"
    return write


@pytest.fixture
def reported(monkeypatch):
    """Record what each report is given, in place of the seconds that drawing it takes."""
    seen = []

    def render(findings, figure_formats=()):
        seen.append(findings)
        return {"report.html": findings.title.encode(), **{f"figures/a.{one}": b"a" for one in figure_formats}}

    monkeypatch.setattr(reports, "report_files", render)
    return seen
