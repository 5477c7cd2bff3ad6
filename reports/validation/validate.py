"""Recompute the five papers' results with navcalib, and write the pages and figures beside this script.

It stops with an error, and writes no page, if a difference has no reason that passes its test.
"""

from pathlib import Path

import paper_airways
import paper_coincidence
import paper_corridor
import paper_free_flight
import paper_rnp
from paper_page import Page

PAPERS = (paper_coincidence, paper_corridor, paper_rnp, paper_airways, paper_free_flight)


def overview(pages: list[Page]) -> str:
    summaries = "\n\n".join(f"## [{page.title}]({page.name}.md)\n\n{page.summary}" for page in pages)
    return f"""# Validation against the five papers

navcalib's risk models come from five papers. Each heading below links to that paper's printed results, beside ours
and the reason for every difference. "Unsafe" marks an error that makes the risk look lower than it is.

**No monitoring agency's report was checked.** These pages test arithmetic, not whether a model suits an airspace.
The papers print no result for Reich's formulas, so those are not compared here.
[Seeded simulations](simulations.md) are a separate check of the models, and
[counted collisions](collisions.md) of the whole chain from tracks to risk.

{summaries}

## How the pages are made

    python reports/validation/validate.py

The script needs matplotlib, and writes these pages and their figures.

- The printed values are in [printed/](printed), with their credits. They were taken from text copies of the papers,
  which lack the figures. So the curves are redrawn from the equations, and were not compared with the originals.
- Each of our values is computed by navcalib when the script runs.
- A value **agrees** if ours is within half a unit of its last printed digit.
- Any other value needs a reason that passes the test given on its page, or the script fails.
"""


def main() -> None:
    pages: list[Page] = [paper.page() for paper in PAPERS]
    texts = {"README": overview(pages)} | {page.name: page.text() for page in pages}
    for name, text in texts.items():
        Path(__file__).with_name(f"{name}.md").write_text(text, encoding="utf-8")
    print(texts["README"])


if __name__ == "__main__":
    main()
