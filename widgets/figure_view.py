"""A research view on the screen: by pyqtgraph where it can be explored, else as it is exported."""

import warnings
from dataclasses import replace
from typing import Any

from PyQt6.QtCore import QEvent, Qt
from PyQt6.QtWidgets import QLabel, QStackedWidget, QWidget

# Matplotlib takes the Qt binding that is already loaded, so it comes after PyQt6.
# isort: split
from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg
from matplotlib.figure import Figure

from ..core.base.text import tr
from ..core.research.erd.figures import MapPanels, colours_of
from ..core.research.recordings import Span
from ..core.research.scalp import LinePanels
from ..core.research.view import Style, View
from .controls import STRETCH, button, column, label, panel, row, scrolled
from .scalp_panels import ScalpPanels
from .theme import colors, series_colors
from .topoplot import Topoplot

_HEADS_PX = 220


class _Canvas(FigureCanvasQTAgg):
    def draw(self) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)  # A missing glyph, or a crowded layout.
            super().draw()


class FigureView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._view: View | None = None
        self._limits: Span | None = None
        self._theme = colors()
        self.canvas, self.scalp = _Canvas(Figure()), ScalpPanels()
        self.canvas.setMinimumSize(300, 200)
        self.heads: list[tuple[QLabel, Topoplot]] = []
        self.choice = label(wrap=True, centred=True)
        self._heads = column(STRETCH, self.choice, STRETCH, spacing=0)
        self._side = scrolled(panel(self._heads))
        self._side.setFixedWidth(_HEADS_PX)
        self._stack = QStackedWidget()
        self._stack.addWidget(self.canvas)
        self._stack.addWidget(panel(row((self.scalp, 1), self._side, spacing=2)))
        self.whole_button = button(tr("Whole figure"), self._show_whole, "link")
        self.read_out, self._hint = label(role="muted"), ""
        self.read_out.setMinimumWidth(50)
        tools = row((self.read_out, 1), self.whole_button)
        self.setLayout(column((self._stack, 1), tools, spacing=0))
        self.scalp.pointed.connect(self._read_out)
        # Later, since it replaces the panel whose click is still being handled.
        self.scalp.enlarged.connect(self._enlarge, Qt.ConnectionType.QueuedConnection)
        self.canvas.mpl_connect("motion_notify_event", self._point_on_canvas)

    def show_view(self, view: View, limits: Span | None) -> None:
        self._view, self._limits, self._theme = view, limits, (theme := colors())
        data = view.panels
        self._stack.setCurrentIndex(data is not None)
        self._side.setVisible(isinstance(data, MapPanels))
        self.whole_button.setVisible(data is not None)
        if isinstance(data, MapPanels):
            self._limits = limits or data.usual_limits()
            self._hint = tr(
                "A click sets the head's time and band, a double click enlarges, the wheel zooms."
            )
            self.scalp.show_maps(data, self._limits)
            self.show_choice(view)
        elif isinstance(data, LinePanels):
            self._hint = tr("A double click enlarges a channel, and the wheel zooms.")
            self.scalp.show_lines(data)
        else:
            self._hint = ""
            style = Style(theme.surface, theme.text, theme.muted, series_colors(), limits)
            view.draw(self.canvas.figure, style)
            self.canvas.draw_idle()
        self._read_out("")

    def show_choice(self, view: View) -> None:
        """The same maps with another time and band, for which only the heads are drawn anew."""
        self._view, data, limits = view, view.panels, self._limits
        assert isinstance(data, MapPanels)
        assert limits
        self.scalp.frame(data.band, data.time)
        self.choice.setText(data.choice)
        while len(self.heads) < len(data.maps):
            self.heads.append(_head())
            for widget, stretch in zip(self.heads[-1], (0, 100), strict=True):
                self._heads.insertWidget(self._heads.count() - 1, widget, stretch)
        for n, (title, head) in enumerate(self.heads):
            names = list(data.maps)[n : n + 1]
            title.setVisible(bool(names))
            head.setVisible(bool(names))
            for name in names:
                title.setText(data.head_title(name))
                percent = data.maps[name].average(data.band, data.time)
                head.set_coloured(percent, limits, lambda values: colours_of(values, limits))

    def _enlarge(self, channel: str) -> None:
        data = self._view.panels if self._view else None
        if isinstance(data, MapPanels) and self._limits:
            self.scalp.show_maps(replace(data, shown=[channel]), self._limits)
        elif isinstance(data, LinePanels):
            self.scalp.show_lines(replace(data, shown=[channel]))

    def _show_whole(self) -> None:
        if self._view:
            self.show_view(self._view, self._limits)

    def changeEvent(self, event: QEvent | None) -> None:
        super().changeEvent(event)
        if self._view and self._theme != colors():
            self.show_view(self._view, self._limits)

    def _read_out(self, text: str) -> None:
        self.read_out.setText(text or self._hint)

    def _point_on_canvas(self, event: Any) -> None:
        axes = event.inaxes
        is_chart = axes is not None and axes.axison
        self._read_out(axes.format_coord(event.xdata, event.ydata) if is_chart else "")


def _head() -> tuple[QLabel, Topoplot]:
    title, head = label(role="muted", wrap=True), Topoplot(tr("Change (%); ERD is blue"))
    title.setStyleSheet("font-size: 8pt")
    title.setToolTip(tr("Laterality runs from −1, ERD at C3 alone, to +1, at C4 alone."))
    title.setAlignment(Qt.AlignmentFlag.AlignCenter)
    head.setMinimumSize(100, 120)
    head.setMaximumHeight(_HEADS_PX + 30)
    return title, head
