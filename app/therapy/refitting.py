"""The two ways to mend a calibration during a visit: without an electrode, and by a top-up."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

from ...core.base.errors import PremotorError
from ...core.base.text import tr
from ...core.calibration import score_words, verdict
from ...core.calibration.top_up import TopUp
from ...core.clinic.calibrations import (
    Calibration,
    CalibrationRun,
    Origin,
    RecordingKind,
    StoredRecording,
)
from ...core.decoders.model import Model, Signature
from ...core.online.onset_watch import OnsetKind, OnsetSource
from ...core.protocols.schedule import TrialSchedule
from ...core.therapy.refits import Refitter
from ..shell.parts.dialog import Confirmation
from ..shell.parts.recording_panel import interruption
from ..shell.tasks import TaskBar
from ..shell.workstation import Workstation
from .setup import TherapySetup
from .top_up_view import TopUpView, finding_of


class Refitting:
    def __init__(
        self, station: Workstation, tasks: TaskBar, setup: TherapySetup, leave: Callable[[], None]
    ) -> None:
        self._station, self._tasks, self._setup = station, tasks, setup
        self.view = TopUpView(station, tasks, self._record, leave)
        self.view.panel.ended.connect(self._recorded)
        self._proven: dict[tuple[str, str], tuple[Signature, ...]] = {}

    def refitter(self) -> Refitter:
        assert self._setup.calibration
        return Refitter.of(self._station.clinic, self._setup.calibration)

    def proven_today(self, calibration: Calibration) -> tuple[Signature, ...]:
        """How the EEG looked when a top-up of this visit showed that the calibration works."""
        visit = self._setup.appointment.under_way
        return self._proven.get((visit.key, calibration.key), ()) if visit else ()

    def leave_out(self, names: Sequence[str], go_on: Callable[[], None]) -> None:
        """The refit stands in for this visit alone, since the electrode may be mended."""
        refitter, listed = self.refitter(), ", ".join(names)

        def ask(made: tuple[Model, Origin]) -> None:
            model, origin = made
            if not model.usable:
                raise PremotorError(
                    tr("Without {names}, the detector is not usable.", names=listed),
                    tr("Mend the electrode, then begin again."),
                )

            def accept() -> None:
                self._setup.appointment.adopt(refitter.calibration, model, origin, is_lasting=False)
                self._setup.appointment.trace(
                    tr("This visit goes on without {names}.", names=listed)
                )
                self._station.store_changed.emit()

            figures = tr(
                "Without {names}: {after}\n\nWith it: {before}",
                names=listed,
                after=f"{verdict.headline(model)}. {score_words.summary(model.scores, False)}",
                before=score_words.summary(refitter.model.scores, False),
            )
            title = tr("Continue without {names}?", names=listed)
            dialog = Confirmation(self._setup, title, figures, tr("Continue"), accept)
            dialog.accepted.connect(go_on)  # Once it has closed, and covers STOP no more.
            unchanged = tr("The detector is unchanged. Begin again, and today's count goes on.")
            dialog.rejected.connect(lambda: self._tasks.banner.say(unchanged))
            dialog.open()

        step = tr("Refitting without {names}", names=listed)
        self._tasks.run(step, lambda progress: refitter.without(names, progress), ask)

    def _record(self) -> None:
        station, refitter = self._station, self.refitter()
        prescription, is_prompted = self._setup.appointment.prescription, refitter.model.prompted
        onsets = OnsetSource(OnsetKind.NONE)
        if not is_prompted:
            onsets = prescription.onsets.resolved(station.require_signal().info.channels)
            if onsets.kind == OnsetKind.NONE:
                raise PremotorError(
                    tr("A top-up of self-paced movements needs an onset signal."),
                    tr("Choose one in the prescription."),
                )
        source, protocol = station.require_signal().source, refitter.top_up_protocol()
        runs = station.clinic.calibration_runs
        run = CalibrationRun(prescription.patient, prescription.arm, protocol, onsets)
        runs.save(run)
        runs.close(run)  # It is too short to be worth resuming.
        emg = onsets.detail if onsets.kind == OnsetKind.EMG else ""
        stored = runs.new_recording(run, RecordingKind.RECORDED, emg, is_prompted)
        schedule = TrialSchedule(
            protocol, Counter(), cue_locked=is_prompted, names_from_onsets=False
        )
        source.use_arm(run.arm)
        self.view.panel.record(stored, schedule, onsets, protocol.minutes)

    def _recorded(self, stored: StoredRecording, fault: PremotorError | None) -> None:
        if fault:
            self._tasks.banner.say(interruption(fault), "danger")
            return
        refitter = self.refitter()
        self._tasks.run(
            tr("Testing and refitting"),
            lambda progress: replace(refitter, model=refitter.with_signatures()).topped_up(
                stored, progress
            ),
            lambda made: self._keep_the_better(refitter, *made),
        )

    def _keep_the_better(self, refitter: Refitter, result: TopUp, origin: Origin) -> None:
        appointment, before = self._setup.appointment, refitter.calibration
        if result.refitted and result.prefers_new:
            appointment.adopt(before, result.refitted, origin, result.is_lasting)
        elif result.works_today:
            self._proven[appointment.note().key, before.key] = result.signatures
        self.view.show_result(result)
        appointment.trace(tr("Top-up: {finding}", finding=finding_of(result)))
        self._station.store_changed.emit()
