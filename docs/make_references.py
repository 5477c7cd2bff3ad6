"""Write commands.md from the commands' own help, and warnings.md from the table of warnings."""

import inspect
from collections import defaultdict
from pathlib import Path
from typing import Any

from typer.main import get_command

from calib.cli.app import app_for
from calib.core.messages import Message, worded
from calib.core.warning_table import VERDICTS, WARNINGS, Rule

_FEWEST_SHARED = 3
_OPENING = """\
# Commands

<!-- Written by docs/make_references.py. Edit the commands' help, and run it. -->

`calib COMMAND --help` gives the same options, and an example that works in a clone. Every command takes `--json`; see
[its keys and the exit statuses](python.md#json-and-exit-status). Lengths, speeds and times carry a unit, as in `8NM`.
A model is a parameter file or [inline text](fitting.md#families).

Each `calib risk METRIC` that takes a separation has two [inverses](risk.md#sweeps-and-inverses), with its options but
for `--csv` and `--times`: `calib solve accuracy METRIC`, and `calib solve separation METRIC`, which takes no
`--separation` or `--scenario`."""
_ABOUT_WARNINGS = """\
# Warnings

<!-- Written by docs/make_references.py. Edit calib/core/warning_table.py, and run it. -->

Warnings go to standard error, stay in the parameter file, and come again with each result that uses it. Programs match
on the code. They are listed most serious first, as in the report.

- **Blocks `met` for:** with this warning such a result is `not met` or `not shown`, and its `blocked_by` has the code.
- **Axis:** the warning is about heights alone, or about cross-track deviations alone. It is left out of a fit or a
  check of the other axis, and of a Reich risk that takes only Py(0) or Pz(0) from that model.
- **What to do** is given here as on the command line. Python and JSON name the keyword, and a study its key.

A stored file may hold a code that is not listed. It is shown, and blocks nothing.

| Code | Blocks `met` for | Axis | Meaning | What to do |
|---|---|---|---|---|
"""


def commands_page() -> str:
    root: Any = get_command(app_for("risk"))
    commands = {name: one for name, one in root.commands.items() if not hasattr(one, "commands")}
    commands |= {f"risk {name}": one for name, one in root.commands["risk"].commands.items()}
    rows = {name: [_row(one) for one in command.params if one.name != "as_json"] for name, command in commands.items()}
    by_takers: dict[tuple[str, ...], list[str]] = defaultdict(list)
    for row in dict.fromkeys(row for own in rows.values() for row in own if row.startswith("| `-")):
        by_takers[tuple(name for name in rows if row in rows[name])].append(row)
    shared = {takers: own for takers, own in by_takers.items() if len(takers) > 1 and len(own) >= _FEWEST_SHARED}
    titles = {takers: f"Shared options {number}" for number, takers in enumerate(shared, start=1)}

    parts = [_OPENING]
    for name, command in commands.items():
        usage = " ".join(["calib", name, *(_name(one) for one in command.params if one.param_type_name == "argument")])
        about = " ".join(inspect.cleandoc(command.help).partition("\b")[0].split())
        sets = [takers for takers in shared if name in takers]
        links = [f"[{_listed(shared[one])}](#{titles[one].lower().replace(' ', '-')})" for one in sets]
        own = [row for row in rows[name] if not any(row in shared[one] for one in sets)]
        parts += [f"## `{usage}`", about, _table(own), f"Also {', '.join(links)}." * bool(links)]
    for takers, own in shared.items():
        parts += [f"## {titles[takers]}", f"Of {', '.join(f'`{name}`' for name in takers)}.", _table(own)]
    return "\n\n".join(filter(None, parts)) + "\n"


def _name(parameter: Any) -> str:
    if parameter.param_type_name != "argument":
        return "`, `".join([*parameter.opts, *parameter.secondary_opts])
    name = parameter.metavar or parameter.name.upper() + "..." * (parameter.nargs == -1)
    return str(name) if parameter.required else f"[{name}]"


def _row(parameter: Any) -> str:
    default = parameter.default
    if default is True:
        default = parameter.opts[0]
    if parameter.required:
        remark = " Required." * (parameter.param_type_name == "option")
    else:
        remark = "" if default is None or default is False else f" Default: `{default}`."
    cells = f"`{_name(parameter)}`", f"{parameter.help or ''}{remark}"
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def _table(rows: list[str]) -> str:
    return "\n".join(["| Give | Meaning |", "|---|---|", *rows]) if rows else ""


def _listed(rows: list[str]) -> str:
    return f"`{rows[0].split('`')[1]}` and {len(rows) - 1} more"


def warnings_page() -> str:
    def row(code: str, rule: Rule) -> str:
        blocked = ", ".join(words for subject, words in VERDICTS.items() if rule.blocks & subject)
        remedy = worded(Message(rule.remedy), "command line")
        return f"| `{code}` | {blocked} | {rule.axis or ''} | {rule.meaning} | {remedy} |\n"

    return _ABOUT_WARNINGS + "".join(row(code, rule) for code, rule in WARNINGS.items())


PAGES = {"commands.md": commands_page, "warnings.md": warnings_page}

if __name__ == "__main__":
    for name, page in PAGES.items():
        Path(__file__).with_name(name).write_text(page(), encoding="utf-8")
