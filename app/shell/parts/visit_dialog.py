"""What the therapist notes of a visit: at its end, or later as a correction."""

from collections.abc import Callable
from dataclasses import replace

from PyQt6.QtWidgets import QLineEdit, QPlainTextEdit, QWidget

from ....core.base.errors import PremotorError
from ....core.base.text import tr
from ....core.clinic.visits import RATING_MAX, StoredVisit
from ....widgets.controls import Choice, form, label, row
from .dialog import Dialog

_MOST_INITIALS = 8


def rating_field(name: str, value: int | None = None) -> Choice:
    words = {0: tr("0 (none)"), RATING_MAX: tr("10 (worst)")}
    options = [(words.get(n, str(n)), n) for n in range(RATING_MAX + 1)]
    return Choice([(tr("Not asked"), None), *options], value, name)


def initials_field(text: str = "") -> QLineEdit:
    field = QLineEdit(text)
    field.setMaxLength(_MOST_INITIALS)
    field.setPlaceholderText(tr("Such as AB"))
    field.setAccessibleName(tr("Your initials"))
    return field


class VisitDialog(Dialog):
    """`on_done` gets the visit with these notes, and the initials of whoever filled this in."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        visit: StoredVisit,
        on_done: Callable[[StoredVisit, str], None],
        is_correction: bool = False,
    ) -> None:
        super().__init__(parent, title, tr("Save"))
        self._visit, self._on_done = visit, on_done
        self.therapist, self.author = initials_field(visit.therapist), initials_field()
        self.pain_before = rating_field(tr("Pain before"), visit.pain_before)
        self.pain_after = rating_field(tr("Pain after"), visit.pain_after)
        self.fatigue_before = rating_field(tr("Fatigue before"), visit.fatigue_before)
        self.fatigue_after = rating_field(tr("Fatigue after"), visit.fatigue_after)
        self.adverse_events = QPlainTextEdit(visit.adverse_events)
        self.adverse_events.setPlaceholderText(
            tr("Leave empty if there were none. Write no names.")
        )
        self.adverse_events.setTabChangesFocus(True)
        self.adverse_events.setFixedHeight(80)
        pairs = (self.pain_before, self.pain_after), (self.fatigue_before, self.fatigue_after)
        pain, fatigue = (row((a, 1), label(tr("after"), "muted"), (b, 1)) for a, b in pairs)
        fields = form(
            (tr("Therapist's initials"), self.therapist),
            (tr("Pain before"), pain),
            (tr("Fatigue before"), fatigue),
            (tr("Adverse events"), self.adverse_events),
            (tr("Corrected by"), self.author),
        )
        self.lay_out(fields)
        fields.setRowVisible(self.author, is_correction)

    def apply(self) -> None:
        if not self.therapist.text().strip():
            raise PremotorError(tr("The therapist's initials are missing."), tr("Type them."))
        noted = replace(
            self._visit,
            therapist=self.therapist.text().strip(),
            pain_before=self.pain_before.value,
            pain_after=self.pain_after.value,
            fatigue_before=self.fatigue_before.value,
            fatigue_after=self.fatigue_after.value,
            adverse_events=self.adverse_events.toPlainText().strip(),
        )
        self._on_done(noted, self.author.text())
