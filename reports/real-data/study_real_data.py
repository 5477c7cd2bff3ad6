"""Run the main job on real samples, and write README.md beside this script."""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path

_STUDIES = {
    "paris/deviations.csv": (
        "Paris finals",
        "86 landings on 7 October 2021, 1 to 10 NM from the runway, from ADS-B at 1 s. Stale positions and points past "
        "2 NM were left out. Some of the flights behind the tail were still joining the final, and the runway centre "
        "lines (OurAirports) are themselves wrong by up to 30 m.",
        [
            "fit deviations.csv --model ged-de --rnp 0.3NM -o fit.json",
            "risk overlap fit.json --separation 2NM --size 0.03NM",
            "check deviations.csv --rnp 0.3NM --model fit.json",
        ],
    ),
    "switzerland/deviations.csv": (
        "Swiss airways",
        "74 flights above FL300 on 1 August 2018, from ADS-B at 10 s. They were chosen by their own median deviation, "
        "which cuts the tail.",
        ["fit deviations.csv -o fit.json", "solve separation overlap fit.json --size 0.03NM --tls 1e-9"],
    ),
    "switzerland/heights.csv.gz": (
        "Swiss height keeping",
        "Reported height minus the nearest flight level, in level flight on that day. The nearest level caps them at "
        "500 ft. The altimetry error and the traffic figures are made up, so this shows the method and is no "
        "assessment of that airspace.",
        [
            "fit heights.csv.gz -o fit.json",
            "height fit.json --altimetry gauss:sigma=45ft -o tve.json",
            "risk reich-vertical tve.json --separation 1000ft --py0 0.5 --same-passings 0.02 --opposite-passings 0.3",
        ],
    ),
}


def transcript(data: Path, commands: list[str]) -> str:
    """Return the commands with their output. A warning is shown once."""
    lines: list[str] = []
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / data.name).symlink_to(data.resolve())
        for command in commands:
            arguments = [sys.executable, "-m", "calib", *command.split()]
            done = subprocess.run(arguments, cwd=folder, capture_output=True, text=True, check=True)
            warnings = [line for line in done.stderr.splitlines() if line not in lines]
            lines += [f"$ calib {command}", *done.stdout.splitlines(), *warnings, ""]
    return "\n".join(lines).strip()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help=f"holds {', '.join(_STUDIES)}")
    folder = parser.parse_args().folder
    sections = (
        f"## {title}\n\n{about}\n\n```text\n{transcript(folder / name, commands)}\n```\n"
        for name, (title, about, commands) in _STUDIES.items()
    )
    Path(__file__).with_name("README.md").write_text(
        "# Real data\n\n"
        "What navcalib prints for three samples of deviations. None can confirm a tail at the "
        "probabilities of collision risk.\nAll were computed from the tracks in Xavier Olive's `traffic` 2.13 (MIT "
        "licence). The deviation tables are not part of this project.\n\n"
        "    python reports/real-data/study_real_data.py DATA_FOLDER\n\n" + "\n".join(sections)
    )


if __name__ == "__main__":
    main()
