"""Messages in the page, where they cannot hide the STOP button as a dialog could."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from PyQt6.QtWidgets import QFrame, QStackedWidget, QWidget

from ..core.base.errors import PremotorError
from .controls import STRETCH, button, column, label, panel, row, set_tone
from .passing import PassingError, Subject
from .signals import timer

# The engine's messages name their command-line flags, which mean nothing in the window.
_FLAGS = re.compile(r" \(--[a-z][^()]*\)")
_LOOK_MS = 100
_SYMBOLS = {"info": "i", "good": "✓", "warning": "!", "danger": "✕"}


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
