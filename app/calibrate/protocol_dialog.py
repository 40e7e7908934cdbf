"""Editing a copy of a calibration protocol."""

from collections.abc import Callable
from dataclasses import replace

from PyQt6.QtWidgets import QLayout, QLineEdit, QWidget

from ...core.base.text import tr
from ...core.protocols.protocol import Protocol, presets
from ...widgets.controls import form, label, row, seconds, whole_number
from ..shell.parts.dialog import Dialog


class ProtocolDialog(Dialog):
    def __init__(
        self, parent: QWidget, protocol: Protocol, on_done: Callable[[Protocol], None]
    ) -> None:
        super().__init__(parent, tr("Edit protocol"), tr("Save"))
        self._protocol, self._on_done = protocol, on_done
        is_preset = protocol in presets()
        self.name = QLineEdit(
            tr("{name}, edited", name=protocol.name) if is_preset else protocol.name
        )
        self.description = QLineEdit(protocol.description)
        self.description.setCursorPosition(0)
        self.movements = QLineEdit(", ".join(protocol.movements))
        self.blocks = whole_number(1, 20, protocol.blocks)
        self.trials = whole_number(1, 200, protocol.trials_per_block)
        self.holds = whole_number(0, 200, protocol.holds_per_block)
        self.relax = [seconds(value) for value in protocol.relax_s]
        self.wait = [seconds(value) for value in protocol.wait_s]
        self.cue = seconds(protocol.cue_s or 0)
        self.cue.setSpecialValueText(tr("Until the movement has ended"))
        self.rest, self.pause = seconds(protocol.rest_s), seconds(protocol.break_s)
        self.attempt = seconds(protocol.attempt_s or 0, high=10)
        self.attempt.setMinimum(3)  # Most answers come after 2 s.
        relax, wait = (row((a, 1), label(tr("to")), (b, 1)) for a, b in (self.relax, self.wait))
        timing: list[tuple[str, QWidget | QLayout]] = [
            (tr("Wait after the cue"), wait),
            (tr("The cue stays"), self.cue),
        ]
        self.lay_out(
            form(
                (tr("Name"), self.name),
                (tr("Description"), self.description),
                (tr("Movements, with commas"), self.movements),
                (tr("Blocks"), self.blocks),
                (tr("Movements a block"), self.trials),
                (tr("No-movement trials a block"), self.holds),
                (tr("Relax before the cue"), relax),
                *([(tr("Each attempt lasts"), self.attempt)] if protocol.attempt_s else timing),
                (tr("Rest after a trial"), self.rest),
                (tr("Break between blocks"), self.pause),
            )
        )

    def apply(self) -> None:
        edited = replace(
            self._protocol,
            name=self.name.text().strip(),
            description=self.description.text(),
            movements=tuple(name.strip() for name in self.movements.text().split(",")),
            blocks=self.blocks.value(),
            trials_per_block=self.trials.value(),
            holds_per_block=self.holds.value(),
            relax_s=(self.relax[0].value(), self.relax[1].value()),
            wait_s=(self.wait[0].value(), self.wait[1].value()),
            cue_s=self.cue.value() or None,
            attempt_s=self.attempt.value() if self._protocol.attempt_s else None,
            rest_s=self.rest.value(),
            break_s=self.pause.value(),
        )
        self._on_done(edited)
