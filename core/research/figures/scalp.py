"""Panels laid out as on the scalp, and topoplots."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle

from ...decoders.ar_svm import PAPERS_NINE
from ...dsp.scalp import MIN_ELECTRODES, places_on_disc, reach_of, scalp_image
from ...signals.channels import Channel, columns_of
from ...signals.electrodes import nearest_motor_cortex, placed, scalp_cell
from ...text import tr
from ..view import Style

_MOST_LABELLED = 32


def shown_channels(present: list[str], wanted: Sequence[str]) -> list[str]:
    """Those asked for, "all", or else nine around the motor cortex."""
    if list(wanted) == ["all"]:
        return present
    if wanted:
        columns = columns_of([Channel(name, "eeg") for name in present], wanted)
        return [present[n] for n in sorted(set(columns))]
    nine = [name for name in present if name in PAPERS_NINE]
    return nine if len(nine) == len(PAPERS_NINE) else nearest_motor_cortex(present, 9)


def scalp_axes(figure: Any, names: Sequence[str], x_title: str, y_title: str) -> dict[str, Axes]:
    """One panel a channel, all zooming together. Unknown names fill rows at the bottom."""
    cells = {name: scalp_cell(name) for name in placed(names)}
    if len(set(cells.values())) < len(cells):
        cells = {}
    rows, columns = (sorted({cell[n] for cell in cells.values()}) for n in (0, 1))
    spots = {
        name: (rows.index(row), columns.index(column)) for name, (row, column) in cells.items()
    }
    others = [name for name in names if name not in spots]
    width = max(len(columns), int(np.ceil(np.sqrt(len(others)))))
    spots |= {name: (len(rows) + n // width, n % width) for n, name in enumerate(others)}
    grid = figure.add_gridspec(1 + max(row for row, _ in spots.values()), width)
    panels: dict[str, Axes] = {}
    for name, (row, column) in spots.items():
        first = next(iter(panels.values()), None)
        panels[name] = axes = figure.add_subplot(grid[row, column], sharex=first, sharey=first)
        axes.set_title(name, pad=2)
        axes.tick_params(
            labelbottom=not any(c == column and r > row for r, c in spots.values()),
            labelleft=not any(r == row and c < column for r, c in spots.values()),
        )
    figure.supxlabel(x_title)
    figure.supylabel(y_title)
    return panels


def topoplot(
    axes: Axes,
    values: Mapping[str, float],
    limits: tuple[float, float],
    style: Style,
    labelled: bool = True,
) -> Any:
    """Returns the image, for a colour bar; None if too few electrodes have a known place."""
    axes.set(xlim=(-1.1, 1.1), ylim=(-1.1, 1.15), aspect="equal")
    axes.set_axis_off()
    names = placed(list(values))
    if len(names) < MIN_ELECTRODES:
        axes.text(0, 0, tr("Too few standard\nelectrodes for a map"), ha="center")
        return None
    places = places_on_disc(names)
    field = scalp_image(places, np.array([values[name] for name in names]))
    colours = "RdBu_r" if limits[0] < 0 else "viridis"
    image = axes.imshow(
        field,
        extent=(-1, 1, -1, 1),
        cmap=colours,
        vmin=limits[0],
        vmax=limits[1],
        interpolation="bilinear",
    )
    image.set_clip_path(Circle((0, 0), reach_of(places), transform=axes.transData))
    axes.add_patch(Circle((0, 0), 1, fill=False, color=style.muted))
    axes.plot([-0.11, 0, 0.11], [0.995, 1.11, 0.995], color=style.muted, linewidth=1)
    if labelled and len(names) <= _MOST_LABELLED:
        plate = {"boxstyle": "round,pad=0.1", "color": "white", "alpha": 0.55, "linewidth": 0}
        for name, (x, y) in zip(names, places, strict=True):
            axes.text(
                x, y, name, size=7, color="black", ha="center", va="center", gid="keep", bbox=plate
            )
    else:
        axes.plot(*places.T, "k.", markersize=1.5)
    return image
