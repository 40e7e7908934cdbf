"""Step 3: eye movements and blinks, to learn how to take them out of the EEG."""

from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QCheckBox

from ...core.base.errors import PremotorError
from ...core.base.text import tr
from ...core.calibration.eyes import MAX_COEFFICIENT, EyeScreening, screen_eyes
from ...core.clinic.calibrations import RecordingKind, StoredRecording
from ...core.detection.cleaning import eye_channels
from ...core.files.reader import read_recording
from ...core.online.onset_watch import OnsetKind, OnsetSource
from ...core.protocols.schedule import EyeSchedule
from ...core.signals.recording import Recording
from ...widgets.controls import card, column, label, panel, row
from ...widgets.notices import Placeholder
from ...widgets.topoplot import Topoplot
from ..shell.parts.recording_panel import RecordingPanel, interruption
from .step import Step

_MAX_MAPS = 3


class EyesStep(Step):
    title = tr("Eyes")
    instruction = tr(
        "The patient follows a dot and blinks, so that the eyes can be taken out. This is optional."
    )

    def build(self) -> None:
        self.panel = RecordingPanel(self.station, self.tasks, self._start)
        self.maps = [Topoplot("") for _ in range(_MAX_MAPS)]
        self._findings = label(wrap=True)
        self.drop = QCheckBox(tr("Leave these out too"))
        self.drop.setChecked(True)
        maps = row(*((each, 1) for each in self.maps))
        title = tr("How much of the eyes reaches each electrode")
        self.result = Placeholder(card(title, (maps, 1), self._findings, self.drop))
        self.body = Placeholder(panel(row((card("", (self.panel, 1)), 2), (self.result, 3))))
        self.setLayout(column(self.body))
        self.panel.ended.connect(self._recorded)
        self._is_skipped = False

    def enter(self) -> None:
        live, run = self.station.live, self.draft.require_run()
        self.panel.prepare(run.arm)
        recordings = self.station.clinic.calibration_runs.recordings_in(run)
        earlier = [stored for stored in recordings if stored.kind == RecordingKind.EYES]
        self._is_skipped = not earlier and not (live and eye_channels(live.info.channels))
        if self._is_skipped:
            lacking = tr("This signal has no EOG or forehead channels.")
            why = lacking if live else tr("No live signal is connected.")
            then = tr(
                "A recording that has such channels is cleaned from its own blinks. Press Next."
            )
            self.body.show_empty(tr("Skipped"), f"{why} {then}")
            return
        self.body.show_content()
        if self.draft.screening is None:
            self.result.show_empty(tr("Not recorded yet"), tr("Press “Start recording”."))
            if earlier:
                self._recorded(earlier[-1], None)

    def showEvent(self, event: QShowEvent | None) -> None:
        if self._is_skipped:  # A signal may have been connected on its own page since.
            self.enter()

    def leave(self) -> None:
        screening = self.draft.screening
        self.draft.excluded = screening.contaminated if screening and self.drop.isChecked() else ()

    def _start(self) -> None:
        if not eye_channels(self.station.require_signal().info.channels):
            raise PremotorError(
                tr("This signal has no EOG or forehead channels."), tr("Press Next to go on.")
            )
        stored = self.station.clinic.calibration_runs.new_recording(
            self.draft.require_run(), RecordingKind.EYES, "", False
        )
        self.panel.record(stored, EyeSchedule(), OnsetSource(OnsetKind.NONE), minutes=1)

    def _recorded(self, stored: StoredRecording, fault: PremotorError | None) -> None:
        if fault:
            self.tasks.banner.say(interruption(fault), "danger")
        elif stored.path.exists():
            self.draft.eye_key = stored.key
            self.draft.eye_block = self.draft.screening = None  # They are of an earlier block.
            self.result.show_empty(tr("Not measured yet"))
            self.tasks.run(
                tr("Measuring the eyes"),
                lambda _: _screened(read_recording(stored.path)),
                self._show,
                again=self.enter,
            )

    def _show(self, screened: tuple[Recording, EyeScreening]) -> None:
        self.draft.eye_block, self.draft.screening = _, screening = screened
        for each in self.maps:
            each.hide()
        for each, name in zip(self.maps, screening.coefficients, strict=False):
            each.unit = tr("Share of {name} (µV/µV)", name=name)
            each.set_values(screening.coefficients[name], signed=True)
            each.cross_out(screening.peripheral + screening.contaminated)
            each.show()
        outer = tr(
            "Those crossed out are left out. At the edge: {names}.",
            names=", ".join(screening.peripheral) or "–",
        )
        spoiled = tr(
            "Others with a share above {limit}: {names}.",
            limit=MAX_COEFFICIENT,
            names=", ".join(screening.contaminated) or tr("none"),
        )
        self._findings.setText(f"{outer}\n{spoiled}")
        self.drop.setVisible(bool(screening.contaminated))
        self.result.show_content()


def _screened(block: Recording) -> tuple[Recording, EyeScreening]:
    return block, screen_eyes(block)
