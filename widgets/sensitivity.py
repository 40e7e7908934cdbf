"""The control that trades missed movements against false starts."""

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtWidgets import QSlider, QWidget

from ..core.base.text import tr
from ..core.decoders.model import Model
from ..core.decoders.scores import OperatingPoint
from .controls import STRETCH, column, label, row
from .signals import signal


class _Slider(QSlider):
    def wheelEvent(self, event: QWheelEvent | None) -> None:
        """A brush of the mouse wheel must not change when the robot starts."""


class SensitivityControl(QWidget):
    """Its steps are the model's validated operating points."""

    changed = signal(OperatingPoint)

    def __init__(self) -> None:
        super().__init__()
        self.slider = _Slider(Qt.Orientation.Horizontal)
        self.slider.setPageStep(1)
        self.slider.setAccessibleName(tr("Sensitivity"))
        self.slider.valueChanged.connect(self._moved)
        self._points: tuple[OperatingPoint, ...] = ()
        ends = row(
            label(tr("Fewer false starts"), "small"),
            STRETCH,
            label(tr("Starts more readily"), "small"),
        )
        self.setLayout(column(self.slider, ends, spacing=0))

    def set_model(self, model: Model) -> None:
        self._points = model.points
        with QSignalBlocker(self.slider):
            self.slider.setRange(0, len(model.points) - 1)
            self.slider.setValue(model.points.index(model.point))

    def _moved(self, index: int) -> None:
        self.changed.emit(self._points[index])
