"""Appearance, the LSL scope, the data folder and backups."""

from datetime import date
from pathlib import Path

from PyQt6.QtWidgets import QCheckBox, QWidget

from ...core.base.home import SHARED_MARK, choose_data_home
from ...core.base.text import tr
from ...core.clinic.backup import back_up, share, swap_in, unpack_backup
from ...widgets.controls import STRETCH, Choice, button, form, label, row
from ...widgets.theme import apply_theme
from .parts.dialog import Confirmation, Dialog, ask_for_folder, ask_to_open, ask_to_save
from .tasks import TaskBar
from .workstation import Workstation


class SettingsDialog(Dialog):
    def __init__(self, parent: QWidget, station: Workstation) -> None:
        super().__init__(parent, tr("Settings"), tr("Save"))
        self._station, self._database = station, station.clinic.database
        themes = [(tr("As the system"), "system"), (tr("Light"), "light"), (tr("Dark"), "dark")]
        self.theme = Choice(themes, self._database.setting("theme"))
        self.network = QCheckBox(tr("Search the network for streams (from the next start)"))
        self.network.setChecked(self._database.setting("search_network", False))
        self.tasks = TaskBar()
        self.back_up_button = button(tr("Back up…"), self._back_up)
        self.restore_button = button(tr("Restore a backup…"), self._choose_backup)
        self.share_button = button(tr("Share a data folder…"), self._choose_folder)
        readers = (
            tr("which every login of its group can read")
            if self._database.is_shared
            else tr("which only your login can read")
        )
        where = tr(
            "Patient data lies in {path}, {readers}. A backup holds all of it unencrypted: keep it "
            "somewhere safe.",
            path=self._database.folder,
            readers=readers,
        )
        self.lay_out(
            form((tr("Appearance"), self.theme), (tr("Amplifiers"), self.network)),
            label(where, "muted", wrap=True),
            row(self.back_up_button, self.restore_button, self.share_button, STRETCH),
            self.tasks,
            STRETCH,
        )
        self.resize(600, 320)
        self.finished.connect(self.tasks.cancel)

    def apply(self) -> None:
        self._database.set_setting("theme", self.theme.value)
        self._database.set_setting("search_network", self.network.isChecked())
        apply_theme(self.theme.value)

    def _back_up(self) -> None:
        folder = self._database.folder
        if target := ask_to_save(self, tr("Back up"), f"premotor-backup-{date.today()}.zip"):
            self.tasks.run(
                tr("Backing up"),
                lambda progress: back_up(folder, target, progress),
                lambda _: self.tasks.banner.say(tr("Backed up to {path}.", path=target), "good"),
            )

    def _choose_backup(self) -> None:
        backup = ask_to_open(self, tr("Restore a backup"), "*.zip")
        if backup is None:
            return
        home = self._database.home

        def restore() -> None:
            self.tasks.run(tr("Restoring"), lambda p: unpack_backup(backup, home, p), self._swap_in)

        warning = tr(
            "All present patients are replaced by those in the backup. The present data is kept "
            "in a folder beside it."
        )
        Confirmation(self, tr("Restore this backup?"), warning, tr("Restore"), restore).open()

    def _choose_folder(self) -> None:
        folder, data = ask_for_folder(self, tr("The clinic's data folder")), self._database.folder
        if folder is None:
            return
        is_new = not (folder / SHARED_MARK).exists()

        def use(_: None) -> None:
            who = (
                tr("Every login on this computer uses it from its next start.")
                if choose_data_home(folder)
                else tr(
                    "This login uses it from the next start. Choose it under each other login too."
                )
            )
            again = tr("Premotor closes with this window. Start it again to go on.")
            # Or what is recorded from now on would stay behind in the old folder.
            self.finished.connect(self.parentWidget().window().close)
            self.tasks.banner.say(f"{who} {again}", "warning")

        def go_on() -> None:
            self._station.require_idle()
            self.tasks.run(tr("Copying"), lambda p: share(data, folder, p) if is_new else None, use)

        what = (
            tr(
                "Your patients are copied to {path}, for all logins that may open that folder.",
                path=folder,
            )
            if is_new
            else tr(
                "You will see the patients in {path}. Your present ones are not added to them.",
                path=folder,
            )
        )
        kept = tr("The present folder stays as it is.")
        Confirmation(
            self, tr("Use this data folder?"), f"{what} {kept}", tr("Use it"), go_on
        ).open()

    def _swap_in(self, staged: Path) -> None:
        self._station.require_idle()
        self._station.select_patient(None)
        previous = swap_in(self._database, staged)
        self._station.store_changed.emit()
        done = tr(
            "Restored. The earlier data is in {path}; delete it when you are sure.", path=previous
        )
        self.tasks.banner.say(done, "good")
