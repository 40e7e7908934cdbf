"""The choice between a model's most reliable and its earliest operating point."""

from functools import partial

from PyQt6.QtWidgets import QButtonGroup, QRadioButton, QWidget

from ...core.calibration import score_words, verdict
from ...core.calibration.fitting import NAMED_BUDGETS
from ...core.decoders.model import Model
from ...core.decoders.scores import OperatingPoint
from ...widgets.controls import column, label
from ...widgets.signals import signal


class PointChoice(QWidget):
    """Neither is ticked while the sensitivity is set elsewhere."""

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
