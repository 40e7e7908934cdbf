"""The Therapy page: the prescription, the top-up, and the panel of a running session."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from PyQt6.QtWidgets import QStackedWidget

from ...core.base.errors import PremotorError
from ...core.base.progress import Progress
from ...core.base.text import tr
from ...core.decoders.model import Model
from ...core.online.cued_recording import require_room
from ...core.robots.link import RobotLink
from ...core.signals.channels import columns_of
from ...core.sources.addresses import open_source
from ...core.sources.base import Source
from ...core.therapy.appointment import Appointment, Start
from ...core.therapy.concerns import Concern, Remedy
from ...core.therapy.prescribing import plan_for
from ...core.therapy.rig import Rig
from ...core.therapy.visit import Visit
from ...widgets.controls import STRETCH, column, label, panel, row
from ...widgets.notices import MessageSlot
from ..shell.parts.source_picker import is_self_explanatory
from ..shell.tasks import TaskBar
from ..shell.workstation import Workstation
from .panel import TherapyPanel
from .refitting import Refitting
from .setup import TherapySetup

_ROOM_FOR_MINUTES = 30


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
        self._filed_with: Appointment | None = None
        self.tasks = TaskBar()
        self.setup = TherapySetup(station, self.tasks.banner, self.start, self.offer_top_up)
        self.refitting = Refitting(station, self.tasks, self.setup, self._show_setup)
        self.panel = TherapyPanel(station)
        self._between = QStackedWidget()
        self._between.addWidget(self.setup)
        self._between.addWidget(self.refitting.view)
        title = panel(row(label(tr("Therapy"), "title"), STRETCH, self.setup.open_link))
        self.addWidget(panel(column(MessageSlot(title, self.tasks), (self._between, 1), spacing=4)))
        self.addWidget(self.panel)
        self.panel.ended.connect(self._ended)
        self.panel.remedy_requested.connect(self._end_for_remedy)
        self.tasks.busy_changed.connect(lambda: self.setup.setEnabled(not self.tasks.is_busy))
        station.patient_changed.connect(self._forget_patient)

    def start(self) -> None:
        self._once_connected(self._start)

    def offer_top_up(self) -> None:
        def show() -> None:
            self.setup.prescribe(self._station.require_signal().source.address)
            minutes = self.refitting.refitter().top_up_protocol().minutes
            self.refitting.view.offer(self.setup.appointment.arm, minutes)
            self.setup.open_link.hide()
            self._between.setCurrentWidget(self.refitting.view)

        self._once_connected(show)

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

    def _show_setup(self) -> None:
        self.setup.open_link.show()
        self._between.setCurrentWidget(self.setup)

    def _forget_patient(self) -> None:
        self.tasks.clear()
        self._show_setup()

    def _start(self) -> None:
        station, setup, signal = self._station, self.setup, self._station.require_signal()
        if model := setup.from_file:
            start, refitter = Start(plan_for(setup.form.value(), model, signal), model), None
        else:
            setup.prescribe(signal.source.address)
            start, refitter = setup.appointment.start(signal), self.refitting.refitter()
        if not self._has_the_electrodes(start):
            return
        require_room(station.clinic.database.folder, signal.info, _ROOM_FOR_MINUTES)
        self.panel.display.load_sounds()

        def prepare(progress: Progress) -> _Prepared:
            model = refitter.with_signatures() if refitter else start.model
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
                proven = self.refitting.proven_today(calibration)
                model = replace(model, signatures=(*model.signatures, *proven))
                connect = partial(Rig, signal, model, robot, plan, calibration.patient)
                visit = self.setup.appointment.open(start, signal, connect)
            else:
                visit = Visit(Rig(signal, model, robot, plan), plan)
            on_failure.pop_all()
        self._filed_with = self.setup.appointment if calibration else None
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
        if concern.remedy == Remedy.LEAVE_OUT:
            self._leave_out(concern.electrodes)
        else:
            self.offer_top_up()

    def _ended(self, visit: Visit) -> None:
        self.setCurrentIndex(0)
        if self._filed_with is None:
            return
        delivery, banner = visit.state.delivery, self.tasks.banner
        with banner.catching():
            try:
                self._filed_with.close()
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
