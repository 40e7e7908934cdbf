"""A research result as a figure, a table and JSON, and what the result classes share."""

import io
import math
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import matplotlib
import mne
import numpy as np
from matplotlib.figure import Figure
from matplotlib.text import Text

from ..base.arrays import Floats
from ..base.disk import write_atomically
from ..base.errors import PremotorError
from ..base.text import tr
from ..signals.electrodes import placed
from .recordings import Span

_FIGURE_SUFFIXES = (".png", ".svg", ".pdf")
_SMALLEST_PT, _LARGEST_PT = 5, 9
_MOST_PIXELS = 100_000_000
# Journals want text that stays text, in fonts that are embedded whole.
_EDITABLE_TEXT: dict[Any, Any] = {"pdf.fonttype": 42, "svg.fonttype": "none"}
Value = TypeVar("Value")


@dataclass(frozen=True)
class Style:
    """The colours of a figure."""

    ground: str = "#ffffff"
    ink: str = "#1b2733"
    muted: str = "#566573"
    series: tuple[str, ...] = ("#0b6e8a", "#a35a00", "#7a4bb0", "#1d7a46")
    limits: Span | None = None
    """The ends of the colour scale, if the user chose them."""

    def line(self, number: int) -> dict[str, Any]:
        """Colour and dashes, so that colour is not all that tells series apart."""
        dashes = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
        return {"color": self.series[number % len(self.series)], "linestyle": dashes[number % 5]}


@dataclass(frozen=True)
class FigureFormat:
    size: Span = (12.0, 7.5)
    """Width and height in inches."""
    dpi: float = 150
    limits: Span | None = None

    def __post_init__(self) -> None:
        is_size = len(self.size) == 2 and all(2 <= inches <= 60 for inches in self.size)
        if not (is_size and self.dpi >= 30 and math.prod(self.size) * self.dpi**2 <= _MOST_PIXELS):
            raise PremotorError(
                tr("A figure of that size and resolution cannot be made."),
                tr("Use 2 to 60 inches a side, 30 dpi or more, and up to 100 million pixels."),
            )
        if self.limits and not -math.inf < self.limits[0] < self.limits[1] < math.inf:
            raise PremotorError(
                tr("The colour limits are not in order."), tr("Give the lower one first.")
            )


@dataclass(frozen=True)
class View:
    """A figure that can be drawn at any size, with its table, its JSON `summary` and warnings."""

    caption: str
    paint: Callable[[Figure, Style], None]
    headings: Sequence[str]
    rows: Sequence[Sequence[object]]
    summary: dict[str, Any] = field(default_factory=dict)
    notes: Sequence[str] = ()
    panels: object = None
    """The figure as plain data, if the window can draw it to be zoomed and clicked."""
    is_simulated: bool = False

    def draw(self, figure: Figure, style: Style) -> None:
        """Paint it afresh, with text of a size that suits the figure's."""
        figure.clear()
        figure.set(facecolor=style.ground, layout_engine="constrained")
        self.paint(figure, style)
        if self.is_simulated:  # No caption is drawn, but this must not be lost on the way.
            figure.text(0.005, 0.005, tr("Simulated data"), size=7)
        width, height = figure.get_size_inches()
        size = min(max(1.2 * min(width, 1.6 * height), _SMALLEST_PT), _LARGEST_PT)
        for axes in figure.axes:
            if not axes.images:  # A faded map must fade to white, the colour of zero.
                axes.set_facecolor(style.ground)
            axes.tick_params(colors=style.muted, labelsize=size - 1, length=2, pad=size / 3)
            axes.spines[:].set_color(style.muted)
        for text in figure.findobj(Text):
            assert isinstance(text, Text)
            text.set_parse_math(False)  # Names are the user's, and may hold a $.
            if text.get_gid() != "keep":
                text.set(color=style.ink, fontsize=min(size, float(text.get_fontsize())))

    def save(self, path: Path, form: FigureFormat | None = None) -> None:
        """The caption goes into the file's metadata."""
        require_figure_name(path)
        form, kind = form or FigureFormat(), path.suffix[1:].lower()
        figure, content = Figure(form.size, dpi=form.dpi), io.BytesIO()
        metadata = {"Subject" if kind == "pdf" else "Description": self.caption}
        with warnings.catch_warnings(), matplotlib.rc_context(_EDITABLE_TEXT):
            warnings.simplefilter("ignore", UserWarning)  # A missing glyph, or a crowded layout.
            self.draw(figure, Style(limits=form.limits))
            figure.savefig(content, format=kind, metadata=metadata)
        write_atomically(path, content.getvalue())

    def plot(self, size: Span, limits: Span | None = None) -> Figure:
        """In a figure of pyplot's, so that `pyplot.show` and notebooks show it."""
        from matplotlib import pyplot

        form = FigureFormat(size, limits=limits)
        figure = pyplot.figure(figsize=form.size)
        self.draw(figure, Style(limits=form.limits))
        return figure


def require_figure_name(path: Path) -> None:
    if path.suffix.lower() not in _FIGURE_SUFFIXES:
        raise PremotorError(
            tr("{path} is not a figure's name.", path=path), tr("End it in .png, .svg or .pdf.")
        )


def mne_info(channels: Sequence[str], times: Floats, kind: str = "eeg") -> mne.Info:
    """With the standard places of those electrodes that have one."""
    rate = 1 / np.diff(times).mean() if len(times) > 1 else 1.0
    info = mne.create_info(list(channels), rate, kind)
    if kind == "eeg" and placed(channels):
        info.set_montage("spherical_1005", on_missing="ignore", verbose="error")
    return info


def look_up(values: Mapping[str, Value], name: str | None, what: str) -> Value:
    """The one that is named; no name is needed where there is only one."""
    if name is None and len(values) == 1:
        return next(iter(values.values()))
    if name is None or name not in values:
        cause = (
            tr("The result does not say which {what} is meant.", what=what)
            if name is None
            else tr("The result has no {what} “{name}”.", what=what, name=name)
        )
        raise PremotorError(cause, tr("Name one of: {names}.", names=", ".join(values) or "–"))
    return values[name]
