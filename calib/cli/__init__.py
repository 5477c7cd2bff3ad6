"""The `calib` command. Each command imports what it needs when it runs, so that none waits for another's."""

import io
import signal
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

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
    worst_case,
)
from calib.cli.output import fail, show_progress

_HELP = "Calibrate aircraft deviation models under RNP limits, and evaluate their collision risk."
_OVERLAP = "overlap laplace:sigma=1NM --size 0.03NM --tls 1e-6"


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command and exit: 0 done, 1 no fit or solution, 2 bad input, 3 a verdict not met under --strict."""
    if arguments is None:
        arguments = sys.argv[1:]
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that drafts and scratch files are removed
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a label must not crash a terminal that cannot show it
            stream.reconfigure(errors="backslashreplace")
    show_progress()
    try:
        app = _app(arguments[0] if arguments else "")
        _keep_named(app, arguments)
        app(args=list(arguments), prog_name="calib")
    except (ValueError, RuntimeError) as error:
        from calib.core.messages import worded
        from fitting.errors import InvalidInputError, NoSolutionError

        if not isinstance(error, InvalidInputError | NoSolutionError):
            raise
        fail(worded(error, "command line"), status=2 if isinstance(error, InvalidInputError) else 1)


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


def _app(command: str) -> typer.Typer:
    app = _group(_HELP, "demo -o calib-demo")
    app.callback()(_options)
    app.command("demo")(demo.demo)
    app.command("init")(study.init)
    app.command("run")(study.run)
    app.command("verify")(study.verify)
    app.command("deviations")(deviations.deviations)
    app.command("fit")(fit.fit)
    app.command("summarize")(summarize.summarize)
    app.command("eval")(models.evaluate)
    app.command("check")(check.check)
    app.command("height")(height.height)
    app.command("tail")(tails.tail)
    app.command("overbound")(tails.overbound)
    app.command("worst-case")(worst_case.worst_case)
    app.command("compare")(compare.compare)
    app.command("export")(export.export)
    app.command("report")(report.report)
    app.command("simulate")(models.simulate)
    app.command("schema")(models.schema)
    risk, solve = (
        _group("The risk at a separation.", f"risk {_OVERLAP} --separation 8NM"),
        _group("The separation or accuracy that meets a target.", f"solve separation {_OVERLAP}"),
    )
    separation = _group("The smallest separation beyond which the target stays met.", f"solve separation {_OVERLAP}")
    accuracy = _group(
        "The largest error scale up to which the target stays met.", f"solve accuracy {_OVERLAP} --separation 8NM"
    )
    if command in ("risk", "solve"):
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

        print(f"navcalib {version_of('navcalib')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", is_eager=True, callback=_print_version)
    ] = False,
) -> None:
    pass
