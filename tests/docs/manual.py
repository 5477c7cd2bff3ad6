"""Finding the examples in a page or a help text, and running them as a reader would."""

import math
import re
import shlex
import shutil
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from commands import run
from markdown_it import MarkdownIt
from typer.main import get_command

from calib.cli.app import app_for

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]

_PROGRAM = re.compile(r"(\$ )?(calib|make|pip|pytest|python3?|dask) ")
_MARK = re.compile(r"<!-- (not run|file): (.+) -->")
_NUMBER = re.compile(r"(\d+\.\d+(?:e-?\d+)?|\d+e-?\d+)")
_runs = {}


@dataclass(frozen=True)
class Block:
    place: str
    language: str
    text: str
    file: str | None
    why_not_run: str | None


@cache
def tokens_of(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))


def blocks_of(page):
    blocks, mark = [], {}
    for token in tokens_of(page):
        if token.type in ("fence", "code_block"):
            language = token.info.strip() or ("sh" if _PROGRAM.match(token.content) else "text")
            language = {"bash": "sh", "shell": "sh"}.get(language, language)
            place = f"{page.name}:{token.map[0] + 1}"
            blocks.append(Block(place, language, token.content, mark.get("file"), mark.get("not run")))
        mark = dict(_MARK.findall(token.content)) if token.type == "html_block" else {}
    return blocks


def commands_in(text):
    """Return each command's words, with the output lines that are shown under it after a `$` prompt."""
    has_prompts, commands = text.startswith("$ "), []
    for line in filter(str.strip, text.replace("\\\n", " ").splitlines()):
        if has_prompts and not line.startswith("$ "):
            commands[-1][1].append(line)
        elif words := shlex.split(line.removeprefix("$ "), comments=True):
            commands.append((words, []))
    return commands


@cache
def all_commands():
    """Return every command and group, by the words that call it."""

    def below(words, command):
        yield words, command
        for name, inner in getattr(command, "commands", {}).items():
            yield from below((*words, name), inner)

    return dict(below(("calib",), get_command(app_for("risk"))))


def copy_samples(folder):
    """Give a folder the data that a fresh clone has. They are copies, so that no example can write to the checkout."""
    for part in ("datasets", "reports/studies"):
        shutil.copytree(ROOT / part, folder / part, ignore=shutil.ignore_patterns("downloads", "*-results"))


def run_page(page):
    """Run a page's blocks in order, in the current folder."""
    names = {}
    for block in blocks_of(page):
        if block.file:
            Path(block.file).write_text(block.text, encoding="utf-8")
        elif block.why_not_run:
            continue
        elif block.language in ("sh", "console", "python") and "://" in block.text:
            raise AssertionError(f"{block.place} names an address. Mark the block, as docs/development.md says.")
        elif block.language == "python":
            exec(compile(block.text, block.place, "exec"), names)
        elif block.language in ("sh", "console"):
            run_commands(block.text, block.place)


def run_commands(text, place):
    for words, shown in commands_in(text):
        where = f"{place}: {shlex.join(words)}"
        assert words[0] == "calib", f"{where}: only calib is run. Mark the block, as docs/development.md says."
        outcome = _run_once(tuple(words[1:]))
        assert outcome.status == 0, f"{where}\n{outcome.err}"
        printed = outcome.out + outcome.err
        assert (missing := first_missing(shown, printed)) is None, f"{where} did not print\n{missing}\nbut\n{printed}"


def _run_once(arguments):
    """Many examples begin with the same fit. The same command on the same files is run only once."""
    before = _own_files()
    key = arguments, tuple(before.get(Path(argument)) for argument in arguments)
    if key not in _runs:
        outcome = run(*arguments)
        _runs[key] = outcome, dict(_own_files().items() - before.items())
    outcome, written = _runs[key]
    for path, content in written.items():
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    return outcome


def _own_files():
    paths = (path for path in Path().rglob("*") if path.parts[0] not in ("datasets", "reports", "calib", "fitting"))
    return {path: path.read_bytes() for path in paths if path.is_file()}


def first_missing(shown, printed):
    """Shown lines must come in their order. `...` ends a line early, or stands for lines that are left out."""
    rest = iter(printed.splitlines())
    return next((line for line in shown if line.strip() != "..." and not any(_agree(line, one) for one in rest)), None)


def _agree(shown, printed):
    """Words and counts must be equal. Other numbers may differ by 1%, since they come from a search."""
    shown, printed = (" ".join(line.split()) for line in (shown, printed))
    ours, theirs = _NUMBER.split(shown.removesuffix("...")), _NUMBER.split(printed)
    if shown.endswith("...") and len(theirs) >= len(ours):
        theirs = [*theirs[: len(ours) - 1], theirs[len(ours) - 1][: len(ours[-1])]]
    return ours[::2] == theirs[::2] and all(
        math.isclose(float(a), float(b), rel_tol=0.01) for a, b in zip(ours[1::2], theirs[1::2], strict=True)
    )
