"""Steps 1 and 2, before anything is recorded: the set-up, and the check of the signal."""

from collections.abc import Callable
from dataclasses import replace

from PyQt6.QtWidgets import QLayout, QLineEdit, QWidget

from ...core.base.text import tr
from ...core.clinic.calibrations import CalibrationRun, RecordingKind
from ...core.clinic.wording import side_options
from ...core.online.onset_watch import OnsetKind, OnsetSource
from ...core.protocols.protocol import Protocol, presets
from ...widgets.controls import (
    STRETCH,
    Choice,
    button,
    card,
    column,
    form,
    label,
    row,
    seconds,
    whole_number,
)
from ..shell.parts.dialog import Dialog
from ..shell.parts.live_signal import LiveSignal
from ..shell.parts.onset_picker import OnsetPicker
from .step import Step


class SetupStep(Step):
    title = tr("Set-up")
    instruction = tr("Choose the arm, the mode, and what the patient will do.")

    def build(self) -> None:
        self._patient = label()
        self.arm = Choice(side_options("left", "right"))
        self.mode = Choice([(tr("Self-paced movements"), False), (tr("Prompted attempts"), True)])
        self._about_mode = label(role="muted", wrap=True)
        self.protocol = Choice()
        self.edit_button = button(tr("Edit…"), self._edit_protocol)
        self._about = label(role="muted", wrap=True)
        self.onsets = OnsetPicker(self.station, [OnsetKind.NONE])
        protocol = column(row((self.protocol, 1), self.edit_button), self._about, spacing=4)
        self._fields = fields = form(
            (tr("Patient"), self._patient),
            (tr("Arm"), self.arm),
            (tr("Mode"), column(self.mode, self._about_mode, spacing=4)),
            (tr("Protocol"), protocol),
            (tr("Onset signal"), self.onsets),
        )
        fields.setVerticalSpacing(18)
        self._script = script = label(wrap=True)
        self.setLayout(
            row((card("", fields, STRETCH), 2), (card(tr("Tell the patient"), script, STRETCH), 1))
        )
        self.protocol.on_change(self._describe)
        self.mode.on_change(lambda: self._show_mode(None))

    def enter(self) -> None:
        run, patient = self.draft.run, self.station.patient
        self._patient.setText(patient.code)
        self.mode.choose(run is not None and run.is_prompted)
        self._show_mode(run.protocol if run else None)
        self.arm.choose(run.arm if run else patient.affected_arm)
        if run and not run.is_prompted:
            self.onsets.choose(run.onsets)
        recordings = self.station.clinic.calibration_runs.recordings_in(run) if run else []
        kinds = {stored.kind for stored in recordings}
        self.arm.setEnabled(not (self.draft.recordings or kinds))
        for control in (self.mode, self.protocol, self.edit_button):
            control.setEnabled(RecordingKind.RECORDED not in kinds)

    def leave(self) -> None:
        onsets = OnsetSource(OnsetKind.NONE) if self.mode.value else self.onsets.value
        chosen = CalibrationRun(
            self.station.patient.key, self.arm.value, self.protocol.value, onsets
        )
        if earlier := self.draft.run:
            chosen = replace(chosen, key=earlier.key, created=earlier.created)
        self.station.clinic.calibration_runs.save(chosen)
        self.draft.run = chosen

    def _show_mode(self, protocol: Protocol | None) -> None:
        if self.mode.value:
            about = tr(
                "The robot starts two or three seconds after a prompt, while the patient keeps "
                "trying. It needs no movement or EMG, and less of a signal."
            )
            attempt = tr("When the arrow comes, try to move at once. Keep trying until it goes.")
        else:
            about = tr(
                "The robot starts as the patient's own movement begins. It needs a movement or "
                "EMG that can be timed, and a clear signal."
            )
            attempt = tr("When the arrow comes, wait a few seconds. Then make one brisk movement.")
        advice = (
            tr("Sit comfortably, with the arm supported. Keep your eyes on the cross."),
            attempt,
            tr("When the square comes, keep still."),
            tr("Keep your jaw loose. Blink and swallow when the waves show."),
            tr("Say so if you tire: we can pause at any time."),
        )
        self._about_mode.setText(about)
        self._script.setText("\n\n".join(advice))
        self._fields.setRowVisible(self.onsets, not self.mode.value)
        self._list_protocols(protocol)

    def _list_protocols(self, chosen: Protocol | None) -> None:
        protocols = self.station.clinic.protocols.for_mode(self.mode.value)
        if chosen and chosen not in protocols:
            protocols.append(chosen)
        self.protocol.set_options((protocol.name, protocol) for protocol in protocols)
        self.protocol.choose(chosen)
        self._describe()

    def _describe(self) -> None:
        protocol: Protocol = self.protocol.value
        size = tr(
            "Movements: {count}. Blocks: {blocks}. About {minutes:.0f} min.",
            count=protocol.n_movements,
            blocks=protocol.blocks,
            minutes=protocol.minutes,
        )
        self._about.setText(f"{protocol.description}\n{size}")

    def _edit_protocol(self) -> None:
        def keep(protocol: Protocol) -> None:
            self.station.clinic.protocols.save(protocol)
            self._list_protocols(protocol)

        ProtocolDialog(self, self.protocol.value, keep).open()


class ProtocolDialog(Dialog):
    """Edits a copy of a protocol."""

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


class SignalCheckStep(Step):
    title = tr("Signal")
    instruction = tr("Make every electrode good, above all those in the middle of the head.")

    def build(self) -> None:
        advice = tr(
            "Choose the amplifier above and press Connect. To calibrate from a recording that "
            "you already have, just press Next."
        )
        self.signal = LiveSignal(self.station, advice)
        self.setLayout(column(self.signal))

    def leave(self) -> None:
        if live := self.station.live:
            self.draft.require_run().onsets.resolved(live.info.channels)
