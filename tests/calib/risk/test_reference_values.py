"""The papers' tables as recomputed apart from this code, and figures that were worked by hand."""

import json
import math
from pathlib import Path

import pytest

from calib import risk
from calib.parameters.specifications.members import member
from calib.parameters.specifications.rnp import Rnp


def reference(name):
    return json.loads((Path(__file__).parents[2] / "reference" / f"{name}.json").read_text())


def assert_matches(found, expected):
    """To 1e-6 of the value, through its logarithm. Where the value underflows, to 1e-9 of the logarithm."""
    tolerance = 1e-6 / math.log(10) if expected["log10"] > -308 else 1e-9 * abs(expected["log10"])
    assert found.log10 == pytest.approx(expected["log10"], abs=tolerance)


@pytest.mark.parametrize("case", reference("overlap")["cases"])
def test_overlap(case):
    assert_matches(risk.overlap(*case["models"], separation=case["separation"], size=case["size"]), case["probability"])


@pytest.mark.parametrize("case", reference("coincidence")["tables"] + reference("coincidence")["dissimilar"])
def test_coincidence(case):
    assert_matches(risk.coincidence(*case["models"], separation=case["separation"]), case["per_NM"])


@pytest.mark.parametrize("case", reference("corridor")["cases"])
def test_corridor(case):
    models = (f"gauss:sigma={case[name]}" for name in ("sigma_1", "sigma_2"))
    figures = risk.corridor(*models, separation=case["separation"]).figures
    for key in ("peak_per_NM2", "marginal_per_NM", "volume_NM", "correction"):
        assert_matches(figures[key.split("_")[0]], case[key])
    assert figures["dissimilarity"].value == pytest.approx((case["ratio"] + 1 / case["ratio"]) / 2)


@pytest.mark.parametrize("case", reference("rnp")["members"])
def test_rnp_member(case):
    rnp, scale = (float(case[name].removesuffix("NM")) for name in ("rnp", "tail_scale"))
    sigma, alpha = member(Rnp(rnp), case["k"], scale)
    assert (sigma, alpha) == pytest.approx((case["sigma_NM"], case["alpha"]), rel=1e-6, abs=0)
    assert (alpha >= 0) == case["feasible"]


@pytest.mark.parametrize("case", reference("rnp")["worst_case"])
def test_worst_case(case):
    found = risk.worst_case(rnp=case["rnp"], separation=case["separation"], size=case["size"], fix={"k": case["k"]})
    assert found.value == pytest.approx(case["overlap"], rel=1e-3, abs=0)
    assert found.calibration.parameters["tail_scale"] == pytest.approx(case["tail_scale_NM"], abs=0.02)
    assert found.figures["eq_50"].value == pytest.approx(case["closed_form_eq50"], rel=1e-6, abs=0)
    assert found.figures["largest_b"].value == pytest.approx(reference("rnp")["largest_b"], rel=1e-6)


@pytest.mark.parametrize("case", reference("airways")["cases"])
def test_airways(case):
    lengths = {name: f"{case[name + '_NM']}NM" for name in ("length_k", "length_l", "separation", "stagger")}
    speeds = {name: f"{case[name + '_kt']}kt" for name in ("speed_k", "speed_l")}
    found = risk.airways(**lengths, **speeds, eta=case["eta"], flow=case["flow_per_h"], angle=case["angle_deg"])
    assert found.value == pytest.approx(case["collisions_per_h"], rel=1e-3, abs=0)


@pytest.mark.parametrize("case", reference("free_flight")["cases"])
def test_free_flight(case):
    found = risk.free_flight(
        rnp=f"{case['rnp']}NM",
        rcp=f"{case['rcp_s']}s",
        rsp=f"{case['rsp_s']}s",
        speed=f"{case['speed_kt']}kt",
        headings=",".join(map(str, case["headings_deg"])),
        start_distance=f"{case['start_distance_NM']}NM",
        size=f"{case['size_NM']}NM",
        tls=case["tls"],
    )
    assert found.value == pytest.approx(case["safe_distance_NM"], rel=1e-3)
    assert found.figures["time"].value == pytest.approx(case["time_h"], rel=1e-3)
    for name, sigma in case["sigma_NM"].items():
        assert found.figures[f"sigma_{name}"].value == pytest.approx(sigma)


@pytest.mark.parametrize(
    ("scenario", "per_nm", "printed"),
    [
        ("vertical", 1852 / 0.3048, "20.147"),
        ("rvsm", 1852 / 0.3048, "9.638"),
        ("oceanic", 1, "0.71874"),
        ("controlled", 1, "0.060554"),
    ],
)
def test_largest_sigma_of_each_scenario(scenario, per_nm, printed):
    sigma = risk.coincidence.solve_accuracy("ged:k=0.5,sigma=1NM", scenario=scenario).value * per_nm
    assert f"{sigma:.{len(printed.split('.')[1])}f}" == printed


def test_reich_vertical():
    found = risk.reich_vertical(pz=1e-8, py0=0.5, same_occupancy=0.15, opposite_occupancy=0.05, window="80NM")
    assert f"{found.value:.3e}" == "1.873e-09"


def test_reich_lateral_separation():
    traffic = {"same_occupancy": 0.1, "opposite_occupancy": 0, "window": "80NM", "lateral_speed": "4kt"}
    found = risk.reich_lateral.solve_separation(f"laplace:sigma={0.9 * math.sqrt(2)}NM", pz0=0.52, **traffic)
    assert f"{found.value:.3f}" == "11.679"
