"""Every function that takes data reads them with the same options, and refuses what it cannot use."""

import inspect
from contextlib import suppress
from dataclasses import fields

import numpy as np
import pandas as pd
import pytest
from commands import run
from flown import STRAIGHT, follower

import calib
from calib.calibration.options import FitOptions
from calib.core.messages import worded
from calib.studies.sections import ENTRIES, TABLES
from calib.tracks.options import MeasureOptions

VALUES = np.random.default_rng(0).laplace(0, 0.2, 400).round(3)
PLAIN = pd.DataFrame({"flight": np.arange(400) // 4, "xtk_nm": VALUES})
MODEL = "gauss:sigma=1NM"
READING = {
    **{"column": "other", "unit": "ft", "flight": "other", "sheet": "other", "where": "runway=26L"},
    **{"weight": "other", "count": "none", "decimal": "point", "skip_bad_rows": True},
}
# Each returns what the data decide, without the names of files and columns.
TOOLS = {
    "check": lambda data, **options: calib.check(data, rnp="0.3NM", model="none", **options).limits,
    "tail": lambda data, **options: calib.tail_diagnostics(data, thresholds=["0.2NM"], **options).thresholds,
    "overbound": lambda data, **options: calib.overbound(data, range=("0.4NM", "0.4NM"), **options).parameters,
}
ALL = {
    **TOOLS,
    "fit": lambda data, **options: calib.fit(data, model="gauss", intervals=False, **options).parameters,
}


@pytest.fixture(scope="module")
def needing(tmp_path_factory):
    """For each option, data that equal the plain table only with it."""
    folder = tmp_path_factory.mktemp("options")
    with pd.ExcelWriter(folder / "sheets.xlsx") as book:
        PLAIN.assign(xtk_nm=2 * VALUES).to_excel(book, sheet_name="april", index=False)
        PLAIN.to_excel(book, sheet_name="may", index=False)
    in_thousandths = PLAIN.assign(xtk_nm=[f"{x:.3f}".replace(".", ",") for x in VALUES])
    in_thousandths.to_csv(folder / "commas.csv", sep=";", index=False)
    (folder / "bad.csv").write_text(PLAIN.to_csv(index=False) + "99,far\n")
    runways = pd.concat([PLAIN.assign(runway="26L"), PLAIN.assign(runway="27R", xtk_nm=2 * VALUES)])
    return {
        "column": (PLAIN.assign(xtk_nm=2 * VALUES, own_nm=VALUES), "own_nm"),
        "unit": (PLAIN.rename(columns={"xtk_nm": "xtk"}), "NM"),
        "flight": (PLAIN.assign(flight=0, leg=PLAIN.flight), "leg"),
        "sheet": (folder / "sheets.xlsx", "may"),
        "where": (runways, "runway=26L"),
        "count": (PLAIN.assign(count=2), "none"),
        "decimal": (folder / "commas.csv", "comma"),
        "skip_bad_rows": (folder / "bad.csv", True),
    }


@pytest.mark.parametrize("name", [name for name in READING if name != "weight"])
@pytest.mark.parametrize("tool", TOOLS)
def test_each_reading_option_has_its_effect(tool, name, needing):
    data, value = needing[name]
    assert TOOLS[tool](data, **{name: value}) == TOOLS[tool](PLAIN)
    with suppress(calib.InvalidInputError, calib.NoSolutionError):  # without it, they are refused or differ
        assert TOOLS[tool](data, **{"decimal": "point"} if name == "decimal" else {}) != TOOLS[tool](PLAIN)


@pytest.mark.parametrize("tool", TOOLS)
def test_weights_and_histograms_are_refused(tool):
    with pytest.raises(calib.InvalidInputError, match="needs plain points, not weights"):
        TOOLS[tool](PLAIN.assign(seconds=2), weight="seconds")
    with pytest.raises(calib.InvalidInputError, match="needs plain points, not a histogram"):
        TOOLS[tool](pd.DataFrame({"xtk_nm": ["0-1", "1-2"], "seen": [90, 10]}), count="seen")


@pytest.mark.parametrize("name", READING)
@pytest.mark.parametrize("tool", TOOLS)
def test_a_model_takes_no_reading_option(tool, name):
    with pytest.raises(calib.InvalidInputError, match=f"`{name}` applies to data, and this is a model"):
        TOOLS[tool](MODEL, **{name: READING[name]})


@pytest.mark.parametrize("tool", ALL)
def test_for_a_sample_that_is_read_an_option_may_only_repeat_what_it_has(tool):
    sample = calib.read_deviations(PLAIN)
    assert ALL[tool](sample, column="xtk_nm", unit="nm", flight="flight") == ALL[tool](PLAIN)
    for name, value in READING.items():
        with pytest.raises(calib.InvalidInputError, match=f"read already. Give `{name}` to read_deviations"):
            ALL[tool](sample, **{name: value})


def test_groups_and_summaries_keep_to_that_rule():
    sample = calib.read_deviations(PLAIN.assign(runway="26L"), by="runway")
    for method in (calib.summarize, calib.fit_groups):
        with pytest.raises(calib.InvalidInputError, match=r"read already\. Give `where`"):
            method(sample, where="runway=27R")
    with pytest.raises(TypeError, match="modle"):
        calib.fit_groups(sample, modle="gauss")


def test_the_objects_have_the_defaults_of_the_public_functions():
    parts = vars(FitOptions.from_keywords({})).values()
    for function, own in (
        (calib.fit, {name: value for part in parts for name, value in vars(part).items()}),
        (calib.deviations, {field.name: field.default for field in fields(MeasureOptions)}),
    ):
        parameters = inspect.signature(function).parameters
        assert own == {name: parameters[name].default for name in own}
    assert {name for part in parts for name in vars(part)} == set(TABLES["fit"])


def test_the_reading_options_are_no_keys_of_a_check():
    assert list(ENTRIES["check"]) == ["of", "rnp", "spec", "rnp_within", "rnp_beyond", "resolution"]


def test_a_ledger_records_its_options_in_one_order():
    given = {"skip_bad_files": True, "skip_bad_rows": True, "two_way": False, "corridor": "9NM", "stream": False}
    recorded = calib.deviations(follower("A"), route=STRAIGHT.table(), **given).to_dict()["options"]
    assert list(recorded) == ["corridor", "gap", "max_speed", "skip_bad_rows", "skip_bad_files", "two_way"]


def test_a_remedy_is_worded_for_its_interface_and_a_users_text_is_no_template(tmp_path):
    (tmp_path / "t.csv").write_text("xtk_nm,count {x}\n1,75\n0,20\n")
    with pytest.raises(calib.InvalidInputError) as caught:
        calib.check(tmp_path / "t.csv", rnp="1NM")
    assert 'Pass count="count {x}" if it does' in str(caught.value)
    assert 'Pass count = "count {x}" if it does' in worded(caught.value, "study")
    assert 'Pass --count "count {x}" if it does' in run("check", tmp_path / "t.csv", "--rnp", "1NM").err
