"""What the pages share: the store, the present patient, the source, and what is under way."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Protocol

from PyQt6.QtCore import QObject

from ...core.base.progress import Progress
from ...core.base.text import tr
from ...core.clinic.clinic import Clinic
from ...core.clinic.patients import Patient
from ...core.clinic.screen_settings import ScreenSettings
from ...core.online.acquisition import Acquisition
from ...core.signals.channels import columns_of, names_of
from ...core.sources.base import Source, SourceInfo
from ...widgets.controls import PassingError
from ...widgets.notices import Placeholder
from ...widgets.signals import signal
from .warm_up import WarmUp

if TYPE_CHECKING:
    from ...core.dsp.quality import Quality
    from ...widgets.patient.screen import Scene


class Activity(Protocol):
    """A recording or a therapy session. While one runs, patient and source cannot change."""

    def status(self) -> tuple[str, str]:
        """Words for the status strip: on the recording, and on the robot."""

    def emergency_stop(self, reason: str = "") -> None: ...

    def armed_scene(self) -> "Scene | None":
        """The patient's present scene while a robot is armed, else None."""

    def press_onset_button(self) -> bool:
        """False if onsets do not come from a key."""

    def finish(self) -> None:
        """End at once, keeping all that was recorded."""


class Workstation(QObject):
    patient_changed = signal()
    source_changed = signal()
    store_changed = signal()
    activity_changed = signal()
    screen_changed = signal()
    page_requested = signal(str)
    calibration_saved = signal(str)
    """With its arm, once it is usable."""

    def __init__(self, clinic: Clinic, speed: float = 1.0) -> None:
        super().__init__()
        self.clinic = clinic
        self.speed = speed
        """Times real time, for the simulated patient and the file player."""
        self.patient: Patient | None = None
        self.acquisition: Acquisition | None = None
        self.reopen_source: Callable[[Progress], Source] | None = None
        self.activity: Activity | None = None
        self.why_stop_is_hidden: Callable[[], str | None] = lambda: None
        self.warm_up = WarmUp(self)

    @property
    def live(self) -> Acquisition | None:
        """The acquisition, if its signal is still coming."""
        acquisition = self.acquisition
        return acquisition if acquisition and acquisition.has_signal else None

    def electrode_quality(self) -> "dict[str, Quality]":
        """Of the live signal's EEG; empty if there is none yet."""
        from ...core.dsp.quality import WINDOW_S, assess  # The warm-up has loaded it.

        live = self.live
        names = names_of(live.info.channels, "eeg") if live else []
        if not (live and names) or live.ring.n_complete < live.info.sfreq:
            return {}
        eeg = live.ring.latest(WINDOW_S, columns_of(live.info.channels, names))[1]
        return dict(zip(names, assess(eeg, live.info.sfreq), strict=True))

    def screen_settings(self) -> ScreenSettings:
        return self.clinic.screens.of(self.patient.key) if self.patient else ScreenSettings()

    def require_idle(self) -> None:
        if self.activity:
            raise PassingError(
                tr("A recording or a therapy session is under way."),
                tr("End it first."),
                lambda: self.activity,
            )

    def require_signal(self) -> Acquisition:
        if self.live is None:
            raise PassingError(
                tr("No signal is connected."),
                tr("Connect one on the Signal page."),
                lambda: self.live,
            )
        return self.live

    def select_patient(self, patient: Patient | None) -> None:
        is_another = (patient and patient.key) != (self.patient and self.patient.key)
        if is_another:
            self.require_idle()
            # It stood in for the previous patient, and must not pass for the next one's EEG.
            source = self.acquisition.source if self.patient and self.acquisition else None
            if source and (source.info.simulated or source.is_recording):
                self.disconnect_source()
        self.patient = patient
        (self.patient_changed if is_another else self.store_changed).emit()

    def use_source(
        self,
        source: Source,
        info: SourceInfo | None = None,
        reopen: Callable[[Progress], Source] | None = None,
    ) -> None:
        self.require_idle()
        acquisition = Acquisition(source, info, reconnect_s=math.inf)
        if self.acquisition:
            self.acquisition.stop()
        self.acquisition, self.reopen_source = acquisition, reopen
        self.source_changed.emit()
        acquisition.start()

    def disconnect_source(self) -> None:
        self.require_idle()
        if self.acquisition:
            self.acquisition.stop()
            self.acquisition = None
            self.source_changed.emit()

    def set_activity(self, activity: Activity | None) -> None:
        self.activity = activity
        self.activity_changed.emit()

    def press_stop(self) -> None:
        """What every STOP button of the shell does."""
        if self.activity:
            self.activity.emergency_stop()

    def shut_down(self) -> None:
        """The robot is disarmed and the files are flushed before the stream is let go."""
        if self.activity:
            self.activity.finish()
        self.disconnect_source()


def ask_for_patient(body: Placeholder, station: Workstation, why: str) -> None:
    """What a page says when it needs a patient and has none."""
    choose = tr("Choose a patient"), lambda: station.page_requested.emit("patients")
    body.show_empty(tr("No patient is selected"), why, choose)
