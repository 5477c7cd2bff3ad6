"""Each interface names an option in its own way, and no code searches or edits a message to get there."""

import ast
import inspect
import pickle
import re
from pathlib import Path

import pytest
from commands import run
from docs.manual import all_commands

import calib
from calib.core.errors import OptionError, error_at
from calib.core.messages import Message, worded
from calib.core.warning_table import WARNINGS
from calib.studies import sections

SOURCES = {path: path.read_text(encoding="utf-8") for path in Path(calib.__file__).parent.rglob("*.py")}
PLACEHOLDERS = {one for text in SOURCES.values() for one in re.findall(r"\{option\.[a-z_]+(?::[^{}]*)?\}", text)}
PLACEHOLDERS |= {f"{{option.{one}}}" for text in SOURCES.values() for one in re.findall(r'\boption\("(\w+)"\)', text)}


def keyword_of(placeholder):
    return re.match(r"\{option\.(\w+)", placeholder)[1]


@pytest.mark.parametrize(
    ("template", "flag", "keyword", "key"),
    [
        ("{option.flight_routes}", "--flight-routes", "`flight_routes`", "`flight_routes`"),
        ("{option.rnp:1NM}", "--rnp 1NM", 'rnp="1NM"', 'rnp = "1NM"'),
        ("{option.tls:1e-9}", "--tls 1e-9", "tls=1e-9", "tls = 1e-9"),
        ("{option.resolution:'0'}", "--resolution 0", 'resolution="0"', 'resolution = "0"'),
        ("{option.stream:false}", "--no-stream", "stream=False", "stream = false"),
        ("{option.skip_bad_rows:true}", "--skip-bad-rows", "skip_bad_rows=True", "skip_bad_rows = true"),
    ],
)
def test_an_option_is_worded_for_its_interface(template, flag, keyword, key):
    message = Message(template)
    assert [worded(message, "command line"), message, worded(message, "study")] == [flag, keyword, key]


def test_a_users_text_is_never_taken_for_an_option_even_from_a_worker():
    name = "{option.rnp} --by {0}.csv"
    error = pickle.loads(pickle.dumps(error_at("day 2", OptionError("{file} needs {option.unit:NM}.", file=name))))
    assert isinstance(error, calib.InvalidInputError)
    assert error.fields["cause"].fields == {"file": name}
    assert worded(error, "command line") == f"day 2: {name} needs --unit NM."
    assert worded(error, "study") == f'day 2: {name} needs unit = "NM".'


def test_one_fault_gives_a_flag_a_keyword_and_a_key(tmp_path):
    (data := tmp_path / "d.csv").write_text("xtk_nm\n0.1\n-0.2\n")
    (study := tmp_path / "s.toml").write_text(
        'format = "calib-study"\nversion = 1\ndata = { files = "d.csv" }\ncheck = [{ of = "data" }]'
    )
    assert "as in --rnp 1NM or --spec mnps" in run("check", data).err
    assert 'as in rnp = "1NM" or spec = "mnps"' in run("run", study).err
    with pytest.raises(calib.InvalidInputError, match='as in rnp="1NM" or spec="mnps"'):
        calib.check(data)


def test_every_option_that_a_message_names_exists():
    flags = {flag for one in all_commands().values() for p in one.params for flag in (*p.opts, *p.secondary_opts)}
    public = [getattr(module, name) for module in (calib, calib.risk) for name in module.__all__]
    functions = [one for one in public if callable(one) and not inspect.isclass(one)]
    keywords = {name for one in functions for name in inspect.signature(one).parameters}
    assert len(PLACEHOLDERS) > 40
    unknown_flags = {one for one in PLACEHOLDERS if worded(Message(one), "command line").split()[0] not in flags}
    assert {keyword_of(one) for one in unknown_flags} == {"of"}  # a study's own key
    assert {keyword_of(one) for one in PLACEHOLDERS} - keywords <= {"of", "strict", "data"}  # the commands' own


def test_every_remedy_of_a_warning_can_be_given_in_a_study():
    tables = [*sections.TABLES.values(), *map(sections.risk_model_keys, sections.RISK_MODELS.values())]
    named = {name for rule in WARNINGS.values() for name in re.findall(r"\{option\.(\w+)", rule.remedy)}
    assert "flight_routes" in named
    assert named <= {key for table in tables for key in table}


def test_only_the_command_line_spells_a_flag():
    def strings(path):
        nodes = list(ast.walk(ast.parse(SOURCES[path])))
        docstrings = {id(node.value) for node in nodes if isinstance(node, ast.Expr)}
        texts = [node for node in nodes if isinstance(node, ast.Constant) and isinstance(node.value, str)]
        return [node.value for node in texts if id(node) not in docstrings]

    library = [path for path in SOURCES if path.parent.name != "cli" and path.name != "messages.py"]
    assert [text for path in library for text in strings(path) if re.search(r"(?<![\w-])--[a-z]", text)] == []
