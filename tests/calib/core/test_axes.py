"""Heights never pass for cross-track deviations, nor those for heights."""

import numpy as np
import pandas as pd
import pytest
from commands import run

import calib

TRAFFIC = {"same_passings": 0.02, "opposite_passings": 0.3}
COLUMNS = {"lateral": "xtk_ft", "vertical": "height_dev_ft", None: "deviation_ft"}


def table(axis):
    return pd.DataFrame({"flight": range(200), COLUMNS[axis]: np.random.default_rng(0).normal(0, 30, 200)})


def model(axis):
    return calib.fit(table(axis), model="gauss", intervals=False)


USES = {
    "lateral": [
        lambda axis: calib.check(table(axis), rnp="1NM", model="none"),
        lambda axis: calib.check(model(axis), spec="mnps"),
        lambda axis: calib.fit(table(axis), model="gauss", rnp="1NM", intervals=False),
        lambda axis: calib.risk.reich_lateral(model(axis), separation="8NM", pz0=0.5, **TRAFFIC),
    ],
    "vertical": [
        lambda axis: calib.check(table(axis), spec="rvsm", model="none"),
        lambda axis: calib.total_vertical_error(model(axis), altimetry="gauss:sigma=45ft"),
        lambda axis: calib.risk.reich_vertical(model(axis), separation="1000ft", py0=0.5, **TRAFFIC),
        lambda axis: calib.risk.reich_lateral(
            "gauss:sigma=1NM", separation="8NM", vertical_model=model(axis), **TRAFFIC
        ),
    ],
}


@pytest.mark.parametrize(("axis", "use"), [(axis, use) for axis, uses in USES.items() for use in uses])
def test_only_the_wrong_axis_is_refused(axis, use):
    assert None not in (use(axis), use(None))
    with pytest.raises(calib.InvalidInputError, match="height"):
        use("lateral" if axis == "vertical" else "vertical")


@pytest.mark.parametrize("axis", COLUMNS)
def test_the_parameter_file_records_the_axis(axis):
    assert model(axis).to_dict().get("axis") == axis


def test_the_starter_for_heights_assesses_the_vertical_risk(tmp_path, unsaved_figures):
    table("vertical").to_csv(tmp_path / "a.csv", index=False)
    assert run("init", tmp_path / "s.toml", "--data", tmp_path / "a.csv").status == 0
    (tmp_path / "s.toml").write_text((tmp_path / "s.toml").read_text().replace('"auto"', '"gauss"\nintervals = false'))
    assert [one["metric"] for one in calib.run(tmp_path / "s.toml").to_dict()["risks"]] == ["reich-vertical"]


def test_a_tail_around_the_next_level_breaks_the_fourth_limit_of_rvsm():
    check = calib.check("ged-sde:k=2,sigma=60ft,alpha=1.5e-7,tail_scale=50ft,spacing=1000ft", spec="rvsm")
    assert [limit.verdict for limit in check.limits] == ["met", "met", "met", "not met"]
