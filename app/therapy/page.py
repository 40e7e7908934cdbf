"""The Therapy page: first the plan, then the panel."""

from contextlib import ExitStack

from PyQt6.QtWidgets import QStackedWidget

from ...core.clinic.cued_recording import require_room
from ...core.clinic.therapy import Therapy
from ...core.online.interlock import require_fit_to_drive
from ...core.robots.link import RobotLink
from ...core.signals.channels import columns_of
from ...core.text import tr
from ...widgets.controls import column, label, panel
from ..shell.tasks import TaskBar
from ..shell.workstation import Workstation
from .panel import TherapyPanel
from .setup import TherapySetup

_ROOM_FOR_MINUTES = 30


class TherapyPage(QStackedWidget):
    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self._station = station
        self.tasks = TaskBar()
        self.setup = TherapySetup(station, self.tasks.banner, self._try_to_start)
        self.panel = TherapyPanel(station)
        self.addWidget(
            panel(column(label(tr("Therapy"), "title"), self.tasks, (self.setup, 1), spacing=5))
        )
        self.addWidget(self.panel)
        self.panel.ended.connect(self._ended)
        self.tasks.busy_changed.connect(lambda: self.setup.setEnabled(not self.tasks.is_busy))
        station.patient_changed.connect(self.tasks.cancel)

    def _try_to_start(self) -> None:
        with self.tasks.banner.catching():
            self._start()

    def _start(self) -> None:
        station, model, calibration = self._station, self.setup.model, self.setup.stored_calibration
        assert model
        station.require_idle()
        acquisition, plan = station.require_signal(), self.setup.plan()
        patient_key = station.patient.key if station.patient else ""
        columns_of(acquisition.info.channels, model.inputs)
        if plan.robot_url:
            require_fit_to_drive(model, patient_key, plan.arm, acquisition.info.simulated)
        require_room(station.clinic.database.folder, acquisition.info, _ROOM_FOR_MINUTES)
        self.panel.display.load_sounds()

        def begin(robot: RobotLink | None) -> None:
            with ExitStack() as on_failure:
                if robot:
                    on_failure.callback(robot.close)
                station.require_idle()
                path = station.clinic.sessions.begin(calibration).path if calibration else None
                therapy = Therapy(station.require_signal(), model, robot, plan, patient_key, path)
                on_failure.pop_all()
            self.setCurrentWidget(self.panel)
            self.panel.begin(therapy, is_recorded=path is not None)

        if plan.robot_url:
            self.tasks.run(
                tr("Connecting to the robot"),
                lambda _: RobotLink(plan.robot_url, acquisition.source.speed),
                begin,
                RobotLink.close,
            )
        else:
            begin(None)

    def _ended(self) -> None:
        self.setCurrentIndex(0)
        self._station.store_changed.emit()
        if self.setup.stored_calibration:
            review = tr("Review it"), lambda: self._station.page_requested.emit("review")
            self.tasks.banner.say(tr("The session is saved."), "good", review)
