"""All that the first release showed to programs is still there. It may be added to."""

import json

import pytest
from released import surface

from calib.core.warning_table import WARNINGS

RELEASED = json.loads((surface.FIXTURES / "surface-release-1.json").read_bytes())


def takes_every_call(new, old):
    """Arguments keep their places and defaults, and a new one has a default."""

    def by_place(arguments):
        return [one for one in arguments if not one.startswith("*")]

    # Keywords that were gathered may now be named one by one.
    kept = {one for one in old if not one.startswith("**")}
    is_optional = all("=" in one or one.startswith("**") for one in set(new) - set(old))
    return by_place(new)[: len(by_place(old))] == by_place(old) and kept <= set(new) and is_optional


@pytest.mark.parametrize("name", RELEASED["python"])
def test_names_arguments_and_attributes(name):
    now = surface.members_of(surface.public_objects()[name])
    for member, arguments in RELEASED["python"][name].items():
        assert takes_every_call(now[member], arguments), (member, now[member], arguments)


def test_commands_flags_and_defaults():
    now = surface.flags()
    for command, flags in RELEASED["flags"].items():
        assert set(flags) <= set(now[command]), command
        assert not [flag for flag in set(now[command]) - set(flags) if flag.endswith("(needed)")], command


def test_warning_codes():
    assert set(RELEASED["warning codes"]) <= set(WARNINGS)


def under_the_fitted_family(value):
    """The first release gave the fitted family's own bound as `upper`, and the verdict under family."""
    if isinstance(value, list):
        return list(map(under_the_fitted_family, value))
    if not isinstance(value, dict):
        return value
    family = value.get("bounds", {}).get("family", {})
    value = {name: under_the_fitted_family(item) for name, item in value.items()} | family
    if own := value.get("fitted_family_upper"):
        assert own["log10"] <= value["upper"]["log10"]
        value["upper"] = own
    if family.get("upper") and "margin" in value:
        value["margin"]["log10"] = value["target"]["log10"] - value["upper"]["log10"]
    return value


@pytest.mark.parametrize("command", RELEASED["outputs"])
def test_json_keys_numbers_and_verdicts(command, tmp_path, monkeypatch, unsaved_figures):
    monkeypatch.chdir(surface.FIXTURES)
    now = surface.outline(under_the_fitted_family(surface.output_of(command, tmp_path)))
    released = RELEASED["outputs"][command]
    if command.startswith("demo"):  # this warning comes with met, which its data show only under family
        released = {key: value for key, value in released.items() if "unseen-tail" not in key}
    assert released.keys() - now.keys() == set()
    for key, value in released.items():  # a search ends a little differently on another machine
        assert now[key] == (pytest.approx(value, rel=2e-3, abs=5e-3) if isinstance(value, float) else value), key


@pytest.mark.parametrize("name", RELEASED["stored files"])
def test_no_stored_file_is_edited(name):
    assert surface.digest_of(name) == RELEASED["stored files"][name]
