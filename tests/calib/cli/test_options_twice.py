"""An option that is given twice is never half ignored."""

import pytest
from commands import run
from typer.main import get_command

from calib.cli.app import app_for
from calib.cli.command import Command

MODEL = "gauss:sigma=1NM"


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        (f"eval {MODEL} --at 1NM --at=2NM", '--at takes one value, but is given "1NM" and "2NM"'),
        (f"eval {MODEL} --at 1NM --at 2NM --at 1NM", "--at takes one value"),
        ("fit a.csv -oa.json --output b.json", "-o/--output takes one value"),
        ("fit a.csv --column a --column b", "--column takes one value"),
        ("fit a.csv --seed 1 --seed 0", "--seed takes one value"),
        ("fit a.csv --no-stream --stream", "--stream and --no-stream contradict each other"),
        ("deviations a.csv --route r.csv --flight-routes a --flight-routes b", "--flight-routes takes one value"),
        (f"risk overlap {MODEL} --size 1m --separation 4NM --separation 8NM", "--separation takes one value"),
        (f"solve separation overlap {MODEL} --size 1m --tls 1e-6 --tls 1e-3", "--tls takes one value"),
        ("fit a.csv --fix mu=0NM --fix mu=1NM", "mu is given twice"),
        ("fit a.csv --bound k=1:2 --bound k=:3", "k is given twice"),
        ("worst-case --rnp 1NM --separation 4NM --size 1m --fix k=1 --fix k=2", "k is given twice"),
        (f"eval {MODEL},offsets=0NM@1,offsets=1NM@1 --at 1NM", "offsets is given twice"),
        ("deviations a.csv --level-flight --columns lat=1,latitude=2", "role latitude twice"),
        ("deviations a.csv --level-flight --columns time=1 --columns time=2", "role time twice"),
        ("deviations a.csv --level-flight --edition 21=2.1,21=2.4", "two editions"),
    ],
)
def test_two_values_are_refused(command, cause):
    outcome = run(*command.split())
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert cause in outcome.err


def test_the_same_value_twice_and_a_repeatable_option_work():
    once = run("eval", MODEL, "--at", "1NM", "--json")
    assert run("eval", MODEL, "--at", "1NM", "--json", "--at=1NM", "--json") == once
    assert run("compare", MODEL, MODEL, "--at", "1NM", "--at", "2NM").status == 0


def test_every_command_has_the_guard():
    def leaves(group):
        return [
            leaf for one in group.commands.values() for leaf in (leaves(one) if hasattr(one, "commands") else [one])
        ]

    assert {type(one) for one in leaves(get_command(app_for("risk")))} == {Command}
