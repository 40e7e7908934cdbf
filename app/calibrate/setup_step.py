"""Step 1: patient, arm, protocol and onset signal."""

from dataclasses import replace

from ...core.base.text import tr
from ...core.clinic.calibration_runs import CalibrationRun, RecordingKind
from ...core.clinic.wording import side_options
from ...core.online.onset_watch import OnsetKind, OnsetSource
from ...core.protocols.protocol import Protocol
from ...widgets.controls import STRETCH, Choice, button, card, column, form, label, row
from ..shell.parts.onset_picker import OnsetPicker
from .protocol_dialog import ProtocolDialog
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
