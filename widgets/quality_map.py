"""Signal quality on the head, with what to do about each bad electrode."""

from collections.abc import Mapping

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QPainter, QPen
from PyQt6.QtWidgets import QWidget

from ..core.base.text import tr
from ..core.dsp.quality import Quality
from .controls import STRETCH, column, label, panel, scrolled
from .theme import colors
from .topoplot import Head


class QualityHead(Head):
    """Good electrodes are circles and bad ones squares, so that colour is not the only sign."""

    def __init__(self) -> None:
        super().__init__()
        self.quality: Mapping[str, Quality] = {}
        self.setAccessibleName(tr("Signal quality on the head"))

    def set_quality(self, quality: Mapping[str, Quality]) -> None:
        if quality != self.quality:
            self.quality = quality
            self.set_electrodes(quality)

    def _draw_electrode(self, painter: QPainter, name: str) -> None:
        theme = colors()
        if self.quality[name] == Quality.GOOD:
            self._draw_dot(
                painter, name, QColor(theme.good_tint), QPen(QColor(theme.good), 1), theme.text
            )
            return
        fill = QColor(theme.danger if self.quality[name].is_dead else theme.warning)
        centre, half = self.centre_of(name), self._dot_px
        left, top, side = round(centre.x() - half), round(centre.y() - half), round(2 * half)
        painter.fillRect(left, top, side, side, fill)
        self._draw_dot(painter, name, fill, QPen(Qt.PenStyle.NoPen), theme.surface)


class QualityView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.head = QualityHead()
        self.summary, self.advice = label(role="heading", wrap=True), label(wrap=True)
        notes = scrolled(panel(column(self.advice, STRETCH)))
        notes.setMinimumHeight(50)
        self.setLayout(column((self.head, 5), self.summary, (notes, 1), spacing=4))
        self.set_quality({})

    def set_quality(self, quality: Mapping[str, Quality]) -> None:
        self.head.set_quality(quality)
        self.head.setVisible(bool(quality))
        self.summary.setText(quality_summary(quality))
        paragraphs = []
        for problem in Quality:
            names = [name for name, found in quality.items() if found == problem]
            if names and problem != Quality.GOOD:
                title, advice = problem.title_and_advice
                paragraphs.append(f"{title}: {', '.join(names)}\n{advice}")
        self.advice.setText("\n\n".join(paragraphs))


def quality_summary(quality: Mapping[str, Quality]) -> str:
    n_bad = sum(found != Quality.GOOD for found in quality.values())
    if not quality:
        return tr("Measuring the signal…")
    if n_bad:
        return tr("! Check {bad} of {count} electrodes", bad=n_bad, count=len(quality))
    return tr("✓ All {count} electrodes are good", count=len(quality))
