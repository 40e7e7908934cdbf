"""Small building blocks. Every label is plain text, so a user's words are never read as markup."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from PyQt6.QtCore import QEvent, QSignalBlocker, Qt
from PyQt6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent, QValidator, QWheelEvent
from PyQt6.QtWidgets import (
    QAbstractItemView,
    QAbstractSpinBox,
    QBoxLayout,
    QComboBox,
    QDoubleSpinBox,
    QFormLayout,
    QFrame,
    QHBoxLayout,
    QHeaderView,
    QLabel,
    QLayout,
    QListWidget,
    QPushButton,
    QScrollArea,
    QSpinBox,
    QTableWidget,
    QTableWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ..core.base.errors import PremotorError
from ..core.base.text import tr

STRETCH = None
Item = QWidget | QLayout | None | tuple[QWidget | QLayout, int]
"""Something to lay out: alone, with its stretch factor, or STRETCH for empty space."""
Subject = Callable[[], object]
"""Gives the state that a message is about. The message holds until that changes."""


def label(text: str = "", role: str = "", wrap: bool = False, centred: bool = False) -> QLabel:
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setText(text)
    widget.setProperty("role", role)
    widget.setWordWrap(wrap)
    if centred:
        widget.setAlignment(Qt.AlignmentFlag.AlignCenter)
    return widget


class _Button(QPushButton):
    def __init__(self, text: str, action: Callable[[], object], role: str) -> None:
        super().__init__(text)
        self.setProperty("role", role)
        self.setAutoDefault(False)
        # A mouse click leaves the focus where it was, so a later Space cannot press it by accident.
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.clicked.connect(lambda: action())

    def mouseDoubleClickEvent(self, event: QMouseEvent | None) -> None:
        """A double click is one press: the second must not undo Pause, or skip a step."""

    def focusInEvent(self, event: QFocusEvent | None) -> None:
        """Qt passes the focus on when its holder is hidden or disabled, to any button at all.

        For someone who has not used Tab, that would mark a page as chosen, or let Space press it.
        """
        window = self.window()
        is_stray = (
            event.reason()
            in (Qt.FocusReason.TabFocusReason, Qt.FocusReason.ActiveWindowFocusReason)
            and not window.testAttribute(Qt.WidgetAttribute.WA_KeyboardFocusChange)
            and not window.isModal()
        )
        if is_stray:
            self.clearFocus()
        else:
            super().focusInEvent(event)


class StopButton(_Button):
    """Every click counts. By this class the shell finds each STOP, to see if it is in sight."""

    def mouseDoubleClickEvent(self, event: QMouseEvent | None) -> None:
        self.mousePressEvent(event)


def button(text: str, action: Callable[[], object], role: str = "") -> QPushButton:
    return _Button(text, action, role)


class PassingError(PremotorError):
    """Knows when it no longer holds: a banner shows it until `about()` gives something else."""

    def __init__(self, cause: str, remedy: str, about: Subject) -> None:
        super().__init__(cause, remedy)
        self.about = about


class _KeepsTyped(QDoubleSpinBox if TYPE_CHECKING else object):  # type: ignore[misc]
    """Qt drops the keys that do not fit, so that 30 becomes 3 and 2.5 becomes 25.

    This keeps such a text and marks it. Until it is mended, `value` raises a PremotorError.
    """

    _refused: str | None = None

    def __init__(self) -> None:
        super().__init__()
        self.lineEdit().textEdited.connect(self._judge)

    def validate(self, text: str | None, place: int) -> tuple[QValidator.State, Any, int]:
        # Where a comma groups thousands, Qt would read 1,5 as 15.
        is_grouped = self.locale().groupSeparator() in text.removesuffix(self.suffix())
        if is_grouped or super().validate(text, place)[0] != QValidator.State.Acceptable:
            return QValidator.State.Intermediate, text, place
        return QValidator.State.Acceptable, text, place

    def fixup(self, text: str | None) -> Any:
        return text

    def value(self) -> Any:
        if self._refused is None:
            return super().value()
        name = next(filter(None, (each.accessibleName() for each in _lineage(self))), tr("Number"))
        low, high = (f"{n:.10g}" for n in (self.minimum(), self.maximum()))
        span = tr("from {low} to {high}{unit}", low=low, high=high, unit=self.suffix())
        advice = tr("Type a whole number {span}.", span=span)
        if isinstance(self, QDoubleSpinBox):
            step = self.textFromValue(0.1 ** self.decimals())
            advice = tr("Type a number {span}, in steps of {step}.", span=span, step=step)
        cause = tr("{name} cannot be “{typed}”.", name=name, typed=self.cleanText())
        raise PassingError(cause, advice, lambda: self._refused)

    def setValue(self, value: Any) -> None:
        self._keep(None)
        super().setValue(value)

    def stepBy(self, steps: int) -> None:
        if self._refused is None:  # Or the wheel, in passing, would make 3 of 30 after all.
            super().stepBy(steps)

    def event(self, event: QEvent | None) -> bool:
        if self._refused is None:
            return super().event(event)
        if isinstance(event, QKeyEvent) and event.key() in (Qt.Key.Key_Enter, Qt.Key.Key_Return):
            event.ignore()  # Qt would announce the last good number; the form may still have it.
            return False
        is_handled = super().event(event)
        if self._refused not in (None, self.text()):  # Qt has put the last good number back.
            self.lineEdit().setText(self._refused)
        return is_handled

    def _judge(self) -> None:
        self._keep(None if self.hasAcceptableInput() else self.text())

    def _keep(self, refused: str | None) -> None:
        self._refused = refused
        set_tone(self, "" if refused is None else "danger")


class _WholeBox(_KeepsTyped, QSpinBox):
    pass


class DecimalBox(_KeepsTyped, QDoubleSpinBox):
    """Use it in place of QDoubleSpinBox."""


def require_in_range(widget: QWidget) -> None:
    """Raises a PremotorError for the first number in use within `widget` that does not fit."""
    box: Any
    for box in widget.findChildren(QAbstractSpinBox):
        if isinstance(box, _KeepsTyped) and box.isEnabledTo(widget) and box.isVisibleTo(widget):
            box.value()


def _lineage(widget: QWidget | None) -> Iterator[QWidget]:
    while widget is not None:
        yield widget
        widget = widget.parentWidget()


def whole_number(low: int, high: int, value: int, suffix: str = "") -> QSpinBox:
    box = _WholeBox()
    box.setRange(low, high)
    box.setValue(value)
    box.setSuffix(suffix)
    return box


def seconds(value: float, high: float = 600, step: float = 0.5) -> QDoubleSpinBox:
    box = DecimalBox()
    box.setRange(0, high)
    box.setSingleStep(step)
    box.setValue(value)
    box.setSuffix(" s")
    return box


def row(*items: Item, spacing: int = 10) -> QBoxLayout:
    return _filled(QHBoxLayout(), items, spacing)


def column(*items: Item, spacing: int = 10) -> QBoxLayout:
    return _filled(QVBoxLayout(), items, spacing)


def form(*rows: tuple[str, QWidget | QLayout]) -> QFormLayout:
    layout = QFormLayout()
    layout.setSpacing(8)
    layout.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for name, field in rows:
        caption = label(name, "muted")
        if isinstance(field, QWidget):
            caption.setBuddy(field)
            field.setAccessibleName(name)
        else:
            for part in (field.itemAt(n).widget() for n in range(field.count())):
                if isinstance(part, QAbstractSpinBox) and not part.accessibleName():
                    part.setAccessibleName(name)
        layout.addRow(caption, field)
    return layout


def panel(layout: QLayout, role: str = "plain", margin: int = 0) -> QWidget:
    widget = QFrame()
    widget.setProperty("role", role)
    layout.setContentsMargins(margin, margin, margin, margin)
    widget.setLayout(layout)
    return widget


def card(title: str, *items: Item) -> QWidget:
    heading = [label(title, "heading")] if title else []
    return panel(column(*heading, *items, spacing=8), "card", 12)


def scrolled(widget: QWidget) -> QScrollArea:
    area = QScrollArea()
    area.setWidgetResizable(True)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setWidget(widget)
    return area


def set_tone(widget: QWidget, tone: str) -> None:
    """Colour a frame as "info", "good", "warning" or "danger"."""
    _restyle(widget, "tone", tone)


def set_role(widget: QWidget, role: str) -> None:
    _restyle(widget, "role", role)


def _restyle(widget: QWidget, name: str, value: str) -> None:
    if widget.property(name) != value:
        widget.setProperty(name, value)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


class Choice(QComboBox):
    """A drop-down list of (text, value). `name` is for screen readers, where no form gives one."""

    def __init__(
        self, options: Iterable[tuple[str, Any]] = (), value: Any = None, name: str = ""
    ) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self._values: list[Any] = []
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        self.setMaxVisibleItems(20)
        self.set_options(options)
        self.choose(value)

    @property
    def value(self) -> Any:
        return self._values[self.currentIndex()] if self._values else None

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        """Scrolling past must not change a channel's role or the robot's link."""
        event.ignore()

    def set_options(self, options: Iterable[tuple[str, Any]]) -> None:
        """Replace the list without a signal, keeping the present value if it is still there."""
        present, listed = self.value, list(options)
        with QSignalBlocker(self):
            self.clear()
            self._values = [value for _, value in listed]
            self.addItems([text for text, _ in listed])
            self.choose(present)

    def choose(self, value: Any) -> None:
        if value in self._values:
            self.setCurrentIndex(self._values.index(value))

    def on_change(self, action: Callable[[], object]) -> None:
        self.currentIndexChanged.connect(lambda: action())


class TickList(QListWidget):
    """Rows of text, each with a box to tick."""

    def set_rows(self, rows: Sequence[tuple[str, bool]]) -> None:
        """Without a signal. Items are reused, because one of them may be being clicked."""
        with QSignalBlocker(self):
            self.addItems([""] * (len(rows) - self.count()))
            while self.count() > len(rows):
                self.takeItem(len(rows))
            for n, (text, is_ticked) in enumerate(rows):
                self.item(n).setText(text)
                self.item(n).setCheckState(_check_state(is_ticked))

    def tick_only(self, rows: Sequence[int]) -> None:
        for n in range(self.count()):
            self.item(n).setCheckState(_check_state(n in rows))

    def ticked(self) -> list[int]:
        return [n for n in range(self.count()) if self.item(n).checkState() == _check_state(True)]


def _check_state(is_ticked: bool) -> Qt.CheckState:
    return Qt.CheckState.Checked if is_ticked else Qt.CheckState.Unchecked


class Table(QTableWidget):
    """Read-only rows of text, selected one at a time. The column `wide` takes the spare room."""

    def __init__(self, *headings: str, wide: int = -1, name: str = "") -> None:
        super().__init__(0, len(headings))
        self.setAccessibleName(name)
        self.setHorizontalHeaderLabels(headings)
        self.verticalHeader().hide()
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setEditTriggers(QAbstractItemView.EditTrigger.NoEditTriggers)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setSelectionMode(QAbstractItemView.SelectionMode.SingleSelection)
        header = self.horizontalHeader()
        header.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft)
        header.setHighlightSections(False)
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        header.setSectionResizeMode(wide % len(headings), QHeaderView.ResizeMode.Stretch)

    def set_headings(self, headings: Sequence[str]) -> None:
        self.setColumnCount(len(headings))
        self.setHorizontalHeaderLabels(headings)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)

    def set_rows(self, rows: Sequence[Sequence[str]]) -> None:
        with QSignalBlocker(self):
            self.setRowCount(0)
            self.setRowCount(len(rows))
            for n, cells in enumerate(rows):
                for m, text in enumerate(cells):
                    self.setItem(n, m, QTableWidgetItem(text))

    def fit_rows(self) -> None:
        """Be exactly as tall as the rows, with no scroll bar."""
        rows = sum(self.rowHeight(n) for n in range(self.rowCount()))
        self.setFixedHeight(self.horizontalHeader().sizeHint().height() + rows + 4)


def _filled(layout: QBoxLayout, items: Sequence[Item], spacing: int) -> QBoxLayout:
    layout.setSpacing(spacing)
    layout.setContentsMargins(0, 0, 0, 0)
    for item in items:
        thing, stretch = item if isinstance(item, tuple) else (item, 0)
        if thing is None:
            layout.addStretch(1)
        elif isinstance(thing, QLayout):
            layout.addLayout(thing, stretch)
        else:
            layout.addWidget(thing, stretch)
    return layout
