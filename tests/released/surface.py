"""What a user's program can see of navcalib. Run as a script at a release, it prints the fixture of that release."""

import hashlib
import inspect
import json
import os
import shlex
import tempfile
from importlib import import_module
from pathlib import Path

from commands import run
from docs.manual import all_commands

import calib
import fitting

FIXTURES = Path(__file__).parents[1] / "fixtures"
# The manual names these by their submodule.
BY_SUBMODULE = ("calib.tracks.routes.reading.read_routes", "calib.tracks.readers.asterix.slant_range.positions")

_FIT, _HEIGHT = "parameters-v1-fitted.json", "parameters-v1-height.json"
_TRAFFIC = "--same-passings 0.02 --opposite-passings 0.3"
COMMANDS = [
    f"eval {_FIT} --at 2NM",
    f"check {_FIT} --rnp 1NM",
    "check ledger-v1.csv --rnp 1NM --model none",
    "check summary-v1.summary --spec mnps --model none",
    f"risk overlap {_FIT} --separation 8NM --size 0.03NM --tls 1e-6",
    f"risk overlap {_FIT} --separation 4NM:8NM:4NM --size 0.03NM --tls 1e-6",
    "risk overlap parameters-v1-tracks.json --separation 8NM --size 0.03NM --tls 1e-6",
    "risk overlap parameters-v1-overbound.json --separation 8NM --size 0.03NM --tls 1e-6",
    "risk coincidence gauss:sigma=1NM --separation 8NM --size 0.03NM",
    "risk corridor gauss:sigma=90ft --separation 1000ft --distance 100NM",
    f"risk reich-lateral {_FIT} --separation 8NM --pz0 0.55 {_TRAFFIC}",
    f"risk reich-vertical laplace:sigma=60ft --separation 1000ft --py0 0.5 {_TRAFFIC}",
    "risk airways --separation 12NM --length-k 300NM --length-l 280NM --speed-k 480kt --speed-l 480kt --flow 6",
    "risk free-flight --rnp 4NM --rcp 10s --rsp 10s --speed 480kt --headings 60,120 --start-distance 160NM --size 1NM",
    "solve separation overlap laplace:sigma=1NM --size 0.03NM --tls 1e-6",
    "solve accuracy overlap laplace:sigma=1NM --separation 8NM --size 0.03NM --tls 1e-6",
    "worst-case --rnp 1NM --separation 4NM --size 0.0321NM --fix k=10 --fix tail_scale=2NM",
    "height gauss:sigma=25ft --altimetry gauss:sigma=45ft",
    f"compare {_FIT} parameters-v1-tracks.json",
    f"export {_HEIGHT} --to csv",
    f"verify {_FIT}",
    "fit study-v1-simulated.csv --model laplace --rnp 1NM --no-compare",
    "summarize ledger-v1.csv",
    "tail study-v1-simulated.csv --threshold 0.1NM",
    "overbound gauss:sigma=1NM --range 1NM:2NM",
    "simulate gauss:sigma=1NM --flights 2 -o {scratch}/flights.csv",
    "init {scratch}/study.toml --data ledger-v1.csv",
    "deviations ../../datasets/simulated-tracks.csv.gz --route ../../datasets/simulated-airway.csv",
]


def public_objects():
    modules = {"calib": calib, "calib.risk": calib.risk, "fitting": fitting}
    found = {f"{home}.{name}": getattr(module, name) for home, module in modules.items() for name in module.__all__}
    for path in BY_SUBMODULE:
        module, _, name = path.rpartition(".")
        found[path] = getattr(import_module(module), name)
    return {name: one for name, one in found.items() if not inspect.ismodule(one)}


def arguments_of(function):
    """Each as "name", "*name" if it is keyword-only or "**name", with "=" and its default if that is a plain value."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    marks = {inspect.Parameter.KEYWORD_ONLY: "*", inspect.Parameter.VAR_KEYWORD: "**"}

    def default(value):
        is_plain = value is None or isinstance(value, str | int | float | tuple)
        return "" if value is inspect.Parameter.empty else f"={value!r}" if is_plain else "=..."

    return [marks.get(p.kind, "") + p.name + default(p.default) for p in parameters if not p.name.startswith("_")]


def members_of(one):
    """The arguments of a call under "()", and of each public attribute if it is a method."""
    names = {*dir(one), *getattr(one, "__dataclass_fields__", ())}
    members = {name: getattr(one, name, None) for name in sorted(names) if not name.startswith("_")}
    methods = {name: arguments_of(member) if inspect.isroutine(member) else [] for name, member in members.items()}
    return {"()": arguments_of(one), **methods}


def flags():
    """The options of each command, with their defaults, and its arguments."""
    return {
        " ".join(words): [
            f"{'/'.join([*one.opts, *one.secondary_opts])}={one.default}" + " (needed)" * one.required
            for one in command.params
        ]
        for words, command in all_commands().items()
    }


def output_of(command, scratch):
    """The command's JSON. It must be run in the folder of the fixtures."""
    return run(*shlex.split(command.format(scratch=Path(scratch).as_posix())), "--json").json


def outline(value, path=""):
    """Every key of some JSON as a path, with the value of each verdict and of each quantity's logarithm."""
    if isinstance(value, list):
        named = {
            item["code"] if isinstance(item, dict) and "code" in item else index: item
            for index, item in enumerate(value)
        }
        value = {name: item for name, item in named.items() if isinstance(item, dict)}
    if isinstance(value, dict) and value:
        return {key: one for name, item in value.items() for key, one in outline(item, f"{path}/{name}").items()}
    return {path: value if path.endswith(("/verdict", "/log10")) else None}


def digest_of(name):
    return hashlib.sha256((FIXTURES / name).read_bytes()).hexdigest()


if __name__ == "__main__":
    os.chdir(FIXTURES)
    with tempfile.TemporaryDirectory() as folder:
        outputs = {command: outline(output_of(command, folder)) for command in [*COMMANDS, "demo -o {scratch}"]}
    surface = {
        "python": {name: members_of(one) for name, one in public_objects().items()},
        "flags": flags(),
        "outputs": outputs,
        "stored files": {path.name: digest_of(path.name) for path in sorted(FIXTURES.glob("*-v1*"))},
    }
    print(json.dumps(surface, indent=1))
