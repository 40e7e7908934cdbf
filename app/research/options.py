"""The choice of view and its settings, with the fields that only this page has."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from PyQt6.QtWidgets import QCheckBox, QDoubleSpinBox, QLineEdit, QWidget

from ...core.base.text import listed, tr
from ...core.decoders.estimators.feature_selection import SELECTORS
from ...core.decoders.registry import DECODERS, decoder_class
from ...core.research.analyser import Request
from ...core.research.erd.analysis import ErdRequest
from ...core.research.erd.settings import PRESETS, ErdSettings, expected_erd_time
from ...core.research.evaluation.analysis import EvaluationRequest
from ...core.research.figures.catalogue import PLOTS
from ...core.research.figures.request import PlotRequest
from ...core.research.recordings import Cleaning, Span, Study
from ...widgets.controls import Choice, DecimalBox, button, column, form, label, row
from ...widgets.signals import signal
from ..shell.parts.dialog import ask_to_open

_CSP_METHODS = "csp-svm,csp-cnn,csp-rnn"
_USUAL_LIMITS = {
    "r2": (0, 0.2),
    "patterns": (-1, 1),
    "cva": (0, 20),
    "lew-cva": (0, 20),
    "eog": (-1, 1),
}


class SpanField(QWidget):
    """Two numbers: from and to."""

    def __init__(self, low: float, high: float, step: float, decimals: int | None = None) -> None:
        super().__init__()
        self._boxes = DecimalBox(), DecimalBox()
        for box in self._boxes:
            box.setRange(low, high)
            box.setSingleStep(step)
            box.setDecimals(decimals or (1 if step < 1 else 0))
            box.setMinimumWidth(60)
        self.setLayout(row(*((box, 1) for box in self._boxes), spacing=4))

    def set_span(self, span: Span) -> None:
        for box, value in zip(self._boxes, span, strict=True):
            box.setValue(value)

    def centre_on(self, value: float, within: Span) -> None:
        """It keeps its length, as far as that fits."""
        length = min(abs(self.span[1] - self.span[0]), within[1] - within[0])
        first = min(max(value - length / 2, within[0]), within[1] - length)
        self._boxes[0].setValue(first)
        self._boxes[1].setValue(self._boxes[0].value() + length)

    @property
    def span(self) -> Span:
        return self._boxes[0].value(), self._boxes[1].value()


class OptionalSpan(QWidget):
    """A span that counts only while its box is ticked."""

    def __init__(self, name: str, field: SpanField, span: Span) -> None:
        super().__init__()
        self.tick, self.field = QCheckBox(), field
        self.tick.setAccessibleName(name)
        self.tick.toggled.connect(field.setEnabled)
        field.setEnabled(False)
        field.set_span(span)
        self.setLayout(row(self.tick, (field, 1), spacing=0))

    @property
    def span(self) -> Span | None:
        return self.field.span if self.tick.isChecked() else None


class EyeBlockField(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.path: Path | None = None
        self._name, self.button = label(role="muted"), button("", self._change, "link")
        self._name.setMinimumWidth(30)
        self.setLayout(row((self._name, 1), self.button, spacing=4))
        self.set_path(None)

    def set_path(self, path: Path | None) -> None:
        self.path = path
        self._name.setText(path.name if path else tr("None"))
        self.button.setText(tr("Remove") if path else tr("Choose…"))

    def _change(self) -> None:
        self.set_path(
            None if self.path else ask_to_open(self, tr("A recording of eye movements"), "")
        )


class OptionsForm(QWidget):
    changed = signal()

    def __init__(self) -> None:
        super().__init__()
        self._is_cued = False
        self.view = Choice(
            [
                (tr("ERD/ERS maps"), ("erd", "maps")),
                (tr("Band time courses"), ("erd", "courses")),
                (tr("ERD/ERS by second"), ("erd", "table")),
                (tr("Significant ERD/ERS by second"), ("erd", "significant")),
                *((plot.title, ("plot", name)) for name, plot in PLOTS.items()),
                (tr("A paper's evaluation"), ("evaluate", "")),
            ]
        )
        self.view.setAccessibleName(tr("View"))
        self.by = Choice(
            [(tr("Nothing"), None), (tr("Movements"), "class"), (tr("Files or days"), "file")]
        )
        self.channels = QLineEdit()
        self.channels.setPlaceholderText(tr("Default; C3,C4; or all"))
        self.preset = Choice(
            [("Gudiño-Mendoza", "gudino"), (tr("Same limb"), "same-limb"), (tr("Cued"), "cued")]
        )
        self.baseline, self.span, self.time = (SpanField(-60, 60, 0.5) for _ in range(3))
        self.freqs, self.band = SpanField(1, 200, 1), SpanField(1, 200, 1)
        self.reference = Choice(
            [(tr("Average"), "average"), (tr("Laplacian"), "laplacian"), (tr("Original"), "none")]
        )
        self.correct = Choice(
            [(tr("Uncorrected"), "none"), (tr("FDR"), "fdr"), (tr("Clusters (slow)"), "cluster")]
        )
        self.colours = OptionalSpan(tr("Own colour limits"), SpanField(-999, 999, 5, 2), (-50, 50))
        self.wait = OptionalSpan(tr("Limit the wait"), SpanField(0, 60, 0.5), (3, 11))
        self.reject, self.correct_eyes = QCheckBox(tr("Reject trials")), QCheckBox(tr("Correct"))
        self.eye_block = EyeBlockField()
        methods = [(f"{decoder_class(name).title} ({name})", name) for name in DECODERS]
        self.method = Choice([*methods, (tr("The three CSP classifiers"), _CSP_METHODS)], "auto")
        self.method.view().setMinimumWidth(self.method.view().sizeHintForColumn(0) + 20)
        self.select = Choice([(tr("As the paper"), None), *((name, name) for name in SELECTORS)])
        self.offline = QCheckBox(tr("Also offline"))
        for box in (self.offline, self.reject, self.correct_eyes):
            box.setChecked(True)
        self._lay_out()
        for choice in (self.view, self.method):
            choice.on_change(self._show_fields)
        self.preset.on_change(self._apply_preset)
        self.view.on_change(self._reset_colours)
        self._announce_changes()
        self.band.set_span((8, 13))
        self._apply_preset()
        self._show_fields()

    @property
    def is_quick(self) -> bool:
        """Whether the view may be made at each change, without the button Show."""
        is_permuted = self.correct in self._fields() and self.correct.value == "cluster"
        return self.view.value[0] != "evaluate" and not is_permuted

    @property
    def limits(self) -> Span | None:
        return self.colours.span if self.colours in self._fields() else None

    def set_cued(self, is_cued: bool) -> None:
        self._is_cued = is_cued
        self.preset.choose("cued" if is_cued else "gudino")
        self._show_fields()

    def request(self, study: Study) -> Request:
        """A hidden field has no say."""
        (analysis, view), shown = self.view.value, self._fields()
        cleaning = Cleaning()
        if self.reject in shown:
            cleaning = replace(
                study.cleaning,
                reject=self.reject.isChecked(),
                correct_eyes=self.correct_eyes in shown and self.correct_eyes.isChecked(),
                cue_to_onset=self.wait.span if self.wait in shown else None,
            )
        has_rest = analysis == "evaluate" or (analysis == "plot" and "rest" in PLOTS[view].options)
        study = replace(study, cleaning=cleaning, rest=study.rest if has_rest else None)
        if analysis == "evaluate":
            select = self.select.value if self.select in shown else None
            return EvaluationRequest(study, self.method.value, select, self.offline.isChecked())
        by = self.by.value if self.by in shown else None
        channels = listed(self.channels.text()) if self.channels in shown else ()
        if analysis == "plot":
            eyes = self.eye_block.path if self.eye_block in shown else None
            return PlotRequest(study, view, by, channels, eyes)
        settings = ErdSettings(
            baseline=self.baseline.span,
            span=self.span.span,
            freqs=self.freqs.span,
            reference=self.reference.value,
            correction=self.correct.value if self.correct in shown else "none",
        )
        band, time = (field.span if field in shown else None for field in (self.band, self.time))
        return ErdRequest(study, settings, view, by, channels, band, time)

    def _lay_out(self) -> None:
        self._form = form(
            (tr("Compare"), self.by),
            (tr("Channels"), self.channels),
            (tr("Method"), self.method),
            (tr("Features"), self.select),
            (tr("Filters"), self.offline),
            (tr("Artefacts"), self.reject),
            (tr("Eyes"), self.correct_eyes),
            (tr("Eye block"), self.eye_block),
            (tr("Band (Hz)"), self.band),
            (tr("Time (s)"), self.time),
            (tr("p values"), self.correct),
            (tr("Preset"), self.preset),
            (tr("Baseline (s)"), self.baseline),
            (tr("Span (s)"), self.span),
            (tr("Range (Hz)"), self.freqs),
            (tr("Reference"), self.reference),
            (tr("Wait (s)"), self.wait),
            (tr("Colours"), self.colours),
        )
        self.offline.setToolTip(
            tr("Also with filters that use future samples, as no live system can.")
        )
        self.reject.setToolTip(tr("The tab Trials shows which, and lets you overrule it."))
        self.correct_eyes.setToolTip(tr("Take out blinks and glances, by EOG or the forehead."))
        self.eye_block.setToolTip(tr("A recording of blinks and glances."))
        self.band.setToolTip(tr("The frequencies of the head map and of the time courses."))
        self.time.setToolTip(tr("The stretch that the head map averages, from the onset."))
        self.correct.setToolTip(tr("How the many cells of a map are allowed for."))
        self.preset.setToolTip(tr("Fills in the baseline, the span and the range below."))
        self.baseline.setToolTip(tr("The rest that power is compared with, from the onset."))
        self.span.setToolTip(tr("The stretch around each onset that is analysed."))
        self.freqs.setToolTip(tr("The frequencies that are analysed."))
        self.wait.setToolTip(tr("Use only trials that begin so long after their cue."))
        self.colours.setToolTip(tr("Set the ends of the colour scale yourself."))
        self._form.setVerticalSpacing(3)
        self.setLayout(column(self.view, self._form, spacing=6))

    def _fields(self) -> list[QWidget]:
        (command, kind), wait = self.view.value, [self.wait] * (not self._is_cued)
        if command == "evaluate":
            select = [self.select] * self.method.value.startswith("ar-")
            return [self.method, *select, self.offline, self.reject, *wait]
        cleaning = [self.reject, self.correct_eyes, *wait]
        if command == "plot":
            plot = PLOTS[kind]
            fields = {"by": self.by, "channels": self.channels, "eyes": self.eye_block}
            own = [field for name, field in fields.items() if name in plot.options]
            colours = [self.colours] * plot.has_colour_scale
            return [*own, *colours, *cleaning * (not plot.shows_eyes)]
        mapping = [self.preset, self.baseline, self.span, self.freqs, self.reference]
        by_kind: dict[str, list[QWidget]] = {
            "maps": [self.band, self.time, self.correct, self.colours],
            "courses": [self.band],
            "table": [self.colours],
            "significant": [self.correct, self.colours],
        }
        return [self.by, self.channels, *cleaning, *mapping, *by_kind[kind]]

    def _show_fields(self) -> None:
        shown = self._fields()
        for n in range(self._form.rowCount()):
            field = self._form.itemAt(n, self._form.ItemRole.FieldRole).widget()
            self._form.setRowVisible(n, any(field is each for each in shown))

    def _reset_colours(self) -> None:
        """Their unit differs from one kind of view to the next."""
        self.colours.tick.setChecked(False)
        self.colours.field.set_span(_USUAL_LIMITS.get(self.view.value[1], (-50, 50)))

    def _announce_changes(self) -> None:
        signals: list[Any] = [self.channels.textChanged, self.eye_block.button.clicked]
        signals += [field.currentIndexChanged for field in self.findChildren(Choice)]
        signals += [field.toggled for field in self.findChildren(QCheckBox)]
        signals += [field.valueChanged for field in self.findChildren(QDoubleSpinBox)]
        for each in signals:
            each.connect(self.changed)

    def _apply_preset(self) -> None:
        preset = PRESETS[self.preset.value]
        self.baseline.set_span(preset.baseline)
        self.span.set_span(preset.span)
        self.freqs.set_span(preset.freqs)
        self.time.set_span(expected_erd_time(self.preset.value == "cued"))
