"""A research result as a figure, a table and JSON."""

import io
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.text import Text

from ..disk import write_atomically
from ..errors import PremotorError
from ..text import tr

FIGURE_SUFFIXES = (".png", ".svg", ".pdf")


@dataclass(frozen=True)
class Style:
    ground: str = "#ffffff"
    ink: str = "#1b2733"
    muted: str = "#566573"
    series: tuple[str, ...] = ("#0b6e8a", "#a35a00", "#7a4bb0", "#1d7a46")
    limits: tuple[float, float] | None = None
    """The ends of the colour scale, if the user chose them."""

    def line(self, number: int) -> dict[str, Any]:
        """Colour and dashes, so that colour is not all that tells series apart."""
        dashes = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
        return {"color": self.series[number % len(self.series)], "linestyle": dashes[number % 5]}


@dataclass(frozen=True)
class View:
    caption: str
    paint: Callable[[Figure, Style], None]
    headings: Sequence[str]
    rows: Sequence[Sequence[object]]
    summary: dict[str, object] = field(default_factory=dict)
    notes: Sequence[str] = ()

    def draw(self, figure: Figure, style: Style) -> None:
        figure.clear()
        figure.set(facecolor=style.ground, layout_engine="constrained")
        self.paint(figure, style)
        figure.suptitle(self.caption, wrap=True)
        for axes in figure.axes:
            if not axes.images:  # A faded map must fade to white, the colour of zero.
                axes.set_facecolor(style.ground)
            axes.tick_params(colors=style.muted, labelsize=8, length=2)
            axes.spines[:].set_color(style.muted)
        for text in figure.findobj(Text):
            assert isinstance(text, Text)
            text.set_parse_math(False)  # Names are the user's, and may hold a $.
            if text.get_gid() != "keep":
                text.set(color=style.ink, fontsize=min(9, float(text.get_fontsize())))

    def save(self, path: Path) -> None:
        require_figure_name(path)
        figure, content = Figure((12, 7.5), dpi=150), io.BytesIO()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # A missing glyph, or a crowded layout.
            self.draw(figure, Style())
            figure.savefig(content, format=path.suffix[1:].lower())
        write_atomically(path, content.getvalue())


def require_figure_name(path: Path) -> None:
    if path.suffix.lower() not in FIGURE_SUFFIXES:
        raise PremotorError(
            tr("{path} is not a figure's name.", path=path), tr("End it in .png, .svg or .pdf.")
        )
