"""The parts of the total vertical risk."""

import math
from collections.abc import Sequence

from matplotlib.figure import Figure

from calib.evidence.answer import Answer
from calib.reporting.figures import style

TITLE = "The parts of the risk"
CAPTION = "Each part's share of the estimate and of the 95% upper bound. A part that was not assessed is absent."
# In the order of the sums: the first two are the technical risk.
_PARTS = {
    "reich-vertical": ("parallel", style.BLUE, ""),
    "crossing": ("crossing", style.SKY, "//"),
    "operational": ("operational", style.ORANGE, ".."),
}


def draw(answers: Sequence[Answer]) -> Figure:
    results = {one.metric: one.result for one in answers if one.task == "risk" and one.result}
    if not (parts := [(results[metric], *look) for metric, look in _PARTS.items() if metric in results]):
        raise style.NotApplicableError("No part was assessed.")
    figure = style.new_figure(2.3)
    ax, labels = figure.add_subplot(), []
    for row, name in enumerate(("estimate", "upper bound")):
        risks = [(one.upper_bound or one.result if row else one.result).value for one, *_ in parts]
        total, left = (results["total"].upper if row else None) or sum(risks), 0.0
        labels.append(f"{name}\n{'open' if math.isinf(total) else f'{total:.2g} per h'}")
        for risk, (_, label, colour, hatch) in zip(risks, parts, strict=True):
            share = 0.0 if math.isinf(total) else 100 * risk / (total or 1)
            ax.barh(row, share, left=left, color=colour, hatch=hatch, edgecolor="white", label=None if row else label)
            if share >= 6:
                box = {"facecolor": "white", "edgecolor": "none", "pad": 1.5}
                ax.text(left + share / 2, row, f"{share:.0f}%", ha="center", va="center", bbox=box)
            left += share
    ax.set(xlim=(0, 100), xlabel="Share of the risk (%)", yticks=[0, 1], yticklabels=labels, ylim=(1.6, -0.6))
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False)
    return figure
