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
from ...core.clinic.sessions import StoredSession
from ...core.decoders.model import Model
from ...core.online.cued_recording import require_room
from ...core.online.interlock import require_fit_to_drive
from ...core.reports.session_record import SessionRecord
from ...core.robots.link import RobotLink
from ...core.signals.channels import columns_of
from ...core.therapy.concerns import Concern, Remedy
from ...core.therapy.dose import Tally
from ...core.therapy.encouragement import Score
from ...core.therapy.visit import Therapy
from ...widgets.controls import STRETCH, column, label, panel, row
from ...widgets.message_slot import MessageSlot
from ..shell.tasks import TaskBar
from ..shell.workstation import Workstation
from .panel import TherapyPanel
from .refitting import Refitting
from .setup import TherapySetup
from .starting import plan_for, with_signal

_ROOM_FOR_MINUTES = 30


class Prepared(NamedTuple):
    model: Model
    done: int
    """The visit's repetitions so far."""
    score: Score
    robot: RobotLink | None


class TherapyPage(QStackedWidget):
    def __init__(self, station: Workstation) -> None:
        super().__init__()
        self._station = station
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
            self.refitting.view.offer(
                self.setup.arm.value, self.refitting.material().top_up_protocol().minutes
            )
            self.setup.open_link.hide()
            self._between.setCurrentWidget(self.refitting.view)

        self._once_connected(show)

    def _once_connected(self, action: Callable[[], None]) -> None:
        with self.tasks.banner.catching():
            self._station.require_idle()
            with_signal(self._station, self.tasks, self.setup.form.value().source, action)

    def _show_setup(self) -> None:
        self.setup.open_link.show()
        self._between.setCurrentWidget(self.setup)

    def _forget_patient(self) -> None:
        self.tasks.cancel()
        self.tasks.banner.hide()
        self._show_setup()

    def _start(self) -> None:
        station, setup, clinic = self._station, self.setup, self._station.clinic
        acquisition, model, calibration = station.require_signal(), setup.model, setup.calibration
        assert model
        plan = plan_for(setup.form.value(), model, station)
        patient_key = calibration.patient if calibration else ""
        if not self._has_the_electrodes(model):
            return
        if plan.robot_url:
            require_fit_to_drive(model, patient_key, plan.arm, acquisition.info.simulated)
        require_room(clinic.database.folder, acquisition.info, _ROOM_FOR_MINUTES)
        self.panel.display.load_sounds()
        material, today, own = None, setup.visit.under_way, []
        if calibration and station.patient:
            setup.prescribe(acquisition.source.address)
            material = self.refitting.material()
            own = [s for s in clinic.sessions.of(station.patient) if s.calibration.arm == plan.arm]

        def prepare(_: Progress) -> Prepared:
            ready = material.with_signatures() if material else model
            done = moves = before = 0
            for session in own:
                if not (counts := _tally(session, model)):
                    continue
                if today and session.visit == today.key:
                    done, moves = done + counts.repetitions, moves + counts.moves
                else:
                    before += counts.repetitions
            n_finished = sum(count // plan.set_size for count in (before, done))
            # The robot comes last, because it expects heartbeats from the moment it is connected.
            robot = RobotLink(plan.robot_url, acquisition.source.speed) if plan.robot_url else None
            return Prepared(ready, done, Score(moves, n_finished=n_finished), robot)

        def begin(prepared: Prepared) -> None:
            ready, done, score, robot = prepared
            with ExitStack() as on_failure:
                on_failure.callback(_close_robot, prepared)
                station.require_idle()
                signal, path = station.require_signal(), None
                if calibration:
                    visit = setup.visit.begin()
                    path = clinic.sessions.begin(calibration, visit).path
                    proven = self.refitting.proven_today(visit.key, calibration.key)
                    ready = replace(ready, signatures=(*ready.signatures, *proven))
                therapy = Therapy(signal, ready, robot, plan.resumed_after(done), patient_key, path)
                on_failure.pop_all()
            self.setCurrentWidget(self.panel)
            self.panel.begin(therapy, path is not None, score, plan.goal)

        self.tasks.run(tr("Starting"), prepare, begin, _close_robot)

    def _has_the_electrodes(self, model: Model) -> bool:
        channels = self._station.require_signal().info.channels
        try:
            columns_of(channels, model.inputs)
        except PremotorError as error:
            present = {channel.name.casefold() for channel in channels}
            missing = [name for name in model.inputs if name.casefold() not in present]
            if not self.setup.calibration or len(missing) > len(model.inputs) / 2:
                raise
            offer = tr("Continue without {names}", names=", ".join(missing[:4]))
            self.tasks.banner.say(error.cause, "danger", (offer, partial(self._leave_out, missing)))
            return False
        return True

    def _leave_out(self, names: Sequence[str]) -> None:
        with self.tasks.banner.catching():
            self.refitting.leave_out(names, self.start)

    def _end_for_remedy(self, concern: Concern) -> None:
        """The visit keeps its count, and the next session goes on from it."""
        self.panel.finish()
        if concern.remedy == Remedy.LEAVE_OUT:
            self._leave_out(concern.electrodes)
        else:
            self.offer_top_up()

    def _ended(self, done: int, goal: int) -> None:
        self.setCurrentIndex(0)
        self._station.store_changed.emit()
        if self.setup.calibration:
            self.tasks.banner.say(
                tr(
                    "The session is saved. This visit has {done} of its {goal} repetitions.",
                    done=done,
                    goal=goal,
                ),
                "good",
                (tr("Review it"), lambda: self._station.page_requested.emit("review")),
                (tr("Finish the visit…"), self.setup.visit.finish),
            )


def _tally(session: StoredSession, model: Model) -> Tally | None:
    if session.summary:
        return session.summary.tally
    try:
        return SessionRecord.read(session, model).tally
    except PremotorError:  # A damaged log must not keep the patient waiting.
        return None


def _close_robot(prepared: Prepared) -> None:
    if prepared.robot:
        prepared.robot.close()
