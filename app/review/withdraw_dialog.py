"""Withdrawing a session that was filed under the wrong patient, and taking that back."""

from PyQt6.QtWidgets import QLineEdit, QWidget

from ...core.base.text import tr
from ...core.clinic.sessions import StoredSession
from ...core.clinic.wording import when_text
from ...widgets.controls import form, label
from ..shell.parts.dialog import Dialog
from ..shell.parts.visit_dialog import initials_field
from ..shell.workstation import Workstation


class WithdrawDialog(Dialog):
    def __init__(self, parent: QWidget, station: Workstation, session: StoredSession) -> None:
        verb = tr("Reinstate") if session.withdrawn else tr("Withdraw")
        title = tr("{verb} the session of {when}?", verb=verb, when=when_text(session.created))
        super().__init__(parent, title, verb)
        self._station, self._session = station, session
        self.reason, self.initials = QLineEdit(), initials_field()
        self.reason.setPlaceholderText(tr("Such as: recorded under the wrong patient"))
        about = tr(
            "A withdrawn session counts in no dose, chart or report of this patient. What the "
            "detector learnt from then on is undone, and so is a proof for the robot that rests "
            "on it. Its recording is kept, and the list of changes says who withdrew it and why."
        )
        if session.withdrawn:
            about = tr("It will count again, and so will what the detector learnt from it.")
        fields = form((tr("Reason"), self.reason), (tr("Your initials"), self.initials))
        self.lay_out(label(about, wrap=True), fields)
        fields.setRowVisible(self.reason, not session.withdrawn)

    def apply(self) -> None:
        self._station.require_idle()  # The detector that is at work may rest on it.
        sessions = self._station.clinic.sessions
        if self._session.withdrawn:
            sessions.reinstate(self._session, self.initials.text())
        else:
            sessions.withdraw(self._session, self.reason.text(), self.initials.text())
        self._station.store_changed.emit()
