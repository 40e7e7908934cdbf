"""The trials behind a view, with the reasons for those left out, to look at and to overrule."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtWidgets import QTableWidgetItem, QWidget

from ...core.base.text import tr
from ...core.research.trial_review import Trial, TrialReview, reasons, tally
from ...widgets.charts import Plot
from ...widgets.controls import Table, button, column, label, row
from ...widgets.signals import signal
from ...widgets.theme import colors

_MOST_POINTS, _WAIT_COLUMN = 1200, 4


class TrialsView(QWidget):
    overruled = signal(int, bool)
    """With the trial's number, and whether it is to be used."""
    reset = signal()

    def __init__(self) -> None:
        super().__init__()
        self._reviewed: TrialReview | None = None
        self.summary = label(wrap=True)
        self.reset_button = button(tr("Undo my changes"), self.reset.emit, "link")
        where = tr("Trial"), tr("Recording"), tr("Onset (s)"), tr("Wait (s)")
        what = tr("Class"), tr("Largest swing"), tr("Verdict")
        self.table = Table(tr("Use"), *where, *what, wide=2)
        self.table.setAccessibleName(tr("Trials"))
        self.table.setToolTip(tr("A swing is peak to peak, and × is against the usual one."))
        self.traces = Plot(tr("Time (s)"), "µV")
        heading = row((self.summary, 1), self.reset_button)
        self.setLayout(column(heading, (self.table, 3), (self.traces, 2), spacing=4))
        self.table.itemChanged.connect(self._overrule)
        self.table.currentCellChanged.connect(self._draw)

    def show_trials(self, reviewed: TrialReview, kept: tuple[int, ...], is_overruled: bool) -> None:
        self._reviewed, trials = reviewed, reviewed.trials
        self.summary.setText(tally(trials) + " " + tr("Tick or untick a trial to overrule this."))
        self.reset_button.setVisible(is_overruled)
        chosen, scrolled = self.table.currentRow(), self.table.verticalScrollBar().value()
        self.table.set_rows([_cells(trial, trial.number in kept) for trial in trials])
        self.table.setColumnHidden(_WAIT_COLUMN, not any(trial.wait for trial in trials))
        with QSignalBlocker(self.table):
            for n, trial in enumerate(trials):
                box, states = self.table.item(n, 0), Qt.CheckState
                box.setCheckState(states.Unchecked if trial.left_out else states.Checked)
                if trial.is_fixed:
                    box.setFlags(box.flags() & ~Qt.ItemFlag.ItemIsEnabled)
        if 0 <= chosen < len(trials):
            self.table.setCurrentCell(chosen, 1 if trials[chosen].is_fixed else 0)
            self.table.verticalScrollBar().setValue(scrolled)
        else:
            first = next((n for n, trial in enumerate(trials) if trial.left_out == "artefact"), 0)
            self.table.setCurrentCell(first, 1)
        self._draw()

    def forget(self) -> None:
        self._reviewed = None
        self.table.set_rows([])

    def showEvent(self, event: object) -> None:
        self._draw()

    def _overrule(self, item: QTableWidgetItem) -> None:
        self.overruled.emit(item.row() + 1, item.checkState() == Qt.CheckState.Checked)

    def _draw(self) -> None:
        reviewed, number = self._reviewed, self.table.currentRow() + 1
        if reviewed is None or not number or not self.isVisible():
            return
        samples, swing = reviewed.traces(number), reviewed.trials[number - 1].swing

        def drawing() -> None:
            if samples is None:
                return
            step = -(-len(samples) // _MOST_POINTS)
            times, traces = np.linspace(*reviewed.window, len(samples))[::step], samples[::step].T
            joined = np.column_stack([traces, np.full(len(traces), np.nan)]).ravel()
            every = np.tile(np.append(times, times[-1]), len(traces))
            pen = pg.mkPen(colors().outline)
            self.traces.plot(every, joined, pen=pen, connect="finite", name=tr("All channels"))
            if swing:
                trace = traces[reviewed.channels.index(swing.channel)]
                self.traces.line(times, trace, colors().danger, swing.channel, width=1)
            self.traces.upright(0)

        self.traces.draw(drawing)


def _cells(trial: Trial, is_kept: bool) -> list[str]:
    swing, size = trial.swing, "–"
    if swing:
        size = tr(
            "{channel}: {uv:.0f} µV, {factor:.1f}×",
            uv=swing.uv,
            channel=swing.channel,
            factor=swing.times_usual,
        )
    if trial.left_out:
        verdict = reasons()[trial.left_out].capitalize()
    elif is_kept:
        verdict = tr("Kept by you")
    else:
        verdict = tr("Used, with an artefact") if swing and swing.is_artefact else tr("Used")
    wait = f"{trial.wait:.1f}" if trial.wait else "–"
    where = str(trial.number), trial.recording, f"{trial.onset:.1f}", wait
    return ["", *where, trial.label, size, verdict]
