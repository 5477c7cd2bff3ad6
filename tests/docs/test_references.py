"""The reference pages name all that the product has."""

import json
import re
import runpy

import pytest
from docs.manual import ROOT, all_commands

import calib
from calib.core.warning_table import FAMILY, RISK, WARNINGS
from fitting.families import FAMILIES

FIXTURES = ROOT / "tests" / "fixtures"
REFERENCES = runpy.run_path(ROOT / "docs" / "make_references.py")


def names_in(*pages):
    text = "".join((ROOT / page).read_text(encoding="utf-8") for page in pages)
    return set(re.findall(r"`([\w.-]+)`", text))


@pytest.mark.parametrize("name", REFERENCES["PAGES"])
def test_the_generated_pages_are_current(name):
    written = (ROOT / "docs" / name).read_text(encoding="utf-8")
    assert written == REFERENCES["PAGES"][name](), "Run python docs/make_references.py"


def test_every_warning_is_documented_with_what_it_blocks():
    rows = dict(
        re.findall(r"^\| `([a-z-]+)` \| ([^|]*)\|", (ROOT / "docs/warnings.md").read_text(encoding="utf-8"), re.M)
    )
    assert rows.keys() == WARNINGS.keys()
    for code, rule in WARNINGS.items():
        assert ("risk" in rows[code]) == bool(rule.blocks & (RISK | FAMILY)), code


def test_the_readme_names_every_command():
    assert {words[1] for words in all_commands() if words[1:]} <= names_in("README.md")


def test_every_public_name_is_documented():
    names = names_in("docs/python.md")
    assert set(calib.__all__) <= names
    assert set(calib.risk.__all__) <= {name.removeprefix("risk.") for name in names}


def test_every_family_is_documented():
    assert set(FAMILIES) <= names_in("docs/fitting.md")


@pytest.mark.parametrize("path", re.findall(r"`((?:calib|tests)/[^`]+)`", (ROOT / "docs/development.md").read_text()))
def test_the_paths_in_the_development_page_exist(path):
    assert list(ROOT.glob(path))


def test_a_version_1_ledger_opens():
    sample = calib.read_deviations(FIXTURES / "ledger-v1.csv")
    saved = json.loads((FIXTURES / "ledger-v1.csv.ledger.json").read_bytes())["ledger"]
    assert sample.ledger.kept == saved["kept"] == len(sample.values)
    assert [one.code for one in sample.ledger.warnings] == [one["code"] for one in saved["warnings"]] != []


def test_results_keep_the_keys_of_version_1(clone):
    def keys(value, path=()):
        if isinstance(value, list):
            return {key for item in value for key in keys(item, path)}
        inner = value.items() if isinstance(value, dict) else ()
        return {path, *(key for name, item in inner for key in keys(item, (*path, name)))}

    calib.run(FIXTURES / "study-v1.toml", output="results")
    old, new = (
        json.loads(path.read_bytes()) for path in (FIXTURES / "results-v1.json", clone / "results/results.json")
    )
    assert keys(old) - keys(new) == set()
