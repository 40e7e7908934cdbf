"""Messages in the page, where they cannot hide the STOP button as a dialog could."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from PyQt6.QtCore import QEvent, QObject
from PyQt6.QtWidgets import QFrame, QLabel, QStackedWidget, QWidget

from ..core.base.errors import PremotorError
from .controls import STRETCH, PassingError, Subject, button, column, label, panel, row, set_tone
from .signals import timer

# The engine's messages name their command-line flags, which mean nothing in the window.
_FLAGS = re.compile(r" \(--[a-z][^()]*\)")
_LOOK_MS = 100
_SYMBOLS = {"info": "i", "good": "✓", "warning": "!", "danger": "✕"}
_SLOT_HEIGHT = 46


class Banner(QFrame):
    """One message with a symbol for its tone, and up to two things to do about it."""

    def __init__(self) -> None:
        super().__init__()
        self._symbol, self._text = label(role="heading"), label(wrap=True)
        self._actions: list[Callable[[], object]] = []
        self.buttons = [
            button("", lambda: self._actions[0]()),
            button("", lambda: self._actions[1]()),
        ]
        layout = row(self._symbol, (self._text, 1), *self.buttons)
        layout.setContentsMargins(12, 7, 8, 7)
        self.setLayout(layout)
        self._has_lapsed: Callable[[], bool] = lambda: False
        self._timer = timer(self, self._hide_if_lapsed)
        self.hide()

    @property
    def text(self) -> str:
        return "" if self.isHidden() else self._text.text()

    def say(
        self,
        text: str,
        tone: str = "info",
        *actions: tuple[str, Callable[[], object]],
        about: Subject | None = None,
    ) -> None:
        """With `about`, the message and its buttons go once `about()` gives something else."""
        self._timer.stop()
        if about:
            state = about()
            self._has_lapsed = lambda: about() != state
            self._timer.start(_LOOK_MS)
        set_tone(self, tone)
        self._symbol.setText(_SYMBOLS[tone])
        self._text.setText(_FLAGS.sub("", text))
        self._actions = [action for _, action in actions]
        for n, each in enumerate(self.buttons):
            each.setText(actions[n][0] if n < len(actions) else "")
            each.setVisible(n < len(actions))
        self.setVisible(bool(text))

    def complain(self, error: PremotorError, about: Subject | None = None) -> None:
        about = error.about if isinstance(error, PassingError) else about
        self.say(str(error), "danger", about=about)

    @contextmanager
    def catching(self, about: Subject | None = None) -> Iterator[None]:
        """Clear the message, and show any PremotorError that the block raises."""
        self.hide()
        try:
            yield
        except PremotorError as error:
            self.complain(error, about)

    def _hide_if_lapsed(self) -> None:
        if self.isHidden() or self._has_lapsed():
            self._timer.stop()
            self.hide()


class Placeholder(QStackedWidget):
    """Shows its content, or says why there is none and what to do."""

    def __init__(self, content: QWidget) -> None:
        super().__init__()
        self._title = label(role="heading", centred=True)
        self._advice = label(role="muted", wrap=True, centred=True)
        self._action: Callable[[], object] = lambda: None
        self.button = button("", lambda: self._action(), "primary")
        advice = row(STRETCH, (self._advice, 3), STRETCH)
        centred = column(STRETCH, self._title, advice, row(STRETCH, self.button, STRETCH), STRETCH)
        self.addWidget(panel(centred, "card", 12))
        self.addWidget(content)

    def show_content(self) -> None:
        self.setCurrentIndex(1)

    def show_empty(
        self, title: str, advice: str = "", action: tuple[str, Callable[[], object]] | None = None
    ) -> None:
        self._title.setText(title)
        self._advice.setText(advice)
        self.button.setVisible(action is not None)
        if action:
            self.button.setText(action[0])
            self._action = action[1]
        self.setCurrentIndex(0)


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
    """Room for messages that never changes size, so that no control moves under the hand.

    It shows `resting`, such as a title, wherever no message covers it.
    """

    def __init__(self, resting: QWidget, *messages: QWidget) -> None:
        super().__init__()
        self.setFixedHeight(_SLOT_HEIGHT)
        self.setLayout(column(resting))
        self.messages = holder(*messages)
        self._overlay = Overlay(self, self.messages)


def holder(*messages: QWidget) -> QWidget:
    return panel(column(*messages, spacing=2), "cover")
