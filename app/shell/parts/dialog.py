"""The frame that all dialogs share, and the file choosers."""

from collections.abc import Callable
from pathlib import Path

import platformdirs
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QDialog, QFileDialog, QLineEdit, QWidget

from ....core.base.text import tr
from ....widgets.controls import STRETCH, Item, button, column, label, require_in_range, row
from ....widgets.notices import Banner


class Dialog(QDialog):
    """Show it with `open`, which does not block. If `apply` raises, it says why and stays."""

    def __init__(self, parent: QWidget, title: str, accept_text: str) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setMinimumWidth(520)
        self.banner = Banner()
        self.accept_button = button(accept_text, self._try_to_accept, "primary")
        self.accept_button.setDefault(True)
        self.cancel_button = button(tr("Cancel"), self.reject)

    def lay_out(self, *items: Item) -> None:
        title = label(self.windowTitle(), "heading")
        buttons = row(STRETCH, self.cancel_button, self.accept_button)
        layout = column(title, *items, self.banner, buttons, spacing=12)
        layout.setContentsMargins(18, 16, 18, 16)
        self.setLayout(layout)

    def apply(self) -> None:
        raise NotImplementedError

    def _try_to_accept(self) -> None:
        with self.banner.catching():
            require_in_range(self)
            self.apply()
            self.accept()
            return
        needed = self.layout().totalHeightForWidth(self.width())
        self.resize(self.width(), max(self.height(), needed))


class Confirmation(Dialog):
    """With `must_type`, the action is offered only once those words have been typed."""

    def __init__(
        self,
        parent: QWidget,
        title: str,
        text: str,
        verb: str,
        action: Callable[[], object],
        must_type: str = "",
    ) -> None:
        super().__init__(parent, title, verb)
        self._action = action
        self.typed = QLineEdit()
        self.typed.setAccessibleName(tr("Confirmation"))
        self.typed.textChanged.connect(
            lambda typed: self.accept_button.setEnabled(typed == must_type)
        )
        self.accept_button.setEnabled(not must_type)
        self.text = label(text, wrap=True)
        self.lay_out(self.text, self.typed)
        self.typed.setVisible(bool(must_type))

    def apply(self) -> None:
        self._action()


def ask_to_open(parent: QWidget, title: str, kinds: str) -> Path | None:
    name = QFileDialog.getOpenFileName(parent, title, "", kinds)[0]
    return Path(name) if name else None


def ask_to_save(parent: QWidget, title: str, suggested: str) -> Path | None:
    """The chooser asks before it lets an existing file be replaced."""
    suffix = Path(suggested).suffix
    place = str(platformdirs.user_documents_path() / suggested)
    name = QFileDialog.getSaveFileName(parent, title, place, f"*{suffix}")[0]
    if name and not Path(name).suffix and not Path(name + suffix).exists():
        name += suffix
    return Path(name) if name else None


def ask_for_folder(parent: QWidget, title: str) -> Path | None:
    name = QFileDialog.getExistingDirectory(parent, title)
    return Path(name) if name else None


def file_kinds(title: str, *patterns: str) -> str:
    """A chooser's filter for these files, or else for any."""
    return f"{title} ({' '.join(patterns)});;{tr('All files')} (*)"


def model_files() -> str:
    return file_kinds(tr("Premotor calibrations"), "*.premotor")
