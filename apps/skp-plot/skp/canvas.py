"""What all figures share: the layout, bands and colour maps."""

from __future__ import annotations

import textwrap
from typing import Any

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from .reader import Array, Run, Table
from .units import with_unit

Axes = Any  # Matplotlib ships no type annotations.

# Titles and names appear as typed, so labels use Unicode and never mathtext.
matplotlib.rcParams.update(
    {
        "text.parse_math": False,
        "axes.formatter.use_mathtext": False,
        "font.size": 10,
        "axes.formatter.limits": (-3, 4),
        "axes.formatter.useoffset": False,
        "legend.fontsize": 9,
        "axes.titlesize": 10,
        "savefig.dpi": 130,
    }
)

SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def label(run: Run, name: str, text: str | None = None) -> str:
    """Of an axis that shows this quantity."""
    return with_unit(name.replace("_", " ") if text is None else text, run.unit(name))


def panels(title: str, count: int, columns: int, size: tuple[float, float] = (4.4, 3.2)) -> tuple[Figure, list[Axes]]:
    columns = min(columns, count)
    rows = -(-count // columns)
    width = max(size[0] * columns, 7)
    figure = Figure(figsize=(width, size[1] * rows + 0.5), layout="constrained")
    figure.suptitle(textwrap.fill(title, int(10.5 * width)))
    return figure, [figure.add_subplot(rows, columns, index + 1) for index in range(count)]


def logarithmic(axes: Axes) -> None:
    def tick(value: float, _position: int) -> str:
        exponent = int(np.floor(np.log10(value) + 1e-9))
        mantissa = f"{value / 10.0**exponent:.3g}×" if abs(value / 10.0**exponent - 1) > 1e-6 else ""
        return mantissa + "10" + str(exponent).translate(SUPERSCRIPTS)

    axes.set_yscale("log")
    axes.yaxis.set_major_formatter(tick)
    axes.yaxis.set_minor_formatter(lambda value, position: tick(value, position) if narrow(axes) else "")


def narrow(axes: Axes) -> bool:
    """Whether a logarithmic axis spans too little to show two powers of ten."""
    lowest, highest = axes.get_ylim()
    return bool(highest < 12 * lowest)


def band(axes: Axes, x: Array, table: Table, name: str, label: str) -> None:
    """The mean, and the band between the 5% and 95% quantiles."""
    (line,) = axes.plot(x, table[f"{name}_mean"], label=label, linewidth=1.3)
    if np.any(table[f"{name}_std"] > 0):
        axes.fill_between(
            x, table[f"{name}_q05"], table[f"{name}_q95"], color=line.get_color(), alpha=0.25, linewidth=0
        )
    axes.margins(x=0)


def legend(axes: Axes, columns: int = 3, source: Axes | None = None) -> None:
    """Above the axes, where it hides no data."""
    lines = [line for line in (source or axes).get_lines() if not line.get_label().startswith("_child")]
    if lines:
        # Matplotlib drops labels that start with an underscore, so they are set once the legend exists.
        made = axes.legend(
            lines,
            [str(index) for index in range(len(lines))],
            loc="lower left",
            ncols=columns,
            bbox_to_anchor=(0, 1.04),
            frameon=False,
            borderaxespad=0,
        )
        for text, line in zip(made.get_texts(), lines):
            text.set_text(line.get_label())


def colour_map(
    axes: Axes, edges: list[Array], values: Array, labels: tuple[str, str, str], deviation: bool = False
) -> Any:
    """`labels` name the two axes and the values."""
    signed = values.min() < -0.2 * values.max() and values.max() > -0.2 * values.min()
    limit = np.abs(values).max() or 1
    image = axes.imshow(
        values.T,
        origin="lower",
        aspect="auto",
        interpolation="antialiased",
        extent=(edges[0][0], edges[0][-1], edges[1][0], edges[1][-1]),
        cmap="magma" if deviation else "RdBu_r" if signed else "viridis",
        vmin=-limit if signed else None,
        vmax=limit if signed else None,
    )
    axes.set(xlabel=labels[0], ylabel=labels[1])
    axes.figure.colorbar(image, ax=axes, label=labels[2])
    return image
