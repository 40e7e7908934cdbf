"""Step 5: checking each onset, and which trials are used."""

from dataclasses import replace

import numpy as np
from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtWidgets import QTableWidgetItem

from ...core.base.text import tr
from ...core.calibration.requirements import MIN_MOVEMENTS
from ...core.clinic.reviewed_recordings import ReviewedRecording, count_good
from ...core.dsp.filters import butterworth, zero_phase
from ...core.protocols.onsets import CUE_LAG_S
from ...core.protocols.trials import Reason, Trial
from ...core.signals.channels import columns_of, names_of
from ...widgets.charts import TrialPlot
from ...widgets.controls import STRETCH, Table, button, card, label, panel, row, seconds
from .step import Step

_AROUND_S = 2.5
_FILTER_MARGIN_S = 1.0


class TrialsStep(Step):
    title = tr("Trials")

    def build(self) -> None:
        self._rows: list[tuple[ReviewedRecording, int]] = []
        self.summary = label(role="heading")
        self.table = Table(tr("Use"), tr("Movement"), tr("Remark"), name=tr("Trials"))
        self.table.horizontalHeader().setMinimumSectionSize(76)
        self.plot = TrialPlot()
        self.onset = seconds(0, step=0.02)
        self.onset.setKeyboardTracking(False)
        self.onset.setAccessibleName(tr("Onset"))
        self.reset_button = button(tr("Put back"), lambda: self._move_onset(self._trial.found_at))
        self._adjust = adjust = panel(
            row(label(tr("Onset"), "muted"), self.onset, self.reset_button, STRETCH)
        )
        self.setLayout(
            row((card("", self.summary, (self.table, 1)), 2), (card("", (self.plot, 1), adjust), 3))
        )
        self.table.itemSelectionChanged.connect(self._show_trial)
        self.table.itemChanged.connect(self._ticked)
        self.plot.onset_moved.connect(self._move_onset)
        self.onset.valueChanged.connect(self._move_onset)

    def enter(self) -> None:
        self.instruction = (
            tr("Untick a trial only if the patient did not try. All others must count.")
            if self.draft.is_prompted
            else tr(
                "Check that each line marks where the movement begins. "
                "Untick a trial to leave it out."
            )
        )
        self._adjust.setVisible(not self.draft.is_prompted)
        self._rows = [
            (reviewed, n) for reviewed in self.draft.recordings for n in range(len(reviewed.trials))
        ]
        self.table.set_rows([[str(n + 1), "", ""] for n in range(len(self._rows))])
        for n in range(len(self._rows)):
            self._show_row(n)
        self.table.setCurrentCell(0, 0)
        self._show_summary()

    def obstacle(self) -> str:
        missing = MIN_MOVEMENTS - count_good(self.draft.recordings).total()
        more = tr("At least {count} more good trials are needed.", count=missing)
        return more if missing > 0 else ""

    @property
    def _trial(self) -> Trial:
        reviewed, n = self._rows[self.table.currentRow()]
        return reviewed.trials[n]

    def _ticked(self, item: QTableWidgetItem) -> None:
        reviewed, n = self._rows[item.row()]
        accepted = item.checkState() == Qt.CheckState.Checked
        self._change(item.row(), replace(reviewed.trials[n], accepted=accepted))

    def _move_onset(self, time: float) -> None:
        self._change(self.table.currentRow(), replace(self._trial, onset=time))
        self._show_trial()

    def _change(self, place: int, trial: Trial) -> None:
        reviewed, n = self._rows[place]
        reviewed.trials[n] = trial
        with self.tasks.banner.catching():
            self.station.clinic.calibration_runs.save_review(reviewed.stored, reviewed.trials)
        self._show_row(place)
        self._show_summary()

    def _show_row(self, place: int) -> None:
        reviewed, n = self._rows[place]
        trial = reviewed.trials[n]
        remarks = [trial.reason.explanation or ("" if trial.accepted else tr("Left out by you"))]
        if trial.onset != trial.found_at:
            remarks.append(tr("Moved {shift:+.2f} s", shift=trial.onset - trial.found_at))
        with QSignalBlocker(self.table):
            tick = self.table.item(place, 0)
            tick.setCheckState(Qt.CheckState.Checked if trial.accepted else Qt.CheckState.Unchecked)
            if trial.reason == Reason.MARKED:  # No calibration reads a marked stretch.
                tick.setFlags(tick.flags() & ~Qt.ItemFlag.ItemIsUserCheckable)
            self.table.item(place, 1).setText(trial.movement)
            self.table.item(place, 2).setText(", ".join(filter(None, remarks)))

    def _show_summary(self) -> None:
        used = count_good(self.draft.recordings).total()
        self.summary.setText(
            tr("{count} of {total} trials are used", count=used, total=len(self._rows))
        )
        self.changed.emit()

    def _show_trial(self) -> None:
        if self.table.currentRow() < 0:
            return
        reviewed, trial = self._rows[self.table.currentRow()][0], self._trial
        recording, sfreq = reviewed.recording, reviewed.recording.sfreq
        emg, eeg = (names_of(recording.channels, kind) for kind in ("emg", "eeg"))
        name = reviewed.stored.emg or next(
            iter(emg), "Cz" if "Cz" in eeg else recording.channels[0].name
        )
        around = trial.found_at - _AROUND_S, trial.found_at + _AROUND_S
        if reviewed.stored.cue_locked:
            around = around[0], trial.found_at - CUE_LAG_S + reviewed.window_s
        first, last = trial.span if trial.reason == Reason.NO_MOVEMENT else around
        start = max(0, round((first - _FILTER_MARGIN_S) * sfreq))
        piece = recording.data[start : round((last + _FILTER_MARGIN_S) * sfreq)]
        low, high = (0.3, 15.0) if name in eeg else (20.0, None)
        columns = columns_of(recording.channels, [name])
        values = zero_phase(butterworth(sfreq, low, high, 2), piece[:, columns], sfreq)
        times = (start + np.arange(len(piece))) / sfreq
        shown = (times >= first) & (times <= last)
        if shown.any():
            is_prompt = reviewed.stored.cue_locked
            line = trial.found_at - CUE_LAG_S if is_prompt else trial.onset
            self.plot.show_trial(times[shown], values[shown, 0], name, line, is_prompt)
        with QSignalBlocker(self.onset):
            self.onset.setRange(max(0, first), min(last, recording.duration))
            self.onset.setValue(trial.onset)
        self.reset_button.setEnabled(trial.onset != trial.found_at)
