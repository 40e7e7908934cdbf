"""The choice of view and its settings."""

from dataclasses import replace

from PyQt6.QtWidgets import QCheckBox, QDoubleSpinBox, QLineEdit, QWidget

from ...core.decoders.feature_selection import SELECTORS
from ...core.decoders.registry import DECODERS
from ...core.research.erd_maps import PRESETS, ErdSettings, expected_erd_time
from ...core.research.evaluating import EvaluationRequest
from ...core.research.plots import PlotRequest
from ...core.research.requests import ErdRequest, Request
from ...core.research.study import Span, Study
from ...core.text import listed, tr
from ...widgets.controls import Choice, column, form, row


class SpanField(QWidget):
    def __init__(self, low: float, high: float, step: float) -> None:
        super().__init__()
        self._boxes = QDoubleSpinBox(), QDoubleSpinBox()
        for box in self._boxes:
            box.setRange(low, high)
            box.setSingleStep(step)
            box.setDecimals(1 if step < 1 else 0)
        self.setLayout(row(*((box, 1) for box in self._boxes), spacing=4))

    def set_span(self, span: tuple[float, float]) -> None:
        for box, value in zip(self._boxes, span, strict=True):
            box.setValue(value)

    def centre_on(self, value: float) -> None:
        half = (self._boxes[1].value() - self._boxes[0].value()) / 2
        self.set_span((value - half, value + half))

    @property
    def span(self) -> Span:
        return self._boxes[0].value(), self._boxes[1].value()


class OptionsForm(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.view = Choice(
            [
                (tr("ERD/ERS maps"), ("erd", "maps")),
                (tr("Band time courses"), ("erd", "courses")),
                (tr("ERD/ERS by second"), ("erd", "table")),
                (tr("Slow potentials"), ("plot", "potentials")),
                (tr("Single trials"), ("plot", "trials")),
                (tr("Spectra before movement"), ("plot", "spectra")),
                (tr("r² map"), ("plot", "r2")),
                (tr("CSP patterns"), ("plot", "patterns")),
                (tr("CVA discriminant power"), ("plot", "cva")),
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
        self.correct = QCheckBox(tr("Correct (FDR)"))
        self.method = Choice(((name, name) for name in DECODERS), "auto")
        self.select = Choice([(tr("As the paper"), None), *((name, name) for name in SELECTORS)])
        self.offline = QCheckBox(tr("Also offline"))
        self.offline.setChecked(True)
        for field, meaning in (
            (self.band, tr("The frequencies of the head map and of the time courses.")),
            (self.time, tr("The stretch that the head map averages, from the onset.")),
            (self.preset, tr("Fills in the baseline, the span and the range below.")),
            (self.baseline, tr("The rest that power is compared with, from the onset.")),
            (self.span, tr("The stretch around each onset that is analysed.")),
            (self.freqs, tr("The frequencies that are analysed.")),
            (self.correct, tr("Control the false discovery rate over all cells.")),
            (self.offline, tr("Also with filters that use future samples, as no live system can.")),
        ):
            field.setToolTip(meaning)
        self._form = form(
            (tr("Compare"), self.by),
            (tr("Channels"), self.channels),
            (tr("Band (Hz)"), self.band),
            (tr("Time (s)"), self.time),
            (tr("Preset"), self.preset),
            (tr("Baseline (s)"), self.baseline),
            (tr("Span (s)"), self.span),
            (tr("Range (Hz)"), self.freqs),
            (tr("Reference"), self.reference),
            (tr("p values"), self.correct),
            (tr("Method"), self.method),
            (tr("Features"), self.select),
            (tr("Filters"), self.offline),
        )
        self._form.setVerticalSpacing(3)
        self.setLayout(column(self.view, self._form, spacing=6))
        for choice in (self.view, self.method):
            choice.on_change(self._show_fields)
        self.preset.on_change(self._apply_preset)
        self.band.set_span((8, 13))
        self._apply_preset()
        self._show_fields()

    @property
    def is_quick(self) -> bool:
        return bool(self.view.value[0] != "evaluate")

    def request(self, study: Study) -> Request:
        """A hidden field has no say."""
        (analysis, view), shown = self.view.value, self._fields()
        if analysis == "evaluate":
            select = self.select.value if self.select in shown else None
            return EvaluationRequest(study, self.method.value, select, self.offline.isChecked())
        by = self.by.value if self.by in shown else None
        channels = listed(self.channels.text()) if self.channels in shown else ()
        if analysis == "plot":
            return PlotRequest(study, view, by, channels)
        settings = ErdSettings(
            baseline=self.baseline.span,
            span=self.span.span,
            freqs=self.freqs.span,
            reference=self.reference.value,
            correction="fdr" if self.correct in shown and self.correct.isChecked() else "none",
        )
        band, time = (field.span if field in shown else None for field in (self.band, self.time))
        return ErdRequest(replace(study, rest=None), settings, view, by, channels, band, time)

    def _fields(self) -> list[QWidget]:
        command, kind = self.view.value
        if command == "evaluate":
            return [
                self.method,
                *([self.select] if self.method.value.startswith("ar-") else []),
                self.offline,
            ]
        mapping = [self.preset, self.baseline, self.span, self.freqs, self.reference]
        by_kind: dict[str, list[QWidget]] = {
            "maps": [self.by, self.channels, self.band, self.time, *mapping, self.correct],
            "courses": [self.by, self.channels, self.band, *mapping],
            "table": [self.by, self.channels, *mapping],
            "potentials": [self.by, self.channels],
            "trials": [self.by, self.channels],
            "spectra": [self.channels],
            "cva": [self.by],
        }
        return by_kind.get(kind, [])

    def _show_fields(self) -> None:
        shown = self._fields()
        for n in range(self._form.rowCount()):
            field = self._form.itemAt(n, self._form.ItemRole.FieldRole).widget()
            self._form.setRowVisible(n, any(field is each for each in shown))

    def _apply_preset(self) -> None:
        preset = PRESETS[self.preset.value]
        for field, span in (
            (self.baseline, preset.baseline),
            (self.span, preset.span),
            (self.freqs, preset.freqs),
        ):
            field.set_span(span)
        self.time.set_span(expected_erd_time(self.preset.value == "cued"))
