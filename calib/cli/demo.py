"""calib demo"""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

from typer import Option

import calib
from calib.cli.output import AsJson, show, show_json, warn

_TRUTH = "ged-de:k=1.6,sigma=0.15NM,alpha=0.03,tail_scale=0.4NM"
_FLIGHTS = 600
_SIZE, _SEPARATION, _TARGET = "0.03NM", "4NM", 1e-6


def demo(
    output: Annotated[Path, Option("-o", "--output", help="The folder for its files.")] = Path("calib-demo"),
    seed: Annotated[int, Option(help="The seed of the simulation.")] = 0,
    as_json: AsJson = False,
) -> None:
    """Fit simulated flights under RNP 1, and report their risk.

    \b
    Example:
      calib demo -o calib-demo
    """
    from calib.cli.results import as_text
    from calib.core.files.tables import table_bytes
    from calib.core.files.writing import check_destination, check_folder, make_folder, write_together
    from calib.reporting.findings import Findings
    from calib.reporting.render import report_files
    from calib.studies.model_report import overlap_answers

    def step(text: str) -> None:
        if not as_json:
            show(text + "\n")

    table, file, report = output / "simulated-flights.csv", output / "simulated-route.json", output / "report.html"
    check_folder(output)
    for path in filter(Path.exists, (table, file, report)):
        check_destination(path)
    flights = table_bytes(calib.simulate(_TRUTH, flights=_FLIGHTS, seed=seed), table)
    step("These flights are simulated, not real.")
    step(f"$ calib simulate {_TRUTH} --flights {_FLIGHTS} --seed {seed} -o {table}")
    with TemporaryDirectory() as folder:  # the table takes its place only with the other files
        (copy := Path(folder, table.name)).write_bytes(flights)
        sample = calib.read_deviations(copy)

    step(f"$ calib fit {table} --model ged-de --rnp 1NM -o {file}")
    calibration = calib.fit(sample, model="ged-de", rnp="1NM", seed=seed)
    step(str(calibration))

    step(f"$ calib risk overlap {file} --separation {_SEPARATION} --size {_SIZE} --tls {_TARGET:g}")
    at, smallest = overlap_answers(calibration, _SEPARATION, _SIZE, _TARGET)
    risk = at.result
    assert risk
    step(as_text(risk))
    truth = calib.risk.overlap(_TRUTH, separation=_SEPARATION, size=_SIZE)
    step(f"The model that made these flights has an overlap probability of {truth.result}.")

    findings = Findings(
        title="Demo: simulated flights on an RNP 1 route",
        calibration=calibration,
        interface="command line",
        description=f"{_FLIGHTS} simulated flights, drawn from {_TRUTH}.",
        is_simulated=True,
        checks=(calib.check(sample, rnp="1NM", model=calibration),),
        answers=(replace(at, name=f"Overlap at {_SEPARATION}"), replace(smallest, name="Smallest separation")),
        assumptions=(f"The target of {_TARGET:g} for the overlap probability is an example, not a standard.",),
    )
    page = report_files(findings)[report.name]
    make_folder(output)
    write_together({table: flights, report: page})
    calibration.save(file)
    warn(risk.warnings)
    if as_json:
        paths = {"file": str(file), "report": str(report)}
        show_json({"simulated": True, **paths, "truth": truth.result.to_dict(), **risk.to_dict()})
    else:
        show(f"Wrote {report}. Open it in a browser. For a study of your own, start with calib init.")
