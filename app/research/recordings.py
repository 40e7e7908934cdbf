"""Choosing the recordings to study, and where their movements begin."""

from functools import partial
from pathlib import Path

from PyQt6.QtWidgets import QCheckBox, QComboBox, QListWidget, QWidget

from ...core.base.errors import PremotorError
from ...core.base.progress import Progress, portions
from ...core.base.text import tr
from ...core.clinic.calibrations import RecordingKind, StoredRecording
from ...core.clinic.reviewed_recordings import write_reviewed_onsets
from ...core.clinic.wording import arm_text, when_text
from ...core.files.onset_table import table_beside
from ...core.files.options import ReadOptions
from ...core.files.reader import load
from ...core.protocols.onsets import with_onsets
from ...core.research.recordings import REVIEWED, Study
from ...core.signals.channels import names_of
from ...core.signals.recording import Recording
from ...widgets.controls import Choice, button, column, form
from ...widgets.signals import signal
from ..shell.parts.export_dialog import ExportDialog
from ..shell.parts.file_opener import FileOpener, Opened
from ..shell.tasks import TaskBar
from ..shell.workstation import Workstation

_LONGEST_LABEL_SHOWN = 40


class RecordingsForm(QWidget):
    changed = signal()
    chosen = signal()
    """The onsets are known as well, so a view can be shown."""

    def __init__(self, station: Workstation, tasks: TaskBar) -> None:
        super().__init__()
        self._station, self._tasks = station, tasks
        self.files: list[Path] = []
        self._options = ReadOptions()
        self.opener = FileOpener(tr("Open files…"), station, tasks, self._use_files, True)
        self.export_button = button(tr("Export the EEG…"), self._export, "link")
        self.stored = Choice()
        self.stored.setAccessibleName(tr("The patient's recordings"))
        self._names = QListWidget()
        self._names.setFixedHeight(44)
        self.onsets, self.rest, self.cues = QComboBox(), QComboBox(), QComboBox()
        for box in (self.onsets, self.rest, self.cues):
            box.setEditable(True)
            box.setSizeAdjustPolicy(
                QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
            )
        self.onsets.lineEdit().setPlaceholderText(tr("Such as T1,T2"))
        self.rest.lineEdit().setPlaceholderText(tr("Before each movement"))
        self.cues.lineEdit().setPlaceholderText(tr("Premotor's own, or none"))
        self.cues.setToolTip(tr("The label of the cues that self-paced movements follow."))
        self.cued = QCheckBox(tr("The onsets are only cues"))
        self.onsets.setToolTip(
            tr("Event labels with commas between, emg:CHANNEL, or the path of a table of times.")
        )
        self.rest.setToolTip(
            tr("The label of the events at which a rest begins, if there are any.")
        )
        self.cued.setToolTip(tr("The events tell the person to move, and the movement follows."))
        fields = form((tr("Onsets"), self.onsets), (tr("Rest"), self.rest), (tr("Cues"), self.cues))
        fields.setVerticalSpacing(3)
        self.cued.toggled.connect(lambda cued: fields.setRowVisible(self.cues, not cued))
        files = self.stored, self.opener, self._names
        self.setLayout(column(*files, fields, self.cued, self.export_button, spacing=6))
        self.stored.on_change(self._choose_stored)
        self.onsets.lineEdit().returnPressed.connect(self.chosen)

    def study(self) -> Study:
        onsets, rest, cues = (
            box.currentText().strip() for box in (self.onsets, self.rest, self.cues)
        )
        if not (self.files and onsets):
            raise PremotorError(
                tr("There is nothing to show yet."), tr("Choose recordings and their onsets.")
            )
        cued = self.cued.isChecked()
        own_cues = None if cued else cues or None
        return Study(tuple(self.files), onsets, rest or None, cued, self._options, own_cues)

    def list_stored(self) -> None:
        """Offer the present patient's recordings."""
        patient = self._station.patient
        every = self._station.clinic.calibration_runs.recordings_of(patient.key) if patient else []
        recordings = [stored for stored in every if stored.kind != RecordingKind.EYES]
        options: list[tuple[str, list[StoredRecording] | None]] = [
            (tr("Patient's recordings"), None)
        ]
        for arm in ("left", "right"):
            same = [stored for stored in recordings if stored.run.arm == arm]
            if len(same) > 1 and len({stored.cue_locked for stored in same}) == 1:
                options.append((tr("All days, {arm}", arm=arm_text(arm)), same))
        self.stored.set_options(options + [(_name(stored), [stored]) for stored in recordings])
        self.stored.setEnabled(bool(recordings))

    def clear(self) -> None:
        self.use([], [])
        self.list_stored()

    def _choose_stored(self) -> None:
        recordings: list[StoredRecording] | None = self.stored.value
        if not recordings:
            return

        def work(progress: Progress) -> None:
            for stored, part in portions(progress, recordings):
                write_reviewed_onsets(stored, part)

        def use(_: None) -> None:
            self.use([stored.path for stored in recordings], list(map(_name, recordings)))
            self.onsets.addItem(REVIEWED)
            self.cued.setChecked(recordings[0].cue_locked)
            self.chosen.emit()

        self._tasks.run(tr("Finding the trials"), work, use)

    def _use_files(self, opened: Opened) -> None:
        self.stored.choose(None)
        self.use(opened.paths, [path.name for path in opened.paths], opened.options)
        self._suggest(opened.first)

    def _export(self) -> None:
        spec, options = self.onsets.currentText().strip(), self._options

        def read(path: Path, progress: Progress) -> Recording:
            recording = load(path, options, progress).recording
            onsets = table_beside(path) if spec == REVIEWED else spec
            return with_onsets(recording, onsets) if onsets else recording

        with self._tasks.banner.catching():
            self._station.require_idle()
            ExportDialog(self, self._tasks, [partial(read, path) for path in self.files]).open()

    def use(self, files: list[Path], names: list[str], options: ReadOptions | None = None) -> None:
        self.files, self._options = files, options or ReadOptions()
        self.export_button.setEnabled(bool(files))
        for box in (self._names, self.onsets, self.rest, self.cues):
            box.clear()
        self._names.addItems(names)
        self.changed.emit()

    def _suggest(self, recording: Recording) -> None:
        labels = list(recording.event_counts())
        rules = [
            f"emg{rule}:{name}"
            for name in names_of(recording.channels, "emg")
            for rule in ("", "-lew", "-gudino")
        ]
        self.onsets.addItems(labels + rules)
        for box in (self.rest, self.cues):
            box.addItems(["", *labels])
        self.onsets.setCurrentText("onset" if "onset" in labels else "")
        if "onset" in labels:
            self.chosen.emit()
        else:
            self._tasks.banner.say(_ask_for_onsets(labels[:12] + rules[:1]))


def _ask_for_onsets(choices: list[str]) -> str:
    if not choices:
        return tr(
            "This recording has no events and no EMG. Under “Onsets”, type the path of a table of "
            "times in seconds, or open it again and give a channel the role EMG."
        )
    return tr(
        "Under “Onsets”, name the events of the movements ({labels}). If they are cues to move, "
        "tick “The onsets are only cues”. Then press Show.",
        labels=", ".join(
            text if len(text) <= _LONGEST_LABEL_SHOWN else f"{text[:_LONGEST_LABEL_SHOWN]}…"
            for text in choices
        ),
    )


def _name(stored: StoredRecording) -> str:
    return f"{when_text(stored.created)}, {arm_text(stored.run.arm)}"
