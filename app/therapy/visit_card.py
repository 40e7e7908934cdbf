"""Today's visit: who treats, how the patient feels, and how far it has come."""

from collections.abc import Callable

from PyQt6.QtCore import QSignalBlocker
from PyQt6.QtWidgets import QWidget

from ...core.base.errors import PremotorError
from ...core.base.text import tr
from ...core.clinic.visits import StoredVisit
from ...core.clinic.wording import when_text
from ...core.reports.course import VisitTotals, repetitions_text
from ...core.therapy.appointment import Appointment
from ...widgets.controls import button, card, column, form, label, row
from ...widgets.notices import Banner
from ..shell.parts.visit_dialog import VisitDialog, initials_field, rating_field


class VisitCard(QWidget):
    """Each entry is saved as it is made, so that the card holds nothing that could be lost."""

    def __init__(self, banner: Banner, on_finished: Callable[[], None]) -> None:
        super().__init__()
        self._banner, self._on_finished = banner, on_finished
        self._appointment: Appointment
        self.initials = initials_field()
        self.pain, self.fatigue = rating_field(tr("Pain now")), rating_field(tr("Fatigue now"))
        self.so_far = label(wrap=True)
        self.finish_button = button(tr("Finish the visit…"), self.finish)
        ratings = row((self.pain, 1), label(tr("Fatigue"), "muted"), (self.fatigue, 1))
        fields = form((tr("Your initials"), self.initials), (tr("Pain before"), ratings))
        self.setLayout(column(card(tr("Today"), fields, row((self.so_far, 1), self.finish_button))))
        self.initials.textChanged.connect(lambda text: self._note(therapist=text.strip()))
        self.pain.on_change(lambda: self._note(pain_before=self.pain.value))
        self.fatigue.on_change(lambda: self._note(fatigue_before=self.fatigue.value))

    def show_appointment(self, appointment: Appointment) -> None:
        self._appointment = appointment
        visit = appointment.under_way or StoredVisit("")
        with QSignalBlocker(self.initials), QSignalBlocker(self.pain), QSignalBlocker(self.fatigue):
            self.initials.setText(visit.therapist)
            self.pain.choose(visit.pain_before)
            self.fatigue.choose(visit.fatigue_before)
        self._show_progress()

    def finish(self) -> None:
        appointment = self._appointment

        def keep(noted: StoredVisit, _: str) -> None:
            appointment.finish(noted)
            self._on_finished()

        if visit := appointment.unfinished:
            title = tr("Finish the visit of {when}", when=when_text(visit.created))
            VisitDialog(self, title, visit, keep).open()

    def _note(self, **notes: object) -> None:
        try:
            is_new = self._appointment.under_way is None
            self._appointment.note(**notes)
            if is_new:  # Showing it reads today's logs, which a keystroke need not.
                self._show_progress()
        except PremotorError as error:
            self._banner.complain(error)
            self.show_appointment(self._appointment)

    def _show_progress(self) -> None:
        appointment, said = self._appointment, []
        unfinished, records = appointment.unfinished, appointment.so_far()
        if unfinished and not appointment.under_way:
            said.append(
                tr("The visit of {when} is still open.", when=when_text(unfinished.created))
            )
        for part in VisitTotals(0, unfinished, records).parts if unfinished and records else ():
            kind, count = part.records[0].plan.standing.words, repetitions_text(part.records)
            said.append(tr("{kind} repetitions so far: {count}.", kind=kind, count=count))
        said += [f"\n! {tr('A session is damaged.')} {r.damage}" for r in records if r.damage][:1]
        self.so_far.setText(" ".join(said))
        self.finish_button.setEnabled(unfinished is not None)
