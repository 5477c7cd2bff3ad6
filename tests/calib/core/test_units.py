import math

import pytest

from calib import InvalidInputError, Quantity
from calib.core import units
from calib.core.quantity import digits


@pytest.mark.parametrize(
    ("text", "nm"),
    [
        ("2NM", 2),
        ("2 nm", 2),
        ("1852m", 1),
        ("1.852 KM", 1),
        ("1000ft", 304.8 / 1852),
        ("1e-2NM", 0.01),
        (".5nmi", 0.5),
    ],
)
def test_lengths(text, nm):
    assert units.length(text, "x") == pytest.approx(nm, rel=1e-14)


def test_speeds_and_times():
    assert units.speed("1852km/h", "v") == pytest.approx(1000)
    assert units.speed("1m/s", "v") == pytest.approx(1.943844, rel=1e-6)
    assert units.speed("1000ft/min", "v") == pytest.approx(9.87473, rel=1e-6)
    assert units.duration("90min", "t") == units.duration("5400s", "t") == 1.5


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2", "no unit"),
        (2.0, "no unit"),
        ("2 miles", "not a unit"),
        ("2kt", "not a unit"),
        ("0,3NM", "a number and a unit"),
        ("nanNM", "a number and a unit"),
        ("1e999NM", "at most"),
        ("-1NM", "greater than 0"),
        ("0", "greater than 0"),
    ],
)
def test_a_bad_length_is_refused_by_name(text, cause):
    with pytest.raises(InvalidInputError, match=f"size is .*{cause}"):
        units.length(text, "size")


@pytest.mark.parametrize(
    ("log10", "text"),
    [
        (-1085.5, "3.162e-1086"),
        (math.log10(9.99999e-6), "1e-5"),
        (math.log10(0.25), "0.25"),
        (math.log10(30147), "30147"),
    ],
)
def test_small_numbers_keep_their_digits(log10, text):
    assert digits(log10) == text


def test_a_quantity_is_strict_json_at_both_extremes():
    assert Quantity(-1086.0, "1").to_dict() == {"value": 0.0, "log10": -1086.0, "unit": "1"}
    assert Quantity(400.0, "1").to_dict() == {"value": None, "log10": 400.0, "unit": "1"}
