import numpy as np
import pandas as pd
import pytest
from flown import SIMULATOR, STRAIGHT, abeam, flight, follower, route_of, together

import calib

BENT = route_of([90, 30, -30], leg_nm=60)
EXCURSION = [(-20.3, 0), (50, 0), (90, 20), (130, 0), (220, 0)]


def own(reports, *, routes=None, **options):
    """Return the kept rows, and the reasons for the rest. A follower keeps the table from being empty."""
    result = calib.deviations(
        together(reports, follower("other")), route=STRAIGHT.table() if routes is None else routes, **options
    )
    reasons = set(result.dropped.query("flight != 'other'")["reason"]) - {"before or after the route"}
    return result.table.query("flight != 'other'"), reasons


@pytest.mark.parametrize("step_s", [1, 10, 60])
@pytest.mark.parametrize(
    "corners",
    [
        [(-20.3, 0), (80, 0), (90, 5), (100, 0), (220, 0)],
        EXCURSION,
        [(-20.3, 0), (30, 0), (70, -60), (110, -60), (150, 0), (220, 0)],
        [(-20.3, 6), (220, 6)],
        [(0.1, 0), (120, 6), (135, 0), (220, 0)],
        [(-20.3, 0), (150, 0), (175, 8), (199, 0), (220, 0)],
    ],
    ids=["5 NM", "20 NM", "60 NM", "steady offset", "drift from the start", "back at the end"],
)
def test_a_deviation_that_returns_is_kept_whole(corners, step_s):
    reports = flight(corners, step_s=step_s)
    kept, reasons = own(reports)
    assert reasons == set()
    np.testing.assert_allclose(kept["xtk_nm"], abeam(reports)["right"], atol=1e-6)
    np.testing.assert_allclose(kept["along_nm"], abeam(reports)["along"], atol=1e-5)


@pytest.mark.parametrize("break_in", ["position", "call sign", "reports"])
def test_a_break_in_the_track_does_not_hide_an_excursion(break_in):
    reports = flight(
        EXCURSION, step_s=1, speed_kt=160 if break_in == "reports" else 450, icao24="abc123", callsign="X1"
    )
    is_later = reports["along"] > 80
    if break_in == "position":
        reports.loc[is_later, "latitude"] -= 1.5 / 60
    elif break_in == "call sign":
        reports.loc[is_later, "callsign"] = "A2"
    else:
        reports = flight([(-20.3, 0), (40, 0), (60, 20), (160, 20), (180, 0), (220, 0)], speed_kt=160, icao24="abc123")
        reports = reports[~reports["along"].between(65, 155)]
    assert calib.deviations(reports, route=STRAIGHT.table()).table["xtk_nm"].max() > 19.9


ORBIT = [(100 + 5 * np.sin(angle), 5 - 5 * np.cos(angle)) for angle in np.linspace(0, 2 * np.pi, 40)]


@pytest.mark.parametrize(
    "corners",
    [
        [(-20.3, 0), (180, 0), (230, 12), (280, 0), (320, 0)],
        [(-130.3, 0), (-60, 0), (-10, 8), (20, 0), (220, 0)],
        [(-20.3, 0), *ORBIT, *ORBIT, (220, 0)],
        [(-20.3, 0), (110, 0), (110, 8), (90, 8), (90, 0), (220, 0)],
        [(along, 1.2 * np.exp(-(((along - 170) / 45) ** 2))) for along in np.arange(-20.3, 220, 2)],
    ],
    ids=["returns past the end", "strays before the start", "orbits", "holds", "a slow error"],
)
def test_an_excursion_past_an_end_and_an_orbit_are_kept(corners):
    reports = flight(corners)
    np.testing.assert_allclose(own(reports)[0]["xtk_nm"], abeam(reports)["right"], atol=1e-6)


@pytest.mark.parametrize("angle", [4, 15, 45, 90])
def test_joining_and_leaving_are_left_out(angle):
    run, rise = 60 * np.cos(np.radians(angle)), 60 * np.sin(np.radians(angle))
    kept, reasons = own(flight([(60 - run, rise), (60, 0), (140, 0), (140 + run, -rise)]))
    assert reasons == {"joining", "leaving"}
    assert (kept["along_nm"].min(), kept["along_nm"].max()) == pytest.approx((60, 140), abs=2.6)
    assert kept["xtk_nm"].abs().max() < 0.1


@pytest.mark.parametrize(
    ("corners", "reason"),
    [
        ([(100, -60), (110, 60)], "crossing or direct flight"),
        ([(-20, -12), (220, 12)], "crossing or direct flight"),
        ([(-20, -3), (220, 1)], "flight beside the route"),
        ([(-20, 15), (220, 15)], "flight beside the route"),
        ([(220, 0), (-20, 0)], "flight against a one-way route"),
        ([(-20, 90), (220, 90)], "flight far from every route"),
    ],
)
def test_other_traffic_is_left_out_under_its_name(corners, reason):
    kept, reasons = own(flight(corners))
    assert (len(kept), reasons) == (0, {reason})


def test_a_direct_across_a_bend_is_left_out_and_a_missed_turn_is_kept():
    def through(*places):
        corners = np.array([BENT.at(*place)[:2] for place in places])[..., 0]
        path = SIMULATOR["Path"](*corners.T.copy())
        return flight([(0, 0), (path.marks[-1], 0)], route=path)

    direct = calib.deviations(through((-20,), (30,), (90,), (120,), (200,)), route=BENT.table())
    assert direct.table["xtk_nm"].abs().max() < 0.4
    assert direct.to_dict()["dropped"]["direct across a bend"] == pytest.approx(58 / 1.25, abs=3)
    late = calib.deviations(through((-20,), (60,), (77.32, -10), (100,), (120,), (200,)), route=BENT.table())
    assert late.table["xtk_nm"].min() == pytest.approx(-10, abs=0.4)


def test_on_a_two_way_route_right_is_of_the_direction_of_flight():
    kept, _ = own(together(flight([(-20, 1), (220, 1)], "east"), flight([(220, 1), (-20, 1)], "west")), two_way=True)
    assert kept.groupby("flight", observed=True)["xtk_nm"].mean().round(2).to_dict() == {"east": 1, "west": -1}
    assert list(kept.query("flight == 'west'")["leg"].unique()) == ["W2-W1", "W1-W0"]


def beside(route, right_nm, name):
    return SIMULATOR["Path"](*route.at(route.marks, right_nm)[:2]).table(name)


def test_an_excursion_onto_a_parallel_route_stays_a_deviation_from_its_own():
    stray = flight([(-20.3, 0), (70, 0), (80, 6), (120, 6), (130, 0), (220, 0)], "stray")
    routes = pd.concat([STRAIGHT.table("north"), beside(STRAIGHT, 6, "south")])
    kept, _ = own(together(stray, flight([(-20, 6), (220, 6)], "neighbour")), routes=routes)
    found = kept.groupby(["flight", "route"], observed=True)["xtk_nm"].max().round(1).to_dict()
    assert found == {("neighbour", "south"): 0, ("stray", "north"): 6}


FINAL = route_of([265], leg_nm=10)


def approach(corners, name, climb_from_nm=np.inf):
    reports = flight(corners, name, route=FINAL, step_s=2, speed_kt=140, noise_nm=0.002)
    lowest = np.minimum(reports["along"], climb_from_nm)
    return reports.assign(altitude_ft=np.round(318 * (10 - lowest) + 900 * (reports["along"] - lowest), -1))


@pytest.mark.parametrize("is_listed", [True, False])
def test_parallel_runways_are_not_mixed_up(is_listed):
    left = approach([(-3, -2), (0.5, 0), (10.2, 0)], "left")
    overshoots = approach([(-3, -2), (0.5, 0.2), (1.2, 0.2), (3, 0), (10.2, 0)], "overshoots")
    right = approach([(-3, -2), (0.8, 0.2), (10.2, 0.2)], "right")
    routes = pd.concat([FINAL.table("KXXX_26L"), *[beside(FINAL, 0.2, "KXXX_26R")] * is_listed])
    kept = calib.deviations(together(left, overshoots, right), route=routes).table
    expected = {("left", "KXXX_26L"), ("overshoots", "KXXX_26L"), *[("right", "KXXX_26R")] * is_listed}
    assert set(zip(kept["flight"], kept["route"], strict=True)) == expected


def test_on_a_final_a_go_around_is_kept_and_an_overflight_is_not():
    wanders = approach([(-3, 0), (4, 0), (5, 0.15), (13, 0.15)], "wanders", climb_from_nm=8)
    above = approach([(-3, 0), (13, 0)], "above").assign(altitude_ft=9000)
    kept = calib.deviations(together(wanders, above), route=FINAL.table("KXXX_26")).table
    assert set(kept["flight"]) == {"wanders"}


@pytest.mark.parametrize(
    ("step_s", "unseen"), [(10, (78, 102)), (10, (50, 130)), (120, (0, 0))], ids=["silence", "long silence", "sparse"]
)
def test_a_move_that_is_seen_as_one_step_is_kept(step_s, unseen):
    reports = flight([(-20.3, 0), (80, 0), (100, 8), (220, 8)], step_s=step_s, noise_nm=0.05)
    reports = reports[~reports["along"].between(*unseen)]
    np.testing.assert_allclose(own(reports)[0]["xtk_nm"], abeam(reports)["right"], atol=1e-6)


def test_a_flight_that_arrives_on_the_line_and_turns_off_is_not_taken_for_a_crosser():
    assert own(flight([(-20.3, 0), (0, 0), (220, 50)]))[1] == {"flight beside the route"}


def test_a_lasting_jump_off_the_route_counts_as_leaving():
    near, far = flight([(-20.3, 0), (220, 0)]), flight([(-20.3, 40), (220, 40)])
    assert own(together(near[:80], far[80:]))[1] == {"leaving"}


def test_the_flight_table_keeps_a_blunder_that_never_returns():
    reports = together(flight([(-20.3, 0), (100, 0), (220, 40)], "blunder"), flight([(-20.3, 0), (220, 0)], "part"))
    table = pd.DataFrame({"flight": ["BLUNDER", "part", "ghost"], "route": "SIM1", "from": ["", "W1", ""]})
    result = calib.deviations(together(reports, follower("unlisted")), route=STRAIGHT.table(), flight_routes=table)
    by_flight = result.table.groupby("flight", observed=True)
    assert by_flight["xtk_nm"].max()["blunder"] == pytest.approx(33.3, abs=0.5)
    assert by_flight["along_nm"].min()["part"] == pytest.approx(100, abs=1.3)
    assert result.to_dict()["dropped"]["on a route, but not in the flight table"] == len(follower())
    assert [warning.code for warning in result.warnings] == ["listed-flight-unseen", "unlisted-flights"]


def test_an_unlisted_flight_that_only_crosses_raises_no_warning():
    reports = together(follower(), flight([(100, -80), (100, 80)], "crosser"))
    table = pd.DataFrame({"flight": ["F1"], "route": "SIM1"})
    result = calib.deviations(reports, route=STRAIGHT.table(), flight_routes=table)
    assert result.to_dict()["flights_by_reason"]["not in the flight table"] == 1
    assert not result.warnings


@pytest.mark.parametrize("listed", ["OLD1", "NEW2"])
def test_a_clearance_outlasts_a_change_of_call_sign(listed):
    reports = flight(EXCURSION, "abc123").rename(columns={"flight": "icao24"})
    reports["callsign"] = np.where(reports["along"] < 70, "OLD1", "NEW2")
    table = pd.DataFrame({"flight": [listed], "route": "SIM1"})
    kept = calib.deviations(reports, route=STRAIGHT.table(), flight_routes=table).table
    np.testing.assert_allclose(kept["xtk_nm"], abeam(reports)["right"], atol=1e-6)


@pytest.mark.parametrize(
    ("second", "limits", "at_once"),
    [
        ((0, 8), {}, True),
        ((0, 8), {"from": ["W0", "W0"], "to": ["W2", "W2"]}, True),
        ((0, 8), {"start": ["", "2023-11-14T22:23:20Z"], "end": ["2023-11-14T22:23:20Z", ""]}, False),
        ((100, 0), {"from": ["W0", "W0"], "to": ["W1", "W2"]}, False),
        ((200, 0), {}, False),
    ],
    ids=["parallel", "parallel parts", "by time", "part after part", "end to end"],
)
def test_only_routes_listed_at_once_are_warned_of(second, limits, at_once):
    longitude, latitude, _ = STRAIGHT.at(second[0] + np.array([0.0, 50, 100]), np.full(3, second[1]))
    routes = pd.concat([STRAIGHT.table(), STRAIGHT.table("SIM2").assign(longitude=longitude, latitude=latitude)])
    table = pd.DataFrame({"flight": "F1", "route": ["SIM1", "SIM2"], **limits})
    result = calib.deviations(follower(), route=routes, flight_routes=table)
    assert ("listed-twice" in {warning.code for warning in result.warnings}) == at_once


def test_the_flight_table_takes_times_and_keeps_a_flight_that_turns_back():
    reports = flight([(-20.3, 0), (100, 0), (100, 9), (-20, 9)])
    table = pd.DataFrame({"flight": ["A1"], "route": "SIM1"})
    assert own(reports, flight_routes=table)[0]["xtk_nm"].max() == pytest.approx(9, abs=0.02)
    early = own(reports, flight_routes=table.assign(end="2023-11-14T22:23:20Z"))[0]  # ten minutes in
    assert early["along_nm"].max() == pytest.approx(75 - 20.3, abs=0.01)


def test_turns_are_left_out_by_distance_from_the_waypoint():
    bends = route_of([90, 0, 30], leg_nm=60)
    along = calib.deviations(flight([(-20.3, 0), (200, 0)], route=bends), route=bends.table(), turn_margin="5NM").table
    expected = [x for x in np.arange(-20.3, 200, 1.25) if 5 <= x <= 115 or 125 <= x <= 175]
    np.testing.assert_allclose(along["along_nm"], expected, atol=0.01)


def test_labelled_traffic_keeps_its_tail_and_little_else():
    reports = SIMULATOR["traffic"](2500, seed=11)
    result = calib.deviations(reports.drop(columns=["kind", "on_route", "true_nm"]), route=SIMULATOR["ROUTE"].table())
    points = SIMULATOR["scored"](reports, result.table)
    true = points[points["on_route"]]
    assert true["kept"][true["true_nm"].abs() > true["true_nm"].abs().quantile(0.99)].mean() >= 0.99
    assert points["on_route"][points["kept"]].mean() > 0.99
    assert not (points["kept"] & (points["kind"] == "glitch")).any()
