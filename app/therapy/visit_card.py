"""Today's visit: who treats, how the patient feels, and how far it has come."""

from collections.abc import Callable
from dataclasses import replace

from PyQt6.QtWidgets import QWidget

from ...core.base.text import tr
from ...core.clinic.visits import Visit
from ...widgets.controls import button, card, column, form, label, row
from ..shell.parts.visit_dialog import VisitDialog, initials_field, rating_field
from ..shell.workstation import Workstation


class VisitCard(QWidget):
    def __init__(self, station: Workstation, on_finished: Callable[[], None]) -> None:
        super().__init__()
        self._station, self._on_finished = station, on_finished
        self.initials = initials_field()
        self.pain, self.fatigue = rating_field(tr("Pain now")), rating_field(tr("Fatigue now"))
        self.so_far = label(wrap=True)
        self.finish_button = button(tr("Finish the visit…"), self.finish)
        fields = form(
            (tr("Your initials"), self.initials),
            (
                tr("Pain before"),
                row((self.pain, 1), label(tr("Fatigue"), "muted"), (self.fatigue, 1)),
            ),
        )
        self.setLayout(column(card(tr("Today"), fields, row((self.so_far, 1), self.finish_button))))
        station.patient_changed.connect(self.refill)
        self.refill()

    @property
    def under_way(self) -> Visit | None:
        patient = self._station.patient
        return self._station.clinic.visits.under_way(patient.key) if patient else None

    def refill(self) -> None:
        visit = self.under_way or Visit("")
        self.initials.setText(visit.therapist)
        self.pain.choose(visit.pain_before)
        self.fatigue.choose(visit.fatigue_before)

    def show_dose(self, text: str) -> None:
        self.so_far.setText(text)
        self.finish_button.setEnabled(self.under_way is not None)

    def begin(self, calibration: str = "") -> Visit:
        """The visit that is under way, or a new one, with what has been filled in."""
        visit = replace(
            self.under_way or Visit(self._station.patient.key),
            therapist=self.initials.text().strip(),
            pain_before=self.pain.value,
            fatigue_before=self.fatigue.value,
        )
        visit = replace(visit, calibration=calibration or visit.calibration)
        self._station.clinic.visits.save(visit)
        return visit

    def finish(self) -> None:
        def keep(visit: Visit, _: str) -> None:
            self._station.clinic.visits.save(visit)
            self.refill()
            self._station.store_changed.emit()
            self._on_finished()

        VisitDialog(self, tr("Finish the visit"), self.begin(), keep).open()
