"""Room for a page's messages that never changes size, so that no control moves under the hand."""

from typing import Any

from PyQt6.QtCore import QEvent, QObject
from PyQt6.QtWidgets import QLabel, QWidget

from .controls import column, panel

_HEIGHT = 46


class Overlay(QObject):
    """Keeps `messages` over `place`, outside any layout. A long message covers what lies beyond."""

    def __init__(
        self,
        place: QWidget,
        messages: QWidget,
        *,
        grows_up: bool = False,
        up_to: QWidget | None = None,
    ) -> None:
        """`up_to` is a child of `place` that stays free, with all to its right."""
        watched: Any = place  # PyQt's stubs accept no parent or filter of another class.
        super().__init__(watched)
        self._place, self._messages = place, messages
        self._grows_up, self._up_to = grows_up, up_to
        each: Any
        # The parts too: one that is hidden again before its layout has run tells no parent.
        parts = [child for child in messages.children() if isinstance(child, QWidget)]
        for each in filter(None, (place, messages, up_to, *parts)):
            each.installEventFilter(self)

    def eventFilter(self, watched: QObject | None, event: QEvent | None) -> bool:
        kinds = QEvent.Type
        if event.type() in (kinds.Move, kinds.Resize, kinds.Show, kinds.LayoutRequest):
            self._arrange()
        return False

    def _arrange(self) -> None:
        place, messages = self._place, self._messages
        parent, layout = place.parentWidget(), messages.layout()
        if parent is None or layout is None:
            return
        if messages.parentWidget() is not parent:
            messages.setParent(parent)
            messages.show()
        width = self._up_to.x() - 4 if self._up_to else place.width()
        wanted = layout.totalHeightForWidth(width) if layout.hasHeightForWidth() else -1
        least = max(wanted, layout.totalMinimumSize().height(), place.height())
        labels: list[Any] = messages.findChildren(QLabel)
        has_words = any(each.isVisibleTo(messages) for each in labels)
        height = least if has_words else 0
        top = place.y() + (place.height() - height if self._grows_up else 0)
        messages.setGeometry(place.x(), top, width, height)
        messages.raise_()


class MessageSlot(QWidget):
    """Shows `resting`, such as a title, wherever no message covers it."""

    def __init__(self, resting: QWidget, *messages: QWidget) -> None:
        super().__init__()
        self.setFixedHeight(_HEIGHT)
        self.setLayout(column(resting))
        self.messages = holder(*messages)
        self._overlay = Overlay(self, self.messages)


def holder(*messages: QWidget) -> QWidget:
    return panel(column(*messages, spacing=2), "cover")
