"""calib run, calib init and calib verify"""

import shlex
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import calib
from calib.cli.options import Reading, Scheduler, reads_data
from calib.cli.output import AsJson, Strict, insist_on_met, present, show, show_json


def run(
    study: Annotated[Path, Argument(help="A study file, such as calib init writes.")],
    output: Annotated[Path | None, Option("-o", "--output", help="The folder, in place of the study's.")] = None,
    scheduler: Scheduler = None,
    strict: Strict = False,
    as_json: AsJson = False,
) -> None:
    """Run a study: from data, through checks and risks, to a report.

    \b
    Example:
      calib init my-study.toml
      calib run my-study.toml
    """
    from calib.core.workers import using
    from calib.studies.running import run_study
    from calib.studies.study_file import read_study

    read = read_study(study)
    with using(scheduler):
        results = run_study(read, output, needs_verdict=strict)
    present(results, as_json, results.report)
    if strict and results.verdict:
        insist_on_met([results.verdict])


@reads_data
def init(
    study: Annotated[Path, Argument(help="The study file to write. It must not exist.")] = Path("study.toml"),
    data: Annotated[list[str] | None, Option(help="Your data. Simulated if not given. Repeatable.")] = None,
    route: Annotated[list[str] | None, Option(help="Says that the data are tracks on these routes.")] = None,
    *,
    reading: Reading,
    as_json: AsJson = False,
) -> None:
    """Write a commented study that runs as it is.

    \b
    Example:
      calib init my-study.toml --data datasets/simulated-route.csv
    """
    from calib.core.files.writing import check_folder
    from calib.studies.starter import write_starter

    check_folder(study.parent)
    written = [str(path) for path in write_starter(study, data or [], route or [], reading)]
    if as_json:
        show_json({"study": str(study), "files": written, "simulated": not data})
    else:
        note = "Its limits and traffic figures are examples." + ("" if data else " The data are simulated, not real.")
        show(f"Wrote {', '.join(written)}\n{note}\nNext: calib run {shlex.quote(str(study))}")


def verify(
    file: Annotated[Path, Argument(help="A parameter file.")],
    inputs: Annotated[list[str] | None, Argument(help="Its inputs, or their folders, if not beside it.")] = None,
    study: Annotated[Path | None, Option(help="The study that made it, which says where the inputs are.")] = None,
    refit: Annotated[bool, Option(help="With --study, run the fit again and compare every number.")] = True,
    as_json: AsJson = False,
) -> None:
    """Say whether a parameter file still matches its inputs. The exit status is 3 if not.

    \b
    Example:
      calib fit datasets/simulated-route.csv --model gauss-de --rnp 1NM -o route.json
      calib verify route.json datasets/simulated-route.csv
    """
    result = calib.verify(file, inputs or (), study=study, refit=refit)
    present(result, as_json)
    if not result.matches:
        raise SystemExit(3)
