import pytest

from calib.core.notice import warning
from calib.core.warning_table import DATA_CHECK, RISK
from calib.evidence.verdict import judge, worst, worst_given


@pytest.mark.parametrize(
    ("lower", "upper", "code", "of_risk", "of_data"),
    [
        (0.5, 1.0, "extrapolation", "met", "met"),
        (0.5, 1.1, "extrapolation", "not shown", "not shown"),
        (1.0, 1.1, "extrapolation", "not shown", "not shown"),
        (1.1, 1.2, "extrapolation", "not met", "not met"),
        (0.5, float("nan"), "extrapolation", "not shown", "not shown"),
        (0.5, 0.9, "family-rejected", "met", "met"),
        (0.5, 0.9, "point-estimate", "not shown", "met"),
        (0.5, 0.9, "events-not-checked", "met", "not shown"),
        (0.5, 0.9, "flights-left-out", "not shown", "not shown"),
        (1.1, 1.2, "flights-left-out", "not met", "not met"),
    ],
)
def test_the_rule(lower, upper, code, of_risk, of_data):
    verdicts = [judge(subject, [warning(code)], lower=lower, upper=upper, limit=1.0) for subject in (RISK, DATA_CHECK)]
    assert verdicts == [of_risk, of_data]


def test_the_least_favourable_verdict_stands_for_several():
    assert worst(["met", "not met", "not shown"]) == "not met"
    assert worst_given(["met", None, "not shown"]) == "not shown"
    assert worst_given([None]) is None
