"""A random table, written in a random dialect, gives the same numbers back."""

import csv
import gzip
import io
import json

import numpy as np
import pytest
from saved_tables import read, workbook, zipped

NAMES = [("deviation_ft", "ft"), ("Cross-track error (NM)", "NM"), ("XTK [m]", "m"), ("lateralErrorKm", "km")]


def pick(rng, *choices):
    return choices[rng.integers(len(choices))]


def random_table(rng):
    size = int(rng.integers(3, 40))
    values = np.round(rng.laplace(size=size) * 10 ** rng.uniform(-2, 4), 5).tolist()
    return values, [pick(rng, "A1", "B 2", "C,3", "3e1234", "000123", "É;4") for _ in values]


def number_writer(rng, unit):
    mark = pick(rng, ".", ",")
    group = pick(rng, "", "", "'", "\u00a0", "," if mark == "." else ".")
    negative, positive = pick(
        rng, ("-{}", "{}"), ("-{}", "+{}"), ("\u2212{}", "{}"), ("({})", "{}"), ("{} L", "{} R"), ("L{}", "R{}")
    )
    suffix = pick(rng, "", "", f" {unit}", unit.lower())

    def write(value):
        digits = f"{abs(value):,.5f}".translate(str.maketrans({",": group, ".": mark}))
        return (negative if value < 0 else positive).format(digits + suffix)

    return write


def laid_out(rng, name, cells, flights, total):
    """Return the rows, with the columns in any order and with what people add around them."""
    order = rng.permutation(4)
    body = [[flight, cell, "a; b, c", "350"] for flight, cell in zip(flights, cells, strict=True)]
    body.insert(rng.integers(1, len(body)), ["A1", pick(rng, "", "NA", "n/a", "NULL", "-", "#N/A"), "", "350"])
    rows = [[pick(rng, "flight", "Flight ID", " CALLSIGN "), name, "remark", "level"], *body]
    rows += pick(rng, [], [[pick(rng, "Total", "SUM", "Grand total:", ""), total, "", ""]])
    rows = [[row[index] for index in order] for row in rows]
    rows.insert(rng.integers(1, len(rows)), [])
    margin = [""] * pick(rng, 0, 0, 2)
    titles = pick(rng, [], [["Route survey, May 2024"], []], [["Exported", "2024"]], [["# made for a test"]])
    return titles + [margin + row if row else row for row in rows]


def packed(rng, content):
    return pick(rng, content, content, gzip.compress(content), zipped({"t.csv": content}))


@pytest.mark.parametrize("seed", range(120))
def test_text(seed, tmp_path):
    rng = np.random.default_rng(seed)
    (values, flights), (name, unit) = random_table(rng), pick(rng, *NAMES)
    write = number_writer(rng, unit)
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=pick(rng, ",", ";", "\t", "|"),
        quoting=pick(rng, csv.QUOTE_MINIMAL, csv.QUOTE_ALL),
        lineterminator=pick(rng, "\n", "\r\n", "\r"),
    ).writerows(laid_out(rng, name, map(write, values), flights, write(sum(values))))
    encodings = ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"] + ["cp1252"] * ("\u2212" not in text.getvalue())
    sample = read(tmp_path, packed(rng, text.getvalue().encode(pick(rng, *encodings))))
    assert (list(sample.values), list(sample.flights), sample.unit) == (values, flights, unit)


@pytest.mark.parametrize("seed", range(12))
def test_workbook(seed, tmp_path):
    rng = np.random.default_rng(seed)
    (values, flights), (name, unit) = random_table(rng), pick(rng, *NAMES)
    cells = [pick(rng, value, value, f"{value:.5f}".replace(".", ",")) for value in values]
    sample = read(
        tmp_path, workbook(("xlsx", "xls", "ods")[seed % 3], a=laid_out(rng, name, cells, flights, sum(values)))
    )
    assert (list(sample.values), list(sample.flights), sample.unit) == (values, flights, unit)


@pytest.mark.parametrize("seed", range(20))
def test_json(seed, tmp_path):
    rng = np.random.default_rng(seed)
    (values, flights), (name, unit) = random_table(rng), pick(rng, *NAMES)
    cells = list(map(pick(rng, float, number_writer(rng, unit)), values))
    records = [{"flight": flight, name: cell} for flight, cell in zip(flights, cells, strict=True)]
    document = pick(rng, records, {"rows": records}, {"flight": flights, name: cells})
    text = pick(rng, json.dumps(document, indent=pick(rng, None, 2)), "\r\n".join(map(json.dumps, records)))
    sample = read(tmp_path, packed(rng, text.encode(pick(rng, "utf-8", "utf-8-sig", "utf-16"))))
    assert (list(sample.values), list(sample.flights), sample.unit) == (values, flights, unit)
