"""Exporting recordings as EDF+, BDF+, FIF or BIDS."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from PyQt6.QtWidgets import QLineEdit, QWidget

from ....core.base.progress import Progress, portion, portions
from ....core.base.text import tr
from ....core.files.export import Export, export_recording, privacy_note
from ....core.files.writers.bids import BidsName
from ....core.signals.recording import Recording
from ....widgets.controls import Choice, form, label, panel, whole_number
from ..tasks import TaskBar
from .dialog import Dialog, ask_for_folder, ask_to_save

_BIDS = "bids"


class ExportDialog(Dialog):
    """Each of `loaders` gives one recording, and runs in the task's thread."""

    def __init__(
        self, parent: QWidget, tasks: TaskBar, loaders: Sequence[Callable[[Progress], Recording]]
    ) -> None:
        super().__init__(parent, tr("Export the EEG"), tr("Export…"))
        self._tasks, self._loaders = tasks, loaders
        self.format = Choice(
            [
                (tr("EDF+, which almost every program reads"), ".edf"),
                (tr("BDF+, the same with finer steps"), ".bdf"),
                (tr("FIF, for MNE"), ".fif"),
                (tr("BIDS, a folder for a whole study"), _BIDS),
            ]
        )
        name = BidsName()
        self.subject, self.task, self.session = map(QLineEdit, (name.subject, name.task, ""))
        self.session.setPlaceholderText(tr("None"))
        self.run = whole_number(1, 999, 1)
        self._bids = panel(
            form(
                (tr("Subject"), self.subject),
                (tr("Task"), self.task),
                (tr("Session"), self.session),
                (tr("First run"), self.run),
            )
        )
        self.lay_out(
            form((tr("Format"), self.format)), self._bids, label(privacy_note(), "muted", wrap=True)
        )
        self.format.on_change(self._enable)
        self._enable()

    def apply(self) -> None:
        name = None
        if self.format.value == _BIDS:
            subject, task, session = (
                f.text().strip() for f in (self.subject, self.task, self.session)
            )
            name = BidsName(subject, task, session or None, self.run.value())
            path = ask_for_folder(self, tr("An empty folder, or a BIDS dataset to add to"))
        else:
            path = ask_to_save(self, tr("Export the EEG"), f"eeg{self.format.value}")
        if path:
            loaders, tasks = self._loaders, self._tasks
            tasks.run(
                tr("Exporting"),
                lambda progress: _export_all(loaders, path, name, progress),
                lambda exports: _report(tasks, exports),
            )

    def _enable(self) -> None:
        self._bids.setEnabled(self.format.value == _BIDS)


def _export_all(
    loaders: Sequence[Callable[[Progress], Recording]],
    path: Path,
    name: BidsName | None,
    progress: Progress,
) -> list[Export]:
    exports = []
    for n, (load, part) in enumerate(portions(progress, loaders)):
        is_chosen_file = name is None and len(loaders) == 1
        exports.append(
            export_recording(
                load(portion(part, 0, 0.3)),
                path if name or is_chosen_file else path.with_stem(f"{path.stem}-{n + 1}"),
                bids=replace(name, run=(name.run or 1) + n) if name else None,
                overwrite=is_chosen_file,  # The file chooser has asked about this one alone.
                progress=portion(part, 0.3, 1),
            )
        )
    return exports


def _report(tasks: TaskBar, exports: list[Export]) -> None:
    warnings = dict.fromkeys(warning for export in exports for warning in export.warnings)
    saved = tr(
        "Saved {names} in {folder}.",
        names=", ".join(export.path.name for export in exports),
        folder=exports[0].path.parent,
    )
    tasks.banner.say(" ".join([saved, *warnings]), "warning" if warnings else "good")
