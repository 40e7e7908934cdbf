"""The strip that always shows patient, source, recording and robot."""

from PyQt6.QtWidgets import QFrame

from ...core.base.text import tr
from ...widgets.code_label import CodeLabel
from ...widgets.controls import StopButton, label, row
from ...widgets.signals import timer
from .workstation import Workstation


class StatusStrip(QFrame):
    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self._station = station
        self.setProperty("role", "strip")
        self.setFixedHeight(34)
        fields = [CodeLabel(), label(), label(), label()]
        self.patient, self.source, self.recording, self.robot = fields
        self.stop_button = StopButton(tr("STOP"), station.press_stop, "strip-stop")
        names = (tr("Patient"), tr("Source"), tr("Recording"), tr("Robot"))
        cells = []
        for name, field, share in zip(names, fields, (5, 6, 4, 6), strict=True):
            field.setMinimumWidth(60)
            cells.append((row(label(name, "muted"), (field, 1), spacing=8), share))
        self.setLayout(row(*cells, self.stop_button, spacing=16))
        self.layout().setContentsMargins(14, 2, 10, 2)
        self._timer = timer(self, self._refresh)
        self._timer.start(200)
        for changed in (station.patient_changed, station.source_changed, station.activity_changed):
            changed.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        station = self._station
        patient, acquisition = station.patient, station.acquisition
        self.patient.setText(patient.code if patient else tr("None"))
        if acquisition is None:
            self.source.setText(tr("Not connected"))
        elif acquisition.problem:
            self.source.setText(tr("✕ Lost: {name}", name=acquisition.info.name))
        elif lost := acquisition.lost_streams:
            self.source.setText(tr("! Lost: {name}", name=", ".join(each.name for each in lost)))
        else:
            self.source.setText(f"● {acquisition.info.name}, {acquisition.info.sfreq:g} Hz")
        recording, robot = station.activity.status() if station.activity else ("", "")
        self.recording.setText(recording or tr("Off"))
        self.robot.setText(robot or tr("Not connected"))
        self.stop_button.setVisible(bool(robot))
