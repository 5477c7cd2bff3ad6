"""The help of every command has an example, which works in a clone."""

import re
import textwrap

import pytest
from commands import run
from docs.manual import all_commands, commands_in, run_commands


@pytest.mark.parametrize("words", all_commands(), ids=" ".join)
def test_help_gives_an_example_that_works(words, clone):
    printed = run(*words[1:], "--help").out
    example = re.search(r"^  Example:\n((?:    .*\n)+)", printed, re.MULTILINE)
    assert example, printed
    text = textwrap.dedent(example[1])
    last, _ = commands_in(text)[-1]
    assert tuple(last[: len(words)]) == words
    run_commands(text, "--help")


@pytest.mark.parametrize("words", [(), ("risk",), ("solve",), ("solve", "separation")], ids=" ".join)
def test_lists_of_commands_are_not_cut_short(words, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    assert "..." not in run(*words, "--help").out.partition("Commands:")[2]
