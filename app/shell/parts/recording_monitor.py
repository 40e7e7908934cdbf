"""The electrodes and the muscle while a calibration records, so that trouble shows in time."""

import numpy as np
from PyQt6.QtCore import QPointF
from PyQt6.QtGui import QColor, QHideEvent, QPainter, QPaintEvent, QPolygonF, QShowEvent
from PyQt6.QtWidgets import QWidget

from ....core.base.arrays import Floats
from ....core.base.text import tr
from ....core.dsp.quality import Quality
from ....core.signals.channels import columns_of, names_of
from ....widgets.controls import label, row
from ....widgets.quality_map import quality_summary
from ....widgets.signals import timer
from ....widgets.theme import colors
from ..workstation import Workstation

_FRAME_MS, _QUALITY_FRAMES = 200, 5
_SHOWN_S, _BIN_S = 10.0, 0.05
_LEAST_TOP = 6.0  # Times the resting level, so that rest alone does not fill the picture.


class _Envelope(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.levels: Floats = np.zeros(0)
        self.setMinimumSize(120, 34)
        self.setAccessibleName(tr("Muscle activity"))

    def paintEvent(self, event: QPaintEvent | None) -> None:
        if not self.levels.any():
            return
        top = max(self.levels.max(), _LEAST_TOP * float(np.median(self.levels)))
        xs = self.width() * (1 - np.arange(len(self.levels))[::-1] * _BIN_S / _SHOWN_S)
        ys = (self.height() - 2) * (1 - self.levels / top) + 1
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(colors().accent))
            painter.drawPolyline(QPolygonF(list(map(QPointF, xs.tolist(), ys.tolist()))))


class RecordingMonitor(QWidget):
    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self._station, self._n_frames = station, 0
        self.quality, self.muscle = label(wrap=True), label(role="muted")
        self.envelope = _Envelope()
        self.setLayout(row((self.quality, 1), self.muscle, (self.envelope, 1)))
        self.setFixedHeight(38)
        self._timer = timer(self, self._refresh)

    def showEvent(self, event: QShowEvent | None) -> None:
        self._timer.start(_FRAME_MS)

    def hideEvent(self, event: QHideEvent | None) -> None:
        self._timer.stop()

    def _refresh(self) -> None:
        live = self._station.live
        emg = names_of(live.info.channels, "emg")[:1] if live else []
        self.muscle.setText(tr("Muscle ({name})", name=emg[0]) if emg else "")
        self.envelope.levels = np.zeros(0)
        if live and emg:
            trace = live.ring.latest(_SHOWN_S, columns_of(live.info.channels, emg))[1][:, 0]
            size = max(2, round(_BIN_S * live.info.sfreq))
            bins = trace[len(trace) % size :].reshape(-1, size)
            self.envelope.levels = np.nan_to_num(bins.std(axis=1))
        self.envelope.update()
        if self._n_frames % _QUALITY_FRAMES == 0:
            found = self._station.electrode_quality()
            bad = [
                f"{n} ({q.title_and_advice[0].lower()})"
                for n, q in found.items()
                if q != Quality.GOOD
            ]
            trouble = tr("! Check {names}", names=", ".join(bad[:4]) + ", …" * (len(bad) > 4))
            self.quality.setText(trouble if bad else quality_summary(found) if live else "")
        self._n_frames += 1
