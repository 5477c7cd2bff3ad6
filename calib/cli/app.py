"""The commands, by name."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Annotated

import typer
from typer.main import get_command

from calib.cli import (
    check,
    compare,
    demo,
    deviations,
    export,
    fit,
    height,
    models,
    report,
    study,
    summarize,
    tails,
    traffic,
    worst_case,
)
from calib.cli.command import Command
from calib.cli.output import show_progress

_HELP = "Calibrate aircraft deviation models under RNP limits, and evaluate their collision risk."
_OVERLAP = "overlap laplace:sigma=1NM --size 0.03NM --tls 1e-6"
_WORDS_OF_A_NAME = {"risk": 2, "solve": 3}
_COMMANDS: dict[str, Callable[..., None]] = {
    "demo": demo.demo,
    "init": study.init,
    "run": study.run,
    "verify": study.verify,
    "deviations": deviations.deviations,
    "traffic": traffic.traffic,
    "fit": fit.fit,
    "summarize": summarize.summarize,
    "eval": models.evaluate,
    "check": check.check,
    "height": height.height,
    "tail": tails.tail,
    "overbound": tails.overbound,
    "worst-case": worst_case.worst_case,
    "compare": compare.compare,
    "export": export.export,
    "report": report.report,
    "simulate": models.simulate,
    "schema": models.schema,
}


def run(arguments: list[str]) -> None:
    show_progress()
    words = arguments[: _WORDS_OF_A_NAME.get(arguments[0], 1)] if arguments else []
    _parser_for(*words)(args=arguments, prog_name="calib")


@lru_cache(maxsize=64)  # for a program that runs many commands
def _parser_for(*words: str) -> Callable[..., object]:
    app = app_for(words[0] if words else "")
    _keep_named(app, words)
    return get_command(app)


def _keep_named(app: typer.Typer, words: Sequence[str]) -> None:
    """Drop the commands that were not asked for. To prepare their options takes longer than a risk does."""
    commands = [one for one in app.registered_commands if one.name in words[:1]]
    groups = [one for one in app.registered_groups if one.name in words[:1]]
    if commands or groups:
        app.registered_commands, app.registered_groups = commands, groups
    for group in groups:
        if group.typer_instance:
            _keep_named(group.typer_instance, words[1:])


def _group(text: str, example: str) -> typer.Typer:
    return typer.Typer(
        help=f"{text}\n\n\b\nExample:\n  calib {example}",
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )


def app_for(command: str) -> typer.Typer:
    app = _group(_HELP, "demo -o calib-demo")
    app.callback()(_options)
    for name, function in _COMMANDS.items():
        app.command(name, cls=Command)(function)
    risk, solve = (
        _group("The risk at a separation.", f"risk {_OVERLAP} --separation 8NM"),
        _group("The separation or accuracy that meets a target.", f"solve separation {_OVERLAP}"),
    )
    separation = _group("The smallest separation beyond which the target stays met.", f"solve separation {_OVERLAP}")
    accuracy = _group(
        "The largest error scale up to which the target stays met.", f"solve accuracy {_OVERLAP} --separation 8NM"
    )
    if command in _WORDS_OF_A_NAME:
        from calib.cli.risk_models import add_risk_models

        add_risk_models(risk, separation, accuracy)
    solve.add_typer(separation, name="separation")
    solve.add_typer(accuracy, name="accuracy")
    app.add_typer(risk, name="risk")
    app.add_typer(solve, name="solve")
    return app


def _print_version(wanted: bool) -> None:
    if wanted:
        from calib.core.versions import version_of

        print(f"navcalib {version_of('navcalib')}", flush=True)
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", is_eager=True, callback=_print_version)
    ] = False,
) -> None:
    pass
