"""Figures of estimates of R0."""

from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from .style import BLUE, INK, RED, figure, styled

if TYPE_CHECKING:
    from ..reproduction import Comparison


@styled
def plot_comparison(comparison: "Comparison") -> Figure:
    """A dot and a line for each method; hollow where it warned."""
    table = comparison.table
    fig, ax = figure(height=1.2 + 0.3 * len(table))
    right = max(1.2, min(1.1 * table["upper"].max(), 2 * table["r0"].max()))
    for row, (_, (r0, lower, upper, note)) in enumerate(table.iterrows()):
        ax.plot([lower, min(upper, 2 * right)], [row, row], color=RED if note else BLUE)
        ax.plot(r0, row, "o", color=RED if note else BLUE, mfc="white" if note else BLUE)
        if upper > right:
            ax.plot(right, row, ">", color=RED if note else BLUE, clip_on=False)
    ax.axvline(1, color=INK, lw=0.8, ls="--")
    ax.set_yticks(range(len(table)), list(table.index))
    ax.set(
        xlim=(0, right),
        ylim=(len(table) - 0.5, -0.5),
        xlabel=f"$R_0$, with its {comparison.level:.0%} interval",
    )
    ax.set_title("Hollow: the method has a warning about these counts")
    return fig
