"""calib demo"""

from pathlib import Path
from typing import Annotated

from typer import Option

import calib
from calib.cli.output import AsJson, show, show_json, warn

_TRUTH = "ged-de:k=1.6,sigma=0.15NM,alpha=0.03,tail_scale=0.4NM"
_FLIGHTS = 600


def demo(
    output: Annotated[Path, Option("-o", "--output", help="The folder for its files.")] = Path("calib-demo"),
    seed: Annotated[int, Option(help="The seed of the simulation.")] = 0,
    as_json: AsJson = False,
) -> None:
    """Fit simulated flights under RNP 1 and print the risk."""
    from calib.cli.results import as_text
    from calib.files.tables import write_table
    from calib.files.writing import make_folder

    def step(text: str) -> None:
        if not as_json:
            show(text + "\n")

    flights = calib.simulate(_TRUTH, flights=_FLIGHTS, seed=seed)
    make_folder(output)
    table, file = output / "simulated-flights.csv", output / "simulated-route.json"
    step("These flights are simulated, not real.")
    step(f"$ calib simulate {_TRUTH} --flights {_FLIGHTS} --seed {seed} -o {table}")
    write_table(flights, table)

    step(f"$ calib fit {table} --model ged-de --rnp 1NM -o {file}")
    calibration = calib.fit(table, model="ged-de", rnp="1NM", seed=seed)
    calibration.save(file)
    step(str(calibration))

    step(f"$ calib risk overlap {file} --separation 4NM --size 0.03NM")
    risk = calib.risk.overlap(file, separation="4NM", size="0.03NM")
    step(as_text(risk))
    truth = calib.risk.overlap(_TRUTH, separation="4NM", size="0.03NM")
    step(f"The model that made these flights has an overlap probability of {truth.result}.")
    if as_json:
        show_json({"simulated": True, "file": str(file), "truth": truth.result.to_dict(), **risk.to_dict()})
    warn(risk.warnings)
