"""The Therapy page: the prescription, and the panel of a running session."""

from collections.abc import Callable, Sequence
from concurrent.futures import wait
from contextlib import ExitStack
from functools import partial
from typing import NamedTuple

from PyQt6.QtWidgets import QStackedWidget

from ...core.base.errors import PremotorError
from ...core.base.progress import Progress
from ...core.base.text import tr
from ...core.clinic.calibrations import Calibration
from ...core.clinic.refits import Refit
from ...core.decoders.model import Model
from ...core.learning.findings import Finding
from ...core.online.cued_recording import require_room
from ...core.robots.link import RobotLink
from ...core.signals.channels import columns_of
from ...core.sources.addresses import open_source
from ...core.sources.base import Source
from ...core.therapy.appointment import Appointment, Start
from ...core.therapy.concerns import Concern
from ...core.therapy.prescribing import plan_for
from ...core.therapy.rig import Rig
from ...core.therapy.tutor import Tutor
from ...core.therapy.visit import Visit
from ...widgets.controls import STRETCH, column, label, panel, row
from ...widgets.notices import MessageSlot
from ...widgets.signals import timer
from ..shell.parts.source_picker import is_self_explanatory
from ..shell.tasks import TaskBar
from ..shell.workstation import Workstation
from .panel import TherapyPanel
from .refitting import Refitting
from .setup import TherapySetup

_ROOM_FOR_MINUTES = 30
_POLL_MS = 200


class _Prepared(NamedTuple):
    model: Model
    robot: RobotLink | None

    def discard(self) -> None:
        if self.robot:
            self.robot.close()


class TherapyPage(QStackedWidget):
    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self._station = station
        self._filed: tuple[Appointment, Calibration] | None = None
        self.tasks = TaskBar()
        self.setup = TherapySetup(station, self.tasks.banner, self.start)
        self.refitting = Refitting(station, self.tasks, self.setup)
        self.tutor = Tutor(station.clinic)
        self.panel = TherapyPanel(station)
        title = panel(row(label(tr("Therapy"), "title"), STRETCH, self.setup.open_link))
        self.addWidget(panel(column(MessageSlot(title, self.tasks), (self.setup, 1), spacing=4)))
        self.addWidget(self.panel)
        self.panel.ended.connect(self._ended)
        self.panel.remedy_requested.connect(self._end_for_remedy)
        self.tasks.busy_changed.connect(lambda: self.setup.setEnabled(not self.tasks.is_busy))
        station.patient_changed.connect(self.tasks.clear)
        self._timer = timer(self, self._attend_to_learning)
        self._timer.start(_POLL_MS)

    def start(self) -> None:
        self._once_connected(self._prescribe_and_learn)

    def _once_connected(self, action: Callable[[], None]) -> None:
        """With no source connected, it first connects the one that this arm had last time."""
        station = self._station

        def use(source: Source) -> None:
            known = station.clinic.amplifiers.recall(source.info)
            if not (known or is_self_explanatory(source.info)):
                source.close()
                raise PremotorError(
                    tr("The amplifier's channels are not as they were last time."),
                    tr("Connect it on the Signal page, and name them."),
                )
            station.use_source(source, known, connect)
            action()

        def connect(_: Progress) -> Source:
            return open_source(address, station.speed)

        with self.tasks.banner.catching():
            station.require_idle()
            address = self.setup.form.value().source
            if station.acquisition or not address:
                action()
            else:
                self.tasks.run(tr("Connecting the amplifier"), connect, use, lambda s: s.close())

    def _prescribe_and_learn(self) -> None:
        """What the last visit has to teach is learnt first, if it has not been yet."""
        setup, tutor = self.setup, self.tutor
        if setup.from_file:
            self._start()
            return
        setup.prescribe(self._station.require_signal().source.address)
        assert setup.calibration
        was_busy = tutor.work is not None  # Perhaps for another patient.
        tutor.begin(setup.calibration)
        if (work := tutor.work) is None:
            self._start()
            return

        def wait_for_it(progress: Progress) -> None:
            while not wait([work], _POLL_MS / 1000).done:
                progress(0, tr("Preparing the detector"))

        def go_on(_: None) -> None:
            try:
                findings = tutor.poll()
            except PremotorError as error:
                self.tasks.banner.say(
                    str(error), "warning", (tr("Begin anyway"), self._start_anyway)
                )
                return
            if not self._tell(findings):
                (self._prescribe_and_learn if was_busy else self._start)()

        self.tasks.run(tr("Preparing the detector"), wait_for_it, go_on, again=self.start)

    def _start_anyway(self) -> None:
        self._once_connected(self._start)

    def _attend_to_learning(self) -> None:
        if self._filed and self.currentWidget() is self.panel:
            self.tutor.attend(self.panel.visit, self._filed[1])
        elif self.tutor.work and not (self.tasks.is_busy or self._station.activity):
            with self.tasks.banner.catching():
                self._tell(self.tutor.poll())

    def _tell(self, findings: Sequence[Refit]) -> bool:
        """Whether there is news that must be read before a session begins."""
        if findings and not self.setup.is_editing:
            self.setup.refresh()
        calibration = self.setup.calibration
        history = self._station.clinic.refits.of(calibration) if calibration else []
        is_news = any(r.finding == Finding.PROVEN and r in history for r in findings)
        if is_news:
            said = tr("Practice has shown a signal, so the robot may now be used.")
            self.tasks.banner.say(said, "good", (tr("Choose the robot…"), self.setup.edit))
        return is_news

    def _start(self) -> None:
        station, setup, signal = self._station, self.setup, self._station.require_signal()
        if model := setup.from_file:
            start, refitter = Start(plan_for(setup.form.value(), model, signal), model), None
        else:
            start, refitter = setup.appointment.start(signal), self.refitting.refitter()
        if not self._has_the_electrodes(start):
            return
        require_room(station.clinic.database.folder, signal.info, _ROOM_FOR_MINUTES)
        self.panel.display.load_sounds()

        def prepare(progress: Progress) -> _Prepared:
            model = refitter.with_signatures(start.model) if refitter else start.model
            _ = start.so_far  # The earlier logs are read here, and not in the window's thread.
            # The robot comes last, because it expects heartbeats from the moment it is connected.
            url = start.plan.robot_url
            return _Prepared(model, RobotLink(url, signal.source.speed) if url else None)

        begin = partial(self._begin, start)
        self.tasks.run(tr("Starting"), prepare, begin, _Prepared.discard, again=self.start)

    def _begin(self, start: Start, prepared: _Prepared) -> None:
        (model, robot), calibration = prepared, start.calibration
        with ExitStack() as on_failure:
            on_failure.callback(prepared.discard)
            self._station.require_idle()
            signal = self._station.require_signal()
            if robot and robot.is_simulated:
                start = self.setup.appointment.with_simulated_robot(start)
            plan = start.plan
            if calibration:
                connect = partial(Rig, signal, model, robot, plan, calibration.patient)
                visit = self.setup.appointment.open(start, signal, connect)
            else:
                visit = Visit(Rig(signal, model, robot, plan), plan)
            on_failure.pop_all()
        self._filed = (self.setup.appointment, calibration) if calibration else None
        self.setCurrentWidget(self.panel)
        self.panel.begin(visit, calibration is not None, start.score)

    def _has_the_electrodes(self, start: Start) -> bool:
        channels, inputs = self._station.require_signal().info.channels, start.model.inputs
        try:
            columns_of(channels, inputs)
        except PremotorError as error:
            present = {channel.name.casefold() for channel in channels}
            missing = [name for name in inputs if name.casefold() not in present]
            if not start.calibration or len(missing) > len(inputs) / 2:
                raise
            offer = tr("Continue without {names}", names=", ".join(missing[:4]))
            action = offer, partial(self._leave_out, missing)
            self.tasks.banner.say(error.cause, "danger", action, about=lambda: self._station.live)
            return False
        return True

    def _leave_out(self, names: Sequence[str]) -> None:
        with self.tasks.banner.catching():
            self.refitting.leave_out(names, self.start)

    def _end_for_remedy(self, concern: Concern) -> None:
        """The visit keeps its count, and the next session goes on from it."""
        self.panel.finish()
        if self.panel.session.write_fault:  # Its message must stay.
            return
        self._leave_out(concern.electrodes)

    def _ended(self, visit: Visit) -> None:
        self.setCurrentIndex(0)
        if self._filed is None:
            return
        appointment, calibration = self._filed
        delivery, banner = visit.state.delivery, self.tasks.banner
        with banner.catching():
            try:
                appointment.close()
            finally:
                self._station.store_changed.emit()
            said = tr(
                "The session is saved. This visit has {done} of its {goal} repetitions{marks}.",
                done=delivery.dose.repetitions,
                goal=delivery.goal,
                marks=f" ({', '.join(visit.plan.marks)})" if visit.plan.marks else "",
            )
            review = tr("Review it"), lambda: self._station.page_requested.emit("review")
            banner.say(said, "good", review, (tr("Finish the visit…"), self.setup.visit.finish))
            self.tutor.begin(calibration)
