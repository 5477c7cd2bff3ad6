"""The look of the redrawn figures, and their saving."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from printed_values import require

# Okabe & Ito's colours. Each has its own dash, so that no curve is told by colour alone.
_COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7"]
_DASHES = ["-", "--", "-.", (0, (1, 1))]
_MOST_BYTES = 100_000


def chart(panels: int = 1) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(6.5 if panels == 1 else 10, 4), layout="constrained")
    all_axes = [figure.add_subplot(1, panels, index + 1) for index in range(panels)]
    for axes in all_axes:
        axes.set_prop_cycle(color=_COLOURS, linestyle=_DASHES)
        axes.grid(color="0.9")
    return figure, all_axes


def save(figure: Figure, name: str, description: str) -> str:
    """Write the figure, and return the Markdown that shows it."""
    path = Path(__file__).with_name("figures") / f"{name}.png"
    path.parent.mkdir(exist_ok=True)
    figure.savefig(path, dpi=90, metadata={"Software": None})
    require(path.stat().st_size < _MOST_BYTES, f"{path.name} is over {_MOST_BYTES:,} bytes")
    return f"![{description}](figures/{path.name})"
