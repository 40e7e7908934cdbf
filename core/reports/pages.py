"""A4 pages that are filled from the top, each with the patient's code."""

import io
import textwrap
import warnings
from collections.abc import Sequence
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from ..base.disk import write_atomically
from ..base.text import tr

INK, MUTED, ACCENT, WARNING, RULE = "#1b2733", "#566573", "#0b6e8a", "#a04a00", "#c9d2d9"
_A4_INCHES = (8.27, 11.69)
_LEFT, _WIDTH, _TOP, _BOTTOM, _LINE = 0.08, 0.84, 0.945, 0.06, 0.0143
_UNDER_CHART = 0.045
_SIZE = 8.5
_CHARACTERS = 108  # Of usual text, across the whole width.


class Pages:
    def __init__(self, title: str, patient_code: str) -> None:
        self.figures: list[Figure] = []
        self._title, self._code = title, patient_code
        self._y = 0.0
        self._new_page()

    def heading(self, text: str, chart_height: float = 0.0) -> None:
        """It stays on one page with the first rows, or with the chart, that follow it."""
        self._make_room(2 * _LINE + max(3 * _LINE, chart_height + _UNDER_CHART))
        self._y -= 0.7 * _LINE
        self._put(_LEFT, text, ACCENT, 10, "bold")
        self._y -= 1.25 * _LINE

    def paragraph(self, text: str, color: str = MUTED) -> None:
        self.row([text], [1.0], [color])

    def facts(self, rows: Sequence[tuple[str, str]]) -> None:
        for row in rows:
            self.row(row, [0.2, 0.8], [MUTED, INK])

    def table(
        self, headings: Sequence[str], rows: Sequence[Sequence[str]], shares: Sequence[float]
    ) -> None:
        """On a further page, the headings come again."""
        page = None
        for row in rows:
            self._make_room(3 * _LINE)
            if page is not self.figures[-1]:
                page = self.figures[-1]
                self.row(headings, shares, [MUTED] * len(shares))
                self._rule(self._y + 0.72 * _LINE)
                self._y -= 0.15 * _LINE
            self.row(row, shares, [INK] * len(shares))

    def row(self, cells: Sequence[str], shares: Sequence[float], colors: Sequence[str]) -> None:
        wrapped = [
            textwrap.wrap(cell, max(4, round(share * _CHARACTERS) - 1))
            for cell, share in zip(cells, shares, strict=True)
        ]
        for n in range(max(map(len, wrapped))):
            self._make_room(_LINE)
            for m, lines in enumerate(wrapped):
                if n < len(lines):
                    self._put(_LEFT + _WIDTH * sum(shares[:m]), lines[n], colors[m])
            self._y -= _LINE

    def charts(self, count: int, height: float, left_margin: float) -> list[Axes]:
        """Side by side."""
        self._make_room(height + _UNDER_CHART)
        bottom, width = self._y - height, _WIDTH / count
        self._y -= height + _UNDER_CHART
        places = (
            (_LEFT + n * width + left_margin, bottom, width - left_margin, height)
            for n in range(count)
        )
        charts = [self.figures[-1].add_axes(place) for place in places]
        for axes in charts:
            axes.tick_params(labelsize=7.5, length=2, colors=MUTED, labelcolor=INK)
            axes.spines[["top", "right"]].set_visible(False)
            axes.spines[:].set_color(RULE)
        return charts

    def save(self, path: Path) -> None:
        content = io.BytesIO()
        footer = tr("Premotor is research software, not a certified medical device.")
        with warnings.catch_warnings(), PdfPages(content) as pdf:
            warnings.filterwarnings(
                "ignore", "Glyph"
            )  # A letter that the font lacks becomes a box.
            for number, figure in enumerate(self.figures, start=1):
                count = f"{number} / {len(self.figures)}"
                figure.text(_LEFT, 0.035, footer, size=7.5, color=MUTED)
                figure.text(_LEFT + _WIDTH, 0.035, count, size=7.5, color=MUTED, ha="right")
                pdf.savefig(figure)
        write_atomically(path, content.getvalue())

    def _make_room(self, height: float) -> None:
        if self._y - height < _BOTTOM - _LINE:
            self._new_page()

    def _new_page(self) -> None:
        self.figures.append(Figure(_A4_INCHES))
        self._y = _TOP
        self._put(_LEFT, self._title, ACCENT, 14, "bold")
        size = 14 if len(self._code) < 22 else 8.5
        self._put(_LEFT + _WIDTH, self._code, INK, size, "bold", "right")
        self._rule(_TOP - 0.6 * _LINE)
        self._y -= 2 * _LINE

    def _rule(self, y: float) -> None:
        self.figures[-1].add_artist(Line2D([_LEFT, _LEFT + _WIDTH], [y, y], color=RULE, lw=0.6))

    def _put(
        self,
        x: float,
        text: str,
        color: str,
        size: float = _SIZE,
        weight: str = "normal",
        side: str = "left",
    ) -> None:
        self.figures[-1].text(
            x, self._y, text, color=color, size=size, weight=weight, ha=side, parse_math=False
        )
