"""A sample of the core, fitted together with a count of large deviations."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from commands import run
from scipy import stats

import calib

FLIGHTS = 120_000
CORE = pd.DataFrame({"flight": np.arange(6000) // 20, "xtk_nm": stats.norm.rvs(0, 0.5, 6000, random_state=0)})
STATED = {"event_threshold": "10NM", "exposure": f"{FLIGHTS}flights", "event_duration": "flight"}


def fit(events, core=CORE, **options):
    return calib.fit(core, **{"model": "gauss-de", "compare": False, "events": events, **STATED, **options})


@cache
def of_count(events):
    return fit(events)


def beyond(calibration):
    return calib.evaluate(calibration, at="10NM")


def test_a_core_with_events_recovers_a_rare_tail():
    rng = np.random.default_rng(1)
    tail = np.abs(rng.laplace(0, 20, rng.binomial(FLIGHTS, 1e-4)))
    sizes = [f"{size:.1f}NM" for size in tail[tail >= 10]]
    for options in ({"event_sizes": sizes}, {}, {"fix": {"tail_scale": "20NM"}}):
        found = fit(len(sizes), **options)
        assert found.intervals["alpha"][0] < 1e-4 < found.intervals["alpha"][1]
        assert found.parameters["alpha"] == pytest.approx(1e-4, rel=0.7)
    poisson = stats.chi2.ppf([0.025, 0.975], [2 * len(sizes), 2 * len(sizes) + 2]) / 2
    assert found.intervals["alpha"] == pytest.approx(poisson / FLIGHTS / np.exp(-10 / 20), rel=0.1)


@pytest.mark.parametrize("events", [0, 1, 7, 300])
def test_the_bound_is_poissons_for_the_worst_width_of_tail(events):
    found = of_count(events)
    most = stats.chi2.ppf(0.95, 2 * events + 2) / 2 / FLIGHTS
    assert most * 0.99 <= beyond(found).upper <= most * 1.1
    # A tail of scale b has the density share exp(-(30 - 10) / b) / 2b at 30 NM, which is highest for b = 20 NM.
    worst = 2 * 0.06 * most * np.exp(-1) / 40
    risk = calib.risk.overlap(found, separation="30NM", size="0.03NM", assume="family")
    assert worst <= risk.upper <= 1.1 * worst
    assert risk.upper / 10 < risk.value < risk.upper


def test_no_event_sets_no_lower_end():
    found = of_count(0)
    assert (found.intervals["alpha"][0], found.intervals["tail_scale"]) == (0, (None, None))
    assert "no-events" in {notice.code for notice in found.warnings}


def test_more_points_of_the_same_flights_do_not_outvote_the_events():
    dense = CORE.loc[CORE.index.repeat(200)]
    assert beyond(fit(7, dense, intervals=False)).value == pytest.approx(7 / FLIGHTS, rel=0.01)


@pytest.mark.parametrize(
    ("options", "share"),
    [
        ({"exposure": "120,000 flights", "event_duration": "20min", "flight_duration": "3h"}, 7 / 3 / 360_000),
        ({"exposure": "400000h", "event_duration": "30min"}, 3.5 / 400_000),
        ({"exposure": "5e6points", "event_duration": None}, 7 / 5e6),
    ],
)
def test_durations_turn_events_into_a_share_of_time(options, share):
    assert beyond(fit(7, intervals=False, **options)).value == pytest.approx(share, rel=0.01)


def test_sizes_on_the_threshold_do_not_end_the_tail_there():
    found = fit(3, event_sizes="10NM,10NM,10NM")
    assert found.intervals["tail_scale"][1] > 1


def test_events_that_the_tail_cannot_follow_block_the_verdict():
    found = fit(50, fix={"alpha": 1e-5}, intervals=False)
    assert "tail-underfit" in {notice.code for notice in found.warnings}


def test_the_command_keeps_the_measures_apart(tmp_path):
    CORE.to_csv(tmp_path / "core.csv", index=False)
    options = "--events 7 --event-threshold 10NM --exposure 400000h --event-duration 30min --intervals none"
    options += " --model gauss-de"
    lines = [line.split() for line in run("fit", tmp_path / "core.csv", *options.split()).out.splitlines()]
    assert next(line[3] for line in lines if line[:3] == ["share", "of", "time"]) == "8.75e-6"
    assert next(line[3] for line in lines if line[:3] == ["per", "flight", "hour"]) == "1.75e-5"


@pytest.mark.parametrize(
    ("events", "options", "message"),
    [
        (7, {"event_duration": None}, "share of flights is not a share of time"),
        (7, {"event_duration": "20min"}, "share of flights is not a share of time"),
        (7, {"exposure": "1000h", "event_duration": None}, "rate per hour is not a share of time"),
        (7, {"exposure": "1000points"}, "Leave the durations out"),
        (7, {"exposure": "5flights"}, r"more events \(7\) than flights \(5\)"),
        (7, {"exposure": "2h", "event_duration": "1h"}, "fill the whole"),
        (7, {"exposure": "120000"}, "120000flights"),
        (7, {"event_duration": "4h", "flight_duration": "3h"}, "longer than the `flight_duration`"),
        (7, {"event_threshold": None}, "need three options"),
        (-1, {}, "cannot be negative"),
        (1.5, {}, "whole number"),
        (2, {"event_sizes": "12NM"}, "1 size for 2 events"),
        (1, {"event_sizes": "9NM"}, "under the `event_threshold`"),
        (7, {"model": "ged"}, "a core and a tail"),
        (7, {"intervals": "bootstrap"}, "cannot be resampled"),
    ],
)
def test_bad_statements_are_refused_by_name(events, options, message):
    with pytest.raises(calib.InvalidInputError, match=message):
        fit(events, **options)


def with_its_own_tail():
    rng = np.random.default_rng(0)
    values = np.where(rng.random(3000) < 0.2, rng.laplace(0, 0.2, 3000), rng.normal(0, 0.05, 3000))
    return pd.DataFrame({"flight": np.arange(3000), "xtk_nm": values})


@pytest.mark.parametrize(("events", "sizes"), [(0, None), (1, None), (1, "10NM")])
def test_the_samples_tail_does_not_rule_out_a_rarer_and_wider_one(events, sizes):
    found = fit(events, with_its_own_tail(), event_sizes=sizes)
    assert beyond(found).upper >= 0.99 * 3 / FLIGHTS
    assert found.intervals["tail_scale"][1] is not None


def test_events_lift_the_block_on_a_truncated_sample_only_if_they_start_at_the_cut():
    def is_blocked(threshold):
        found = fit(0, truncation="3NM", event_threshold=threshold, intervals=False)
        return "truncated-data" in {notice.code for notice in found.warnings}

    assert (is_blocked("3NM"), is_blocked("10NM")) == (False, True)
