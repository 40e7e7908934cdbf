"""A patient's clinical scores, one scale at a time."""

from datetime import date

from PyQt6.QtWidgets import QLineEdit, QWidget

from ...core.base.text import tr
from ...core.clinic.clinical_scores import SCALES
from ...widgets.controls import Choice, Table, button, card, column, form, row
from ...widgets.notices import Banner
from ..shell.workstation import Workstation
from .patient_dialog import date_field


class ScoresCard(QWidget):
    def __init__(self, station: Workstation, banner: Banner) -> None:
        super().__init__()
        self._station, self._banner = station, banner
        self._days: list[date] = []
        self.scale = Choice((scale.title, scale) for scale in SCALES)
        self.scale.setAccessibleName(tr("Scale"))
        self.table = Table(tr("Date"), tr("Score"))
        self.day, self.score = date_field(), QLineEdit()
        self.add_button = button(tr("Add"), self._add)
        self.remove_button = button(tr("Remove"), self._remove)
        fields = form((tr("Date"), self.day), (tr("Score"), self.score))
        buttons = row(self.add_button, self.remove_button)
        self.setLayout(
            column(card(tr("Clinical scores"), self.scale, (self.table, 1), fields, buttons))
        )
        self.scale.on_change(self.refresh)
        self.score.returnPressed.connect(self._add)
        self.table.itemSelectionChanged.connect(self._enable)
        station.patient_changed.connect(self.score.clear)

    def refresh(self) -> None:
        scale, patient = self.scale.value, self._station.patient
        assert patient
        scores = self._station.clinic.clinical_scores.of(patient, scale)[::-1]
        self._days = [day for day, _ in scores]
        self.table.set_rows([[str(day), scale.text(score)] for day, score in scores])
        span = tr("0 to {most}", most=scale.most)
        self.score.setPlaceholderText("0, 1, 1+, 2, 3, 4" if scale.has_one_plus else span)
        self._enable()

    def _enable(self) -> None:
        self.remove_button.setEnabled(bool(self.table.selectedItems()))

    def _add(self) -> None:
        station, day = self._station, self.day.date().toPyDate()
        assert station.patient
        with self._banner.catching(lambda: (self.scale.value, self.day.date(), self.score.text())):
            station.clinic.clinical_scores.set(
                station.patient, self.scale.value, day, self.score.text()
            )
            self.score.clear()
            station.store_changed.emit()

    def _remove(self) -> None:
        station, day = self._station, self._days[self.table.currentRow()]
        assert station.patient
        with self._banner.catching():
            station.clinic.clinical_scores.remove(station.patient, self.scale.value, day)
            station.store_changed.emit()
