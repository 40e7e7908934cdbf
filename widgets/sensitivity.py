"""The two controls that trade missed movements against false starts."""

from functools import partial

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtGui import QWheelEvent
from PyQt6.QtWidgets import QButtonGroup, QRadioButton, QSlider, QWidget

from ..core.base.text import tr
from ..core.calibration import score_words, verdict
from ..core.calibration.fitting import NAMED_BUDGETS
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
        self.model: Model | None = None
        ends = row(
            label(tr("Fewer false starts"), "small"),
            STRETCH,
            label(tr("Starts more readily"), "small"),
        )
        self.setLayout(column(self.slider, ends, spacing=0))

    def set_model(self, model: Model, point: OperatingPoint | None = None) -> None:
        """It shows that point, or else the model's own."""
        self.model = model
        with QSignalBlocker(self.slider):
            self.slider.setRange(0, len(model.points) - 1)
            self.slider.setValue(model.points.index(point or model.point))

    def _moved(self, index: int) -> None:
        assert self.model
        self.changed.emit(self.model.points[index])


class PointChoice(QWidget):
    """The most reliable or the earliest point. Neither is ticked while the slider is elsewhere."""

    changed = signal(OperatingPoint)

    def __init__(self) -> None:
        super().__init__()
        self.buttons = {name: QRadioButton(verdict.point_title(name)) for name in NAMED_BUDGETS}
        self.outcomes = {name: label(role="muted", wrap=True) for name in NAMED_BUDGETS}
        self._points: dict[str, OperatingPoint] = {}
        self._group, layout = QButtonGroup(self), column(spacing=2)
        for name, choice in self.buttons.items():
            self._group.addButton(choice)
            choice.clicked.connect(partial(self._choose, name))
            self.outcomes[name].setIndent(23)
            layout.addWidget(choice)
            layout.addWidget(self.outcomes[name])
        self.setLayout(layout)

    def set_model(self, model: Model) -> None:
        self._points = model.named_points
        self._group.setExclusive(False)  # An exclusive group refuses to be left empty.
        for name, point in self._points.items():
            outcome = score_words.point_summary(point.scores, model.provenance.cue_locked)
            self.outcomes[name].setText(outcome)
            self.buttons[name].setAccessibleDescription(outcome)
            self.buttons[name].setChecked(name == model.point_name)
        self._group.setExclusive(True)

    def _choose(self, name: str, _checked: bool) -> None:
        self.changed.emit(self._points[name])
