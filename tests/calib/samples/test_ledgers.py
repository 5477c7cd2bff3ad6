"""A ledger accounts only for the rows that it was written with."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from flown import STRAIGHT, flight, follower, together

import calib

ROWS, LEVEL = 6000, 4000


ANY_AXIS = 'name = "Wide"\n[[limit]]\nmeasure = "beyond"\ndistance = "1NM"\nat_most = 0.05\n'


@pytest.fixture
def table(tmp_path, monkeypatch):
    """A table long enough to be read in chunks, and beside day.csv the ledger of some other bytes with its rows."""
    monkeypatch.chdir(tmp_path)
    counts = {"points": ROWS, "kept": ROWS, "flights": ROWS // 10, "flights_kept": ROWS // 10}
    heights = {"from the cleared level": LEVEL, "not level or not known": ROWS - LEVEL}
    ledger = {**counts, "dropped": {}, "flights_by_reason": {}, "routes": [], "heights": heights}
    file = {"format": "calib-ledger", "version": 1, "table_sha256": "0" * 64, "ledger": ledger}
    Path("day.csv.ledger.json").write_text(json.dumps(file))
    row, values = np.arange(ROWS), np.random.default_rng(0).normal(0, 0.1, ROWS)
    columns = {"flight": row // 10, "leg": np.where(row % 2, "A-B", "B-C"), "along_nm": row % 10, "xtk_nm": values}
    return pd.DataFrame(columns).assign(height_dev_ft=np.where(row < LEVEL, 100 * values, np.nan))


def outcomes(name, **reading):
    """Return what the table gives in memory and through a saved summary."""
    calib.summarize(name, **reading).save("day.summary")
    samples = (calib.read_deviations(name, **reading), "day.summary")
    Path("any-axis.toml").write_text(ANY_AXIS)
    checks = [calib.check(one, spec="any-axis.toml", model="none") for one in samples]
    return {(one.verdict, "ledger-missing" in [notice.code for notice in one.warnings]) for one in checks}


CHANGES = {
    "saved again": lambda table: table.sort_values("xtk_nm").round(4),
    "appended": lambda table: pd.concat([table, table[:50]]),
    "outliers deleted": lambda table: table[table["xtk_nm"] < 0.3],
    "a height emptied": lambda table: table.assign(height_dev_ft=table["height_dev_ft"][1:]),
}


@pytest.mark.parametrize(
    ("change", "reading"),
    [
        ("saved again", {"where": "leg=A-B"}),
        ("saved again", {"column": "height_dev_ft"}),
        ("appended", {}),
        ("outliers deleted", {}),
        ("a height emptied", {"column": "height_dev_ft"}),
    ],
)
def test_a_changed_table_is_met_only_with_the_rows_of_its_ledger(table, change, reading):
    CHANGES[change](table).to_csv("day.csv", index=False)
    assert outcomes("day.csv", **reading) == {("met", False) if change == "saved again" else ("not shown", True)}


def test_the_published_columns_need_their_ledger(table):
    table.drop(columns="height_dev_ft").to_csv("other.csv", index=False)
    assert outcomes("other.csv") == {("not shown", True)}
    table[["flight", "leg", "xtk_nm"]].to_csv("other.csv", index=False)
    assert outcomes("other.csv") == {("met", False)}


EDITS = {
    "sorted and rounded": lambda table: table.sort_values("xtk_nm").round(3),
    "in metres": lambda table: table.assign(xtk_nm=table["xtk_nm"] * 1852).rename(columns={"xtk_nm": "xtk_m"}),
    "the largest trimmed": lambda table: table.assign(xtk_nm=table["xtk_nm"].clip(upper=1.9)),
    "the core shrunk": lambda table: table.assign(xtk_nm=table["xtk_nm"].mask(table["xtk_nm"] < 1, 0)),
    "flights split": lambda table: table.assign(flight=table.index // 5),
}


@pytest.mark.parametrize("stream", [False, True])
def test_an_edit_that_keeps_the_number_of_rows_is_noticed(tmp_path, stream):
    reports = together(follower(), flight([(-20.3, 0), (80, 0), (100, 2), (120, 0), (220, 0)]))
    calib.deviations(reports, route=STRAIGHT.table(), stream=stream).save(path := tmp_path / "day.csv")
    table, noticed = pd.read_csv(path), set()
    for name, edit in EDITS.items():
        edit(table).to_csv(path, index=False)
        check = calib.check(calib.summarize(path) if stream else path, rnp="5NM", model="none")
        noticed |= {name for one in check.warnings if one.code == "ledger-missing"}
    assert noticed == {"the largest trimmed", "the core shrunk", "flights split"}


def test_a_version_2_ledger_opens_whole():
    path = Path(__file__).parents[2] / "fixtures/ledger-v2.csv"
    saved, sample = json.loads(Path(f"{path}.ledger.json").read_bytes()), calib.read_deviations(path)
    assert (saved["version"], sample.lacks_ledger) == (2, False)
    assert sample.ledger.model_dump(mode="json", exclude_none=True) == saved["ledger"]
