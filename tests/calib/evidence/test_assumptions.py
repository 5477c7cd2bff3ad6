"""Three bounds on every risk, from every kind of data that can support them."""

import json
import math
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from commands import run
from flown import STRAIGHT, flight, follower, together
from scipy import stats

import calib

FIXTURES = Path(__file__).parents[2] / "fixtures"
NAMES = ["family", "pareto", "unimodal"]
FLIGHTS, SIZE = 1000, 0.03
overlap = partial(calib.risk.overlap, size=f"{SIZE}NM")
fit = partial(calib.fit, model="laplace", compare=False)


@pytest.fixture(scope="module")
def frame():
    return calib.simulate("laplace:sigma=0.3NM", flights=FLIGHTS, points=10, seed=3)


@pytest.fixture(scope="module")
def file(frame, tmp_path_factory):
    path = tmp_path_factory.mktemp("fit") / "route.json"
    content = fit(frame).to_dict()
    path.write_text(json.dumps({**content, "warnings": []}))  # as if every other family had been rejected
    return path


def uppers(result):
    return [one.upper and one.upper.value for one in result.bounds.values()]


TRAFFIC = {"same_passings": 0.02, "opposite_passings": 0.3}
AIRWAYS = {"length_k": "100NM", "length_l": "100NM", "speed_k": "480kt", "speed_l": "480kt", "flow": 6}


@pytest.mark.usefixtures("unsettled")
@pytest.mark.parametrize(
    "risk",
    [
        overlap,
        calib.risk.coincidence,
        calib.risk.corridor,
        partial(calib.risk.reich_lateral, pz0=0.5, **TRAFFIC),
        partial(calib.risk.airways, speed_error="1kt", **AIRWAYS),
    ],
)
def test_each_bound_is_above_the_one_before_and_pareto_is_in_force(risk, file):
    result = risk(file, separation="8NM")
    family, pareto, unimodal = uppers(result)
    assert result.value < family < pareto == result.upper < unimodal < math.inf
    assert risk(file, separation="8NM", assume="unimodal").upper == unimodal


def test_the_unimodal_bound_is_about_three_in_n_spread_out_to_the_separation(frame, file):
    """Twice 2 size p / (S - d), since the tail may lie on one side. The limits that share the 5% raise p a little."""
    flat = 4 * SIZE * (1 - 0.05 ** (1 / FLIGHTS)) / (100 - frame.xtk_nm.abs().max())
    assert flat < overlap(file, separation="100NM", assume="unimodal").upper < 1.15 * flat


def test_the_sentence_says_how_far_the_target_is_met(file):
    family, pareto, unimodal = uppers(overlap(file, separation="8NM"))
    for target, verdicts, words in [
        (2 * unimodal, ["met"] * 3, "Met for any tail whose density does not rise again."),
        (1.01 * pareto, ["met", "met", "not shown"], "Met even if the tail falls as a power;"),
        (pareto / 1.01, ["met", "not shown", "not shown"], "double exponential; not shown if it falls as a power."),
        (family / 1e9, ["not met"] * 3, "Not met if the tail is double exponential."),
    ]:
        options = ["overlap", file, "--separation", "8NM", "--size", f"{SIZE}NM", "--tls", target]
        content = run("risk", *options, "--json").json
        assert [content["bounds"][name]["verdict"] for name in NAMES] == verdicts
        assert (content["assumption"], content["verdict"]) == ("pareto", verdicts[1])
        assert content["margin"]["value"] == pytest.approx(target / pareto)
        assert words in run("risk", *options).out


def test_a_sweep_has_the_bounds_of_single_results(file):
    sweep = run("risk", "overlap", file, "--separation", "4NM:8NM:4NM", "--size", f"{SIZE}NM", "--json").json["sweep"]
    found = [sweep[1]["bounds"][name]["upper"]["value"] for name in NAMES]
    assert found == pytest.approx(uppers(overlap(file, separation="8NM")))


@pytest.fixture(scope="module")
def compared(frame):
    return calib.fit(frame, model="laplace")


@pytest.mark.parametrize("assume", NAMES)
def test_solve_agrees_with_the_verdict(assume, compared):
    fitted, options = compared, {"tls": 2e-5 if assume == "unimodal" else 1e-7, "assume": assume}
    length = calib.risk.overlap.solve_separation(fitted, size=f"{SIZE}NM", **options).upper
    verdicts = [overlap(fitted, separation=f"{length * side!r}NM", **options).verdict for side in (0.999, 1.001)]
    assert verdicts == ["not shown", "met"]


def test_the_separation_that_would_settle_it_is_the_first_that_is_met(file):
    settle = overlap(file, separation="6NM", tls=1e-8).settle
    wider = [overlap(file, separation=f"{settle.separation.value * side!r}NM", tls=1e-8) for side in (0.999, 1)]
    assert [(one.verdict, one.settle is None) for one in wider] == [("not shown", False), ("met", True)]


def test_a_unimodal_bound_falls_as_one_over_the_flights(file):
    bound = overlap(file, separation="100NM", assume="unimodal").upper
    settle = overlap(file, separation="100NM", assume="unimodal", tls=bound / 50).settle
    assert settle.flights == pytest.approx(50 * FLIGHTS, rel=0.1)


def test_the_flights_that_were_asked_for_do_settle_it(file):
    target = overlap(file, separation="6NM").upper / 30
    needed = overlap(file, separation="6NM", tls=target).settle.flights
    assert FLIGHTS < needed < 100 * FLIGHTS
    surveys = (calib.simulate("laplace:sigma=0.3NM", flights=needed, points=10, seed=seed) for seed in range(3))
    assert np.median([overlap(fit(one), separation="6NM").upper for one in surveys]) < target


def test_no_number_of_flights_shows_what_their_own_tail_breaks():
    heavy = fit(calib.simulate("student-t:nu=3,scale=0.2NM", flights=FLIGHTS, points=2, seed=0))
    content = overlap(heavy, separation="20NM", tls=1e-13).to_dict()
    assert (content["verdict"], content["settle"]["flights"]) == ("not shown", None)


def test_a_blocking_warning_is_settled_by_its_input(frame):
    cut = fit(frame[frame.xtk_nm.abs() < 5], truncation="5NM")
    options = {"separation": "8NM", "tls": 1e-3}
    settle = overlap(cut, **options).settle
    assert (settle.separation, settle.flights, [one.code for one in settle.lift]) == (None, None, ["truncated-data"])
    assert "events" in settle.lift[0].message


def test_a_stream_and_a_summary_give_the_bounds_of_the_table(frame, file, tmp_path):
    frame.to_csv(tmp_path / "a.csv", index=False)
    expected = uppers(overlap(file, separation="8NM"))[1:]
    for fitted in (fit(tmp_path / "a.csv", stream=True), fit(calib.summarize(frame))):
        assert uppers(overlap(fitted, separation="8NM"))[1:] == pytest.approx(expected, rel=0.1)


def test_repeating_rows_and_changing_the_unit_change_no_bound(frame, file):
    metres = pd.DataFrame({"flight": frame.flight, "xtk_m": 1852 * frame.xtk_nm}).loc[frame.index.repeat(3)]
    found, expected = (uppers(overlap(one, separation="8NM"))[1:] for one in (fit(metres), file))
    assert found == pytest.approx(expected, rel=0.01)


def test_offsets_keep_their_bounds_beyond_the_outer_line(frame):
    lines = np.random.default_rng(0).choice([0, 1, 2], FLIGHTS).repeat(10)
    fitted = fit(frame.assign(xtk_nm=frame.xtk_nm / 3 + lines), offsets="0NM,1NM,2NM")
    near, far = (uppers(overlap(fitted, separation=at)) for at in ("4NM", "12NM"))
    assert near[1:] == [1, 1]  # opposite aircraft on the outer lines meet
    assert far[0] < far[1] < far[2] < 1e-4


@pytest.mark.usefixtures("unsettled")
def test_rounded_heights_get_a_pareto_bound_with_the_altimetry_error():
    feet = calib.simulate("laplace:sigma=25ft", flights=5000, points=4, seed=1)
    table = pd.DataFrame({"flight": feet.flight, "height_dev_ft": 25 * (feet.deviation_ft / 25).round()})
    total = calib.total_vertical_error(fit(table), altimetry="gauss:sigma=60ft")
    true = calib.total_vertical_error("laplace:sigma=25ft", altimetry="gauss:sigma=60ft")
    found, truth = (calib.risk.reich_vertical(one, separation="1000ft", py0=0.1, **TRAFFIC) for one in (total, true))
    assert (found.assumption, truth.value < found.upper < uppers(found)[2] / 30) == ("pareto", True)


def histogram(frame):
    counts, edges = np.histogram(frame.xtk_nm, np.arange(-4, 4.1, 0.25))
    return fit(pd.DataFrame({"lower_nm": edges[:-1], "upper_nm": edges[1:], "count": counts}), flights=FLIGHTS)


def with_events(frame, count=1):
    return fit(
        frame, model="de-de", events=count, event_threshold="5NM", exposure="1000000flights", event_duration="flight"
    )


@pytest.mark.parametrize(
    ("made", "reason"),
    [(histogram, "histogram"), (with_events, "events"), (lambda frame: fit(frame[:300]), "30 flights")],
)
def test_without_a_pareto_bound_the_result_says_why_and_goes_by_unimodal(made, reason, frame):
    result = overlap(made(frame), separation="30NM", tls=1e-6)
    assert (result.assumption, result.upper, uppers(result)[1]) == ("unimodal", uppers(result)[2], None)
    assert reason in result.statement


def test_no_event_in_a_large_exposure_tightens_unimodal_and_keeps_pareto(frame, file):
    plain, reported = (uppers(overlap(one, separation="30NM")) for one in (file, with_events(frame, 0)))
    poisson = 4 * SIZE * (stats.chi2.ppf(0.95, 2) / 2 / 1e6) / 25
    assert poisson < reported[2] < 1.3 * poisson < plain[2]
    assert reported[0] <= reported[1] <= reported[2]


def test_reports_that_lack_what_the_sample_holds_lower_no_bound(frame):
    wild = frame.assign(xtk_nm=frame.xtk_nm + 6 * frame.flight.isin(["SIM0001", "SIM0002"]))
    plain, reported = (uppers(overlap(one, separation="30NM"))[2] for one in (fit(wild), with_events(wild, 0)))
    assert reported >= plain


def test_excursions_that_last_longer_as_they_grow_are_bounded():
    rng, law = np.random.default_rng(0), stats.genpareto(0.2, scale=0.3)

    def held(largest):
        return np.clip(np.ceil(0.2 * largest**2), 1, 25)

    largest = law.rvs(10_000, random_state=rng)[:, None]
    values = np.where(np.arange(25) < held(largest), largest, rng.normal(0, 0.1, (10_000, 25)))
    table = pd.DataFrame({"flight": np.arange(10_000).repeat(25), "xtk_nm": values.ravel()})
    assert calib.evaluate(fit(table), at="12NM").upper > law.sf(12)  # from 11 NM on, the whole flight is held


def test_a_scaled_fit_with_a_bias_is_bounded_as_the_scaled_data_are(frame):
    options = {"size": f"{SIZE}NM", "separation": "30NM", "tls": 1e-7}
    fitted = fit(frame.assign(xtk_nm=frame.xtk_nm / 5 + 0.1))
    factor = calib.risk.overlap.solve_accuracy(fitted, **options).upper / fitted.parameters["sigma"]
    assert factor > 2
    assert calib.risk.overlap(fit(frame.assign(xtk_nm=factor * frame.xtk_nm / 5 + 0.1)), **options).upper < 1e-7


def test_a_stated_model_meets_an_envelope_on_its_worse_side(file):
    near, far = (uppers(overlap(file, f"gauss:sigma=0.2NM,mu={mu}NM", separation="8NM"))[1:] for mu in (2, -2))
    assert near == pytest.approx(far)


def test_the_verdict_under_one_assumption_does_not_depend_on_which_is_in_force(file):
    """The rate of entries is far above the paper's figure, so it overturns the weakest bound's met."""
    layout = {"angle": 180, "stagger": "100NM", "eta": 1, "rnp": "1NM", **AIRWAYS}
    airways = partial(calib.risk.airways.sweep, file, separation="20NM:21NM:1NM", **layout)
    target = 2 * airways(assume="unimodal")[0].upper
    found = [[one.verdict for one in airways(tls=target, assume=name)[0].bounds.values()] for name in NAMES[::2]]
    assert found[0] == found[1]
    assert found[0][0::2] == ["met", "not shown"]


def test_the_other_axis_must_be_trusted(frame):
    options = {"separation": "1000ft", **TRAFFIC}
    result = calib.risk.reich_vertical(
        "gauss:sigma=50ft", lateral_model=calib.fit(frame[:30], model="gauss"), **options
    )
    assert "other-axis-not-trusted" in result.blocked_by


def test_reported_heights_show_no_risk_met():
    heights = fit(pd.DataFrame({"height_dev_ft": np.random.default_rng(0).normal(0, 15, 2000)}))
    assert calib.risk.coincidence(heights, scenario="rvsm").blocked_by == ("no-altimetry-error",)


@pytest.mark.parametrize(
    ("model", "words"),
    [("laplace:sigma=0.3NM", "as it was stated"), (FIXTURES / "parameters-v1-fitted.json", "version 1")],
)
def test_an_inline_model_and_a_version_1_file_are_judged_under_family(model, words):
    result = overlap(model, separation="30NM", tls=1e-6, assume="unimodal")
    assert (result.assumption, uppers(result)[1:]) == ("family", [None, None])
    assert words in result.statement


@pytest.mark.usefixtures("unsettled")
def test_a_risk_model_that_ignores_the_tail_is_met_only_under_family(frame):
    fitted = calib.fit(calib.simulate("gauss:sigma=0.3NM", flights=400, points=10), model="gauss", fix={"mu": 0})
    pair = {"speed": "480kt", "headings": "60,120", "start_distance": "60NM", "rcp": "1s", "rsp": "1s"}
    result = calib.risk.free_flight(fitted, size="0.03NM", separation="40NM", **pair)
    assert [one.verdict for one in result.bounds.values()] == ["met", "not shown", "not shown"]


def test_a_family_whose_bound_was_not_found_leaves_the_other_two(file, tmp_path):
    content = json.loads(file.read_text())
    content["uncertainty"]["bounding_models"] = []
    (tmp_path / "m.json").write_text(json.dumps(content))
    result = overlap(tmp_path / "m.json", separation="8NM", tls=1e-5)
    assert uppers(result) == [None, *uppers(overlap(file, separation="8NM"))[1:]]
    assert (result.bounds["family"].verdict, result.verdict) == ("not shown", "met")
    assert calib.risk.overlap.solve_separation(tmp_path / "m.json", size=f"{SIZE}NM", tls=1e-5).upper < 8
    unbounded = calib.risk.overlap.solve_separation(tmp_path / "m.json", size=f"{SIZE}NM", tls=1e-5, assume="family")
    assert (uppers(unbounded), unbounded.verdict) == ([None] * 3, "not shown")


def test_a_cut_sample_rests_on_its_events_and_not_on_a_pareto_tail(frame):
    few = {"events": 0, "event_threshold": "4NM", "exposure": "20flights", "event_duration": "flight"}
    fitted = fit(frame, model="gauss-de", truncation="4NM", fix={"tail_scale": "0.3NM"}, **few)
    result = overlap(fitted, separation="20NM", tls=1e-8)
    assert (result.assumption, result.verdict) == ("unimodal", "not shown")


def test_flights_that_were_left_out_may_lie_anywhere_short_of_the_events_threshold():
    flights = [follower(f"F{n}", step_s=120, noise_nm=0.05) for n in range(60)]
    tracks = calib.deviations(together(*flights, flight([(-20, 0), (100, 0), (200, 40)])), route=STRAIGHT.table())
    none = {"events": 0, "event_threshold": "10NM", "exposure": "1000000flights", "event_duration": "flight"}
    fitted = fit(tracks, model="gauss-de", **none)
    assert [overlap(fitted, separation=at, tls=1e-6).verdict for at in ("12NM", "50NM")] == ["not shown", "met"]


def test_an_open_class_that_holds_most_of_the_points_bounds_little():
    classes = {"lower_nm": [0, 0.05, 0.1, 0.15], "upper_nm": [0.05, 0.1, 0.15, np.inf], "count": [150, 130, 110, 610]}
    assert calib.evaluate(fit(pd.DataFrame(classes), flights=1000), at="9NM").upper > 0.61


def test_a_small_survey_allows_for_flights_that_stay_out(frame):
    """Too few flights pass the threshold to show how long the far ones stay out."""
    small = frame[:3000]
    record = fit(small).to_dict()["tail"]["pareto"]
    passing = (small.xtk_nm.abs().groupby(small.flight).max() > record["threshold"]).mean()
    assert record["bounding_tails"][0]["share"] > passing


def test_eval_bounds_the_share_past_the_largest_deviation(frame, file):
    result = calib.evaluate(file, at="20NM")
    assert result.value < uppers(result)[0] < result.upper < uppers(result)[2]
    assert uppers(result)[2] == pytest.approx(3 / FLIGHTS, rel=0.1)


def test_the_most_overlap_that_rnp_allows_is_a_flat_tail():
    result = calib.risk.worst_case(rnp="1NM", separation="100NM", size=f"{SIZE}NM", assume="unimodal")
    assert 1 <= result.value / (4 * SIZE * 1e-5 / 98) < 1.05


def test_the_risk_if_containment_is_kept_stands_beside_the_bounds_unless_the_data_break_it(frame):
    kept, broken = (
        overlap(fit(frame, rnp=rnp), separation="40NM", tls=1e-7, assume="unimodal") for rnp in ("2NM", "0.5NM")
    )
    allowed = calib.risk.worst_case(rnp="2NM", separation="40NM", size=f"{SIZE}NM", assume="unimodal")
    assert kept.if_contained.value == pytest.approx(allowed.value, rel=0.02)
    assert (kept.if_contained.value < 1e-7, kept.verdict, broken.if_contained) == (True, "not shown", None)


def test_a_tail_with_no_limits_is_refused_and_not_read_as_no_tail(file, tmp_path):
    content = json.loads(file.read_text())
    content["tail"]["limits"] = []
    (tmp_path / "m.json").write_text(json.dumps(content))
    with pytest.raises(calib.InvalidInputError, match="limits"):
        calib.load(tmp_path / "m.json")


def test_an_unknown_assumption_is_refused(file):
    with pytest.raises(calib.InvalidInputError, match="family, pareto or unimodal"):
        overlap(file, separation="8NM", assume="gauss")


def test_a_version_2_file_opens_whole_and_gives_its_bounds_to_other_tools():
    path = FIXTURES / "parameters-v2-fitted.json"
    content = json.loads(path.read_text())
    assert calib.load(path).to_dict() == content
    record = content["tail"]["pareto"]
    tails = [
        one["share"] * stats.genpareto.sf(30, one["xi"], record["threshold"], one["scale"])
        for one in record["bounding_tails"]
    ]
    assert calib.evaluate(path, at="30NM").upper == pytest.approx(max(tails))
